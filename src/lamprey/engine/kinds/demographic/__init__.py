"""Demographic runs: states are whole animals, and each flow happens at random at its rate."""

from copy import copy
from threading import Event
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.demographic import course_log, driver
from lamprey.engine.kinds.demographic.backlog import CHANGE
from lamprey.engine.kinds.demographic.network import Network, network_of
from lamprey.engine.kinds.demographic.workspace import IDLE, TALLY, Problem, empty_workspace
from lamprey.engine.leg import Leg, Status, Values
from lamprey.engine.sampling import leg_keys, whole
from lamprey.engine.system import System
from lamprey.engine.threads import in_threads
from lamprey.engine.undefined import FailedRun, at_the_start, first_culprit

RUNAWAY = 10_000_000  # animals beyond twice the number at the start

_networks: WeakKeyDictionary[System, Network] = WeakKeyDictionary()


class Demographic(Kind):
    usual_pieces = 2500

    def __init__(self, system: System) -> None:
        super().__init__(system)
        if system not in _networks:
            _networks[system] = network_of(system)
        self._network = _networks[system]
        self._carried, self._tallies = np.zeros(0, CHANGE), np.zeros(0, TALLY)
        self._is_count = np.array([name in system.written.head_counts for name in system.states])

    def initial_state(self, values: Values, count: int) -> np.ndarray:
        """A negative population stays so, however near to 0, and the run does not start."""
        state = super().initial_state(values, count)
        return np.where(self._is_count & (state >= self.system.floor), whole(state), state)

    def advance(self, leg: Leg) -> None:
        if not len(self._tallies):
            self._begin(leg)
        system, count, waiting = self.system, len(leg.seeds), self._tallies["waiting"]
        self._rows[:, : len(system.states)] = leg.state
        never = np.full((count, 1), np.inf), np.zeros((count, 1), np.int64)
        at, triggers = system.events.timetable(leg) if system.events else never
        by_name = np.argsort(system.states)
        problem = Problem(
            times=np.ascontiguousarray(leg.times, dtype=float),
            stop=float(leg.stop),
            keys=leg_keys(leg.seeds, leg.times[0]),
            rows=self._rows,
            parameters=leg.parameters,
            was_true=self._was_true,
            fired=self._fired,
            delays=system.delays(leg.parameters),
            carried=self._carried,
            first_carried=np.cumsum(waiting) - waiting,
            # One pass of the driver announces each past value at most twice.
            spare_room=int(waiting.max()) + 2 * len(system.written.past),
            event_times=at,
            event_triggers=triggers,
            after_events=system.events.after.address if system.events else 0,
            head_counts=by_name[self._is_count[by_name]],
            threshold=float(self.model.extinction_threshold),
            tallies=self._tallies,
            bars=self._bars,
            out=leg.out,
            status=leg.status,
            failed_at=leg.failed_at,
        )
        waiting[leg.status != Status.OK] = 0  # nothing more is carried for those
        self._carried = _simulate(problem, self._network, leg)
        leg.state = self._rows[:, : len(system.states)].copy()

    def take(self, runs: np.ndarray) -> Self:
        taken = copy(self)
        if len(self._tallies):
            waiting = self._tallies["waiting"]
            shifts = (waiting.cumsum()[runs] - waiting[runs].cumsum()).repeat(waiting[runs])
            taken._carried = self._carried[shifts + np.arange(len(shifts))]
            taken._rows, taken._tallies = self._rows[runs], self._tallies[runs]
            taken._was_true, taken._fired = self._was_true[runs], self._fired[runs]
            taken._bars = self._bars[runs]
        return taken

    def _begin(self, leg: Leg) -> None:
        system, count = self.system, len(leg.seeds)
        self._rows = np.zeros((count, len(system.rows)))
        self._was_true = system.events.truth_before(leg) if system.events else np.ones((count, 0))
        self._fired = np.zeros_like(self._was_true)
        self._bars = np.tile(course_log.first_bars(self._network.totals), (count, 1, 1))
        self._tallies = np.zeros(count, TALLY)
        self._tallies["ceiling"] = 2 * leg.state[:, system.species >= 0].sum(axis=1) + RUNAWAY

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if run.never_started:
            return at_the_start(run, places={})
        system = self.system
        rows = dict(zip(system.rows, self._rows[run.index], strict=True))
        values = system.with_formulas(run.named(run.last_parameters) | rows | {"t": run.failed_at})
        formulas = [flow.rate for flow in system.written.flows.values()]
        if system.events:
            fired = {system.events.names[one] for one in np.flatnonzero(self._fired[run.index])}
            events = [event for name, event in system.written.events.items() if name in fired]
            formulas[:0] = [new for event in events for part in event for new in part.set.values()]
        return first_culprit(formulas, values, system.written.formulas)

    def cause_of_overdraft(self, run: FailedRun) -> str:
        assert self.system.events
        rows = np.append(self._rows[run.index], self._fired[run.index])
        return self.system.events.overdraft_in_words(run.failed_at, rows, run.last_parameters)

    def cause_of_step_limit(self, run: FailedRun) -> str:
        tally, system = self._tallies[run.index], self.system
        animals = self._rows[run.index, : len(system.states)][system.species >= 0].sum()
        if tally["flows"] >= driver.MAX_FLOWS:
            return (
                f"its flows happened more often than the limit of {driver.MAX_FLOWS:,}. Use fewer "
                "animals or slower rates, stop earlier, or run it without demographic."
            )
        if tally["windows"] >= driver.MAX_WINDOWS:
            return (
                f"its rates or events needed more than the limit of {driver.MAX_WINDOWS:,} steps "
                "in time. Let them change less often, or stop earlier. Look also for a 'when' "
                "whose two sides stay equal while both change with t."
            )
        if animals > tally["ceiling"]:
            return (
                f"the population ran away, to {animals:,.0f} animals. Limit its growth, stop "
                "earlier, or run it without demographic."
            )
        return (
            f"its lags had to remember more than the limit of {driver.MAX_WAITING:,} changes. Use "
            "fewer animals or a shorter delay, or run it without demographic."
        )


def _simulate(problem: Problem, network: Network, leg: Leg) -> np.ndarray:
    """It gives the changes that are left in the runs' backlogs."""
    runs, threads, recorder = leg.running, leg.threads, leg.recorder
    stop_time = float(leg.stop if leg.stop < np.inf else leg.times[-1])

    def take(share: np.ndarray, stop: Event) -> np.ndarray:
        log = course_log.empty_log(leg.out.shape[1], network.totals, stop_time, bool(recorder))
        work = empty_workspace(problem, network, log)
        progress = work.progress[0]
        while progress["loaded"] < len(share) or progress["run"] != IDLE:
            if stop.is_set():
                break
            work = work._replace(backlog=work.backlog.with_room(problem.spare_room))
            driver.take_turn(problem, network, share, work)
            if recorder:
                course_log.hand_over(log, recorder)
        return work.backlog.left[: work.backlog.counts[0]["left"]]

    is_shared = threads > 1 and len(runs) > 1
    shares = np.array_split(runs, min(4 * threads, len(runs))) if is_shared else [runs]
    return np.concatenate(in_threads(take, shares, threads))
