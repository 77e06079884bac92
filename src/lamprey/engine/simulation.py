"""Run a batch in any kind of model: values, arms, noise and disturbances."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.engine.arrays import evaluate
from lamprey.engine.batch import Leg, Status
from lamprey.engine.kinds import agents, maps, spatial
from lamprey.engine.kinds.ode import advance as ode
from lamprey.engine.randomness import stream
from lamprey.engine.runs import Runs, last_leg, series_of, setting_of
from lamprey.engine.system import System

Values = Mapping[str, Any]  # for parameters and initial values: a number, or one for each run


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
    ) -> None:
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
        done: dict[str, Runs] = {}
        if held := sorted({name for arm in arms for name in model.arms[arm].hold}):
            first = done[model.first_arm] = calm.run_arm(model.first_arm, values, seeds)
            means = {name: _time_mean(first, own) for name, own in series_of(first, held).items()}
            values = {**values, **means}
        found = {arm: done.get(arm) or calm.run_arm(arm, values, seeds) for arm in arms}
        if calm is self:
            return found
        for arm, twin in found.items():
            found[arm] = runs = self.run_arm(arm, values, seeds)
            runs._twin = twin
            runs.status[(runs.status == "ok") & (twin.status != "ok")] = "no_reference"
        return found

    def run_arm(self, arm: str, values: Values, seeds: np.ndarray) -> Runs:
        """`values` must also hold the level of each definition that the arm holds."""
        model, system, count = self.model, self.system(arm), len(seeds)
        defaults = {name: parameter.value for name, parameter in model.parameters.items()}
        values = {**defaults, **values, **model.arms[arm].set}
        parameters = np.empty((count, len(system.parameters)))
        for column, name in enumerate(system.parameters):
            parameters[:, column] = values[name]
        state = initial_state(system, values, count)
        status, failed_at = np.zeros(count, np.int8), np.full(count, np.nan)
        if model.kind != "agents":
            floor = np.where(system.species >= 0, 0, -np.inf)
            lowest = state.reshape(count, len(floor), -1).min(axis=2)
            status[~(np.isfinite(lowest) & (lowest >= floor)).all(axis=1)] = Status.UNDEFINED
        status[np.isnan(parameters).any(axis=1)] = Status.NO_REFERENCE
        unstarted = status != Status.OK

        rows = len(system.states) + (0 if model.kind in ("ode", "map") else len(model.definitions))
        out = np.empty((count, rows, len(self.times)))
        edges, legs = self._edges(), []
        noise = self._noise(system, seeds)
        max_step = system.longest_step(self.times) if model.kind == "ode" else np.inf
        for start, end in pairwise(edges):
            first, last = np.searchsorted(self.times, (start, end))
            times = np.union1d(self.times[first:last], (start, end))
            leg = Leg(
                times=times,
                state=self._after_pulses(system, state, start),
                parameters=self._parameters_from(start, system, parameters, noise),
                seeds=seeds,
                out=out if len(edges) == 2 else np.full((count, rows, len(times)), np.nan),
                status=status,
                failed_at=failed_at,
                rtol=self.conditions.rtol,
                atol=self.conditions.atol,
                max_step=max_step,
                threads=self.threads,
            )
            stepper(model)(system, leg)
            if leg.out is not out:
                shown = np.isin(times, self.times[first : last + 1])
                out[:, :, first : first + shown.sum()] = leg.out[:, :, shown]
                leg.out = out
            state = leg.state
            legs.append(leg)
        for run in np.flatnonzero(status != Status.OK):
            out[run, :, ~(self.times <= failed_at[run])] = np.nan
        failed_at[unstarted | (failed_at < 0)] = 0
        return Runs(system, parameters, self.times, out, legs)

    def _edges(self) -> np.ndarray:
        """The times at which the state or a parameter is changed from outside."""
        conditions, stop = self.conditions, self.times[-1]
        edges = [0, stop, *(pulse.at for pulse in conditions.pulse)]
        edges += [time for press in conditions.press for time in press.during]
        edges += range(int(np.ceil(stop)) if conditions.noise else 0)
        return np.unique(np.clip(edges, 0, stop))

    def _noise(self, system: System, seeds: np.ndarray) -> dict[int, np.ndarray]:
        """For a parameter's column, its factor as [run, year]."""
        years = int(np.ceil(self.times[-1]))
        return {
            system.parameters.index(name): np.exp(
                [stream(seed, name).normal(0, size, years) for seed in seeds]
            )
            for name, size in self.conditions.noise.items()
            if name not in self.model.arms[system.arm].set
        }

    def _parameters_from(
        self, time: float, system: System, usual: np.ndarray, noise: dict[int, np.ndarray]
    ) -> np.ndarray:
        parameters = usual.copy()
        for press in self.conditions.press:
            if press.during[0] <= time < press.during[1]:
                for name in press.set.keys() - self.model.arms[system.arm].set.keys():
                    parameters[:, system.parameters.index(name)] = press.set[name]
        for column, factors in noise.items():
            parameters[:, column] *= factors[:, int(time)]
        return parameters

    def _after_pulses(self, system: System, state: np.ndarray, time: float) -> np.ndarray:
        for pulse in self.conditions.pulse:
            if pulse.at == time:
                state[:, system.members[pulse.species]] *= 1 - pulse.share
        if threshold := self.model.extinction_threshold:
            for rows in system.members.values():
                state[np.ix_(state[:, rows].sum(axis=1) < threshold, rows)] = 0
        return state


def _time_mean(runs: Runs, series: np.ndarray) -> np.ndarray:
    """Over the times at which it is defined: a sex ratio is not, once no animal is left."""
    known = np.isfinite(series)
    with np.errstate(invalid="ignore"):
        mean = np.trapezoid(np.where(known, series, 0), runs.time) / np.trapezoid(
            1.0 * known, runs.time
        )
    return np.where(runs.status == "ok", mean, np.nan)


def initial_state(system: System, values: Values, count: int) -> np.ndarray:
    """[run, state], or [run, state, cell] in space. Agents found their own populations."""
    model = system.model
    if model.agents:
        return np.full(count, None)
    names = {name: np.reshape(value, (-1, 1)) for name, value in values.items()}
    places = spatial.cell_centres(model.space) if model.space else {}
    state = np.empty((count, len(model.states), len(places["x"]) if places else 1))
    for row, (name, own) in enumerate(model.states.items()):
        state[:, row] = evaluate(name if name in values else str(own.initial), names | places)
    return state if places else state[:, :, 0].copy()


def stepper(model: Model) -> Callable[[System, Leg], None]:
    return {"ode": ode, "map": maps, "spatial": spatial, "agents": agents}[model.kind].advance


def snapshot(runs: Runs, run: int) -> dict[str, np.ndarray]:
    """The cells or the animals of one run at its end. Other kinds and failed runs have none."""
    system, leg = setting_of(runs)[0], last_leg(runs)
    kind = {"spatial": spatial, "agents": agents}.get(system.model.kind)
    return kind.snapshot(system, leg, run) if kind and runs.status[run] == "ok" else {}
