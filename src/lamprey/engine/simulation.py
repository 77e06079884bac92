"""Run a batch in any kind of model: values, arms, noise and disturbances."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.engine.batch import Leg, Status, Values
from lamprey.engine.kinds import Kind, import_kinds, kind_of
from lamprey.engine.runs import Runs, course_of, pair_with_twin, series_of, setting_of
from lamprey.engine.schedule import Schedule
from lamprey.engine.system import System
from lamprey.engine.timing import is_mistimed

import_kinds()  # now, or else every job that is forked from this process would


def output_times(model: Model, conditions: Conditions) -> np.ndarray:
    stop = conditions.stop or model.time.stop
    step = conditions.step or model.usual_step(stop)
    times = np.arange(np.ceil(stop / step * (1 - 1e-12))) * step
    # 3 x 0.1 is to be the 0.3 that a user would type.
    decimals = -int(Decimal(repr(float(step))).as_tuple().exponent)
    return np.append(np.round(times, decimals) if 0 < decimals < 12 else times, float(stop))


class Simulator:
    """Runs the arms of one model under one set of conditions, compiling each arm once."""

    def __init__(
        self,
        model: Model,
        conditions: Conditions,
        threads: int = 1,
        times: np.ndarray | None = None,
        spare_steps: int | None = None,
    ) -> None:
        """`spare_steps` is for a search, which would rather give a run up than wait for it."""
        self.spare_steps = spare_steps
        self.model, self.conditions, self.threads = model, conditions, threads
        self.times = output_times(model, conditions) if times is None else times
        self._systems: dict[str, System] = {}

    def system(self, arm: str) -> System:
        if arm not in self._systems:
            self._systems[arm] = System(self.model, arm)
        return self._systems[arm]

    @cached_property
    def _calm(self) -> "Simulator":
        """The same without its pulses and presses."""
        if self.conditions.disturbance_ends is None:
            return self
        return Simulator(self.model, self.conditions.replace(pulse=[], press=[]), self.threads)

    def run(self, arms: Iterable[str], values: Values, seeds: np.ndarray) -> dict[str, Runs]:
        """One run for each seed in each arm, with the same values and random numbers.

        Under a disturbance each has a `twin` without it. Both hold the undisturbed means, so
        that they are one system until it strikes, and a run fails with its twin.
        """
        model, arms, calm = self.model, list(arms), self._calm
        undisturbed: dict[str, Runs] = {}
        if held := sorted({name for arm in arms for name in model.held_in(arm)}):
            first = undisturbed[model.first_arm] = calm.run_arm(model.first_arm, values, seeds)
            series = series_of(first, held)
            is_discrete = model.facts.is_discrete
            means = {name: _time_mean(first, series[name], is_discrete) for name in held}
            values = {**values, **means}
        for arm in arms:
            if arm not in undisturbed:
                undisturbed[arm] = calm.run_arm(arm, values, seeds)
        if calm is self:
            return {arm: undisturbed[arm] for arm in arms}
        disturbed = {arm: self.run_arm(arm, values, seeds) for arm in arms}
        for arm, runs in disturbed.items():
            pair_with_twin(runs, undisturbed[arm])
        return disturbed

    def run_arm(self, arm: str, values: Values, seeds: np.ndarray) -> Runs:
        """`values` must also hold the level of each definition that the arm holds."""
        system = self.system(arm)
        kind = kind_of(system, self.conditions.demographic)
        whole = self._whole_run(kind, system.complete(values), seeds)
        unstarted = whole.status != Status.OK
        legs = self._advance(kind, whole)
        for run in np.flatnonzero(whole.status != Status.OK):
            whole.out[run, :, ~(self.times <= whole.failed_at[run])] = np.nan
        whole.failed_at[unstarted | (whole.failed_at < 0)] = 0
        return Runs(kind, whole.parameters, self.times, whole.out, legs)

    def _whole_run(self, kind: Kind, values: Values, seeds: np.ndarray) -> Leg:
        """The batch at its start, as one leg over all the output times."""
        count, names = len(seeds), kind.system.parameters
        parameters = np.empty((count, len(names)))
        for column, name in enumerate(names):
            parameters[:, column] = values[name]
        state = kind.initial_state(values, count)
        status = np.full(count, Status.OK, np.int8)
        status[~kind.can_start(state) | is_mistimed(kind.system, parameters)] = Status.UNDEFINED
        status[np.isnan(parameters).any(axis=1)] = Status.NO_REFERENCE
        return Leg(
            times=self.times,
            state=state,
            parameters=parameters,
            seeds=seeds,
            out=np.empty((count, len(kind.recorded), len(self.times))),
            status=status,
            failed_at=np.full(count, np.nan),
            rtol=self.conditions.rtol,
            atol=self.conditions.atol,
            max_step=kind.longest_step(self.times),
            spare_steps=self.spare_steps,
            threads=self.threads,
            stop=self.times[-1],
        )

    def _advance(self, kind: Kind, whole: Leg) -> list[Leg]:
        """Fill the output leg by leg. All legs share the statuses, and in the end the output."""
        if len(self.times) == 1:  # only for a system whose rows are its states
            whole.out[:, :, 0] = whole.state
            return [whole]
        schedule = Schedule(kind.system, self.conditions, self.times[-1], whole.seeds)
        spans, state, legs = schedule.spans(), whole.state, []
        for start, end in spans:
            schedule.strike(start, state)
            leg = replace(
                whole,
                times=np.union1d(self.times[_columns(self.times, start, end)], (start, end)),
                state=state,
                parameters=schedule.parameters_from(start, whole.parameters),
            )
            if len(spans) == 1:
                kind.advance(leg)
            else:
                _advance_apart(kind, leg, whole)
            state = leg.state
            legs.append(leg)
        return legs


def _columns(times: np.ndarray, start: float, end: float) -> slice:
    """The output times that a leg gives. Its end belongs to the next leg, if there is one."""
    first, last = times.searchsorted((start, end))
    return slice(first, None if end == times[-1] else last)


def _advance_apart(kind: Kind, leg: Leg, whole: Leg) -> None:
    """A leg's ends need not be output times, so it gets an output to copy from."""
    leg.out = np.full((*whole.out.shape[:2], len(leg.times)), np.nan)
    kind.advance(leg)
    columns = _columns(whole.times, leg.times[0], leg.times[-1])
    whole.out[:, :, columns] = leg.out[:, :, leg.times.searchsorted(whole.times[columns])]
    leg.out = whole.out


def _time_mean(runs: Runs, series: np.ndarray, is_discrete: bool) -> np.ndarray:
    """Over the times at which it is defined: a sex ratio is not, once no animal is left."""
    known = np.isfinite(series)
    parts = np.stack([np.where(known, series, 0), known])
    # Each step of a map counts once.
    area, duration = parts.sum(axis=-1) if is_discrete else np.trapezoid(parts, runs.time)
    with np.errstate(invalid="ignore"):
        return np.where(runs.status == "ok", area / duration, np.nan)


def snapshot(runs: Runs, run: int) -> dict[str, np.ndarray]:
    """The cells or the animals of one run at its end. Other kinds and failed runs have none."""
    if runs.status[run] != "ok":
        return {}
    system, _ = setting_of(runs)
    legs, _ = course_of(runs)
    return kind_of(system).snapshot(legs[-1], run)
