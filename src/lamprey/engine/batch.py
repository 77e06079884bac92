"""Runs of one system that move through time together, in any kind of model."""

from copy import copy
from itertools import pairwise

import numpy as np

from lamprey.config.study.conditions import Conditions
from lamprey.engine.course import Course
from lamprey.engine.curves import Pieces
from lamprey.engine.kinds import Kind, kind_of
from lamprey.engine.leg import ADVICE, Leg, Status, Values
from lamprey.engine.recorder import Recorder
from lamprey.engine.schedule import Schedule
from lamprey.engine.system import System
from lamprey.engine.timing import fault_in_timing, is_mistimed
from lamprey.engine.undefined import FailedRun

CALM = Conditions()


class Batch:
    """It owns the time, the states, and all that its kind remembers: the past, triggers and steps.

    So carrying it on in two advances is the same as in one. With a `stop`, it is never carried
    beyond that, and need not remember what would act later.
    """

    def __init__(self, kind: Kind, schedule: Schedule, state: np.ndarray, threads: int) -> None:
        self.kind, self.system, self.schedule, self.threads = kind, kind.system, schedule, threads
        self.time, self.state = 0.0, state
        self.spare_steps: int | None = None
        """For a search, which would rather give a run up than wait for it."""
        self.status = np.full(len(state), Status.OK, np.int8)
        is_unfit = ~kind.can_start(state) | is_mistimed(self.system, schedule.usual)
        self.status[is_unfit] = Status.UNDEFINED
        self.status[np.isnan(schedule.usual).any(axis=1)] = Status.NO_REFERENCE
        self._failed_at = np.where(self.status == Status.OK, np.nan, -1)  # before the first row
        self._is_start = True

    @classmethod
    def start(
        cls,
        system: System,
        values: Values,
        seeds: np.ndarray,
        conditions: Conditions = CALM,
        stop: float = np.inf,
        threads: int = 1,
    ) -> "Batch":
        """One run for each seed. `values` must hold the level of each definition that is held."""
        kind, values = kind_of(system, conditions.demographic), system.complete(values)
        parameters = np.empty((len(seeds), len(system.parameters)))
        for column, name in enumerate(system.parameters):
            parameters[:, column] = values[name]
        schedule = Schedule(system, conditions, parameters, seeds, stop)
        return cls(kind, schedule, kind.initial_state(values, len(seeds)), threads)

    @classmethod
    def at(
        cls,
        system: System,
        states: np.ndarray,
        parameters: np.ndarray,
        conditions: Conditions = CALM,
        stop: float = np.inf,
    ) -> "Batch":
        """From [run, state] that runs have reached, and [run, parameter]. Its time starts at 0.

        No event fires then, and a lag sees those states before it.
        """
        seeds, parameters = np.zeros(len(states), int), np.ascontiguousarray(parameters)
        schedule = Schedule(system, conditions, parameters, seeds, stop)
        batch = cls(kind_of(system), schedule, np.array(states, float, order="C"), threads=1)
        batch._is_start = False
        return batch

    def __len__(self) -> int:
        return len(self.status)

    @property
    def parameters(self) -> np.ndarray:
        """[run, parameter], without noise or presses."""
        return self.schedule.usual

    @property
    def failed_at(self) -> np.ndarray:
        """[run]: NaN if it has not failed."""
        return np.maximum(self._failed_at, 0)

    def take(self, runs: np.ndarray, seeds: np.ndarray | None = None) -> "Batch":
        """A copy of the runs at these places, which may repeat. Each keeps its future.

        With other seeds, all that is still to act is drawn anew. In a map, that includes the draws
        of the present step.
        """
        runs, taken = np.asarray(runs, int), copy(self)
        seeds = self.schedule.seeds[runs] if seeds is None else np.asarray(seeds)
        taken.kind, taken.schedule = (
            self.kind.take(runs),
            self.schedule.take(runs, seeds, self.time),
        )
        taken.state, taken.status = self.state[runs], self.status[runs]
        taken._failed_at = self._failed_at[runs]
        return taken

    def advance(self, times: np.ndarray, recorder: Recorder | None = None) -> np.ndarray:
        """Move on to the last of some rising times, and give the kind's [run, row, time] at each.

        A row shows what follows the events and pulses of its time. It is NaN once a run has failed.
        """
        times = np.ascontiguousarray(times, float)
        if not self.time <= times[0] <= times[-1] <= self.schedule.stop:
            raise ValueError(f"a batch at {self.time} cannot go from {times[0]} to {times[-1]}")
        out = np.empty((len(self), len(self.kind.recorded), len(times)))
        edges = self.schedule.edges(self.time, times[-1])
        columns = [0, *times.searchsorted(edges).tolist(), len(times)]  # an edge is the next leg's
        for number, (start, end) in enumerate(pairwise([self.time, *edges, times[-1]])):
            if number or self._is_start:
                self.schedule.strike(start, self.state)
            wanted = slice(columns[number], columns[number + 1])
            self._take_leg(start, end, times[wanted], out[:, :, wanted], recorder)
        for run in np.flatnonzero(self.status != Status.OK):
            out[run, :, ~(times <= self._failed_at[run])] = np.nan
        return out

    def _take_leg(
        self,
        start: float,
        end: float,
        wanted: np.ndarray,
        out: np.ndarray,
        recorder: Recorder | None,
    ) -> None:
        """The leg's ends need not be wanted, so it may get an output of its own to copy from."""
        before = [] if len(wanted) and wanted[0] == start else [start]
        times = np.concatenate([before, wanted])
        times = times if times[-1] == end else np.append(times, end)
        is_direct = len(times) == len(wanted) and out.flags.c_contiguous
        leg = self._leg(times, out if is_direct else None)
        leg.recorder = recorder
        self.kind.advance(leg)
        self.time, self.state, self._is_start = end, leg.state, False
        if not is_direct:
            out[:] = leg.out[:, :, len(before) : len(before) + len(wanted)]

    def _leg(self, times: np.ndarray, out: np.ndarray | None = None) -> Leg:
        schedule = self.schedule
        return Leg(
            times=times,
            state=self.state,
            parameters=schedule.parameters_from(times[0]),
            seeds=schedule.seeds,
            out=np.empty((len(self), len(self.kind.recorded), len(times))) if out is None else out,
            status=self.status,
            failed_at=self._failed_at,
            rtol=schedule.conditions.rtol,
            atol=schedule.conditions.atol,
            spare_steps=self.spare_steps,
            threads=self.threads,
            stop=schedule.stop,
            is_start=self._is_start,
        )

    def record(self, times: np.ndarray, most_values: float = np.inf) -> tuple[np.ndarray, Course]:
        """As `advance`, with the whole course from the present time on."""
        if self.system.model.facts.is_discrete:
            steps = np.arange(self.time, times[-1] + 1)
            rows = self.advance(steps)
            is_ok = self.status == Status.OK
            pieces = Pieces.of_samples(is_ok, steps)
            values = rows[is_ok].transpose(1, 0, 2).reshape(rows.shape[1], -1, 1)
            rows = rows if len(steps) == len(times) else rows[:, :, steps.searchsorted(times)]
        else:
            rows = self.advance(times, recorder := Recorder(most_values))
            pieces, values = recorder.finish(self.time, rows[:, :, -1], self.status == Status.OK)
        return rows, Course(self.schedule, self.kind.recorded, pieces, values)

    def why_failed(self, run: int) -> str:
        """How and when a failed run failed, and what to change."""
        status, time = Status(self.status[run]).name.lower(), float(self.failed_at[run])
        ending, usual = f"the run ended as '{status}' near t = {time:.6g}", self.parameters[run]
        if status == "undefined" and (fault := fault_in_timing(self.system, usual)):
            return f"{ending}: {fault}."
        leg, never_started = self._leg(np.array([time])), bool(self._failed_at[run] < 0)
        failed = FailedRun(self.system, leg, run, never_started, self.time, usual)
        causes = {
            "step_limit": self.kind.cause_of_step_limit,
            "overdrawn": self.kind.cause_of_overdraft,
            "unresolved": self.kind.cause_of_unresolved,
        }
        with np.errstate(all="ignore"):
            if status == "undefined":
                cause = self.kind.cause_of_undefined(failed)
                ending += f": {cause or 'an expression was not a number'}"
            elif status in causes and (cause := causes[status](failed)):
                return f"{ending}: {cause.rstrip('.')}."
        return f"{ending}. {ADVICE[status]}"

    def snapshot(self, run: int) -> dict[str, np.ndarray]:
        """The cells or the animals of one run now. Other kinds and failed runs have none."""
        if self.status[run] != Status.OK:
            return {}
        return self.kind.snapshot(self._leg(np.array([self.time])), run)
