"""How fast a trace of an absent species grows along a run that rests, cycles or is noisy."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from lamprey.analysis.ensembles.designs import Draws
from lamprey.analysis.equilibria.points import alike
from lamprey.analysis.metrics.study_defined import window_of
from lamprey.analysis.solver_error import beyond_solver_error
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.metric_names import INVASION_RATE
from lamprey.engine.runs import Runs, series_of, setting_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System
from lamprey.engine.trace import LOG_SIZE, TraceSystem, share_of

# Beyond these, a rate only reflects the size of the trace: growth is not in proportion to it.
FASTEST = 1e14  # times the length of the run
FASTEST_IN_A_MAP = np.log(1e30)


class Invasions:
    """Runs batches of one arm again, with the same values and random numbers, and with a trace."""

    def __init__(self, simulator: Simulator, arm: str, window: tuple[float, float] | None) -> None:
        self._simulator, self._residents = simulator, simulator.system(arm)
        self._window = window_of(simulator.times, window)
        self._species = np.array(list(self._residents.members))
        self._tracer = cache(self._new_tracer)

    def rates(self, metrics: Collection[str], runs: Runs, draws: Draws) -> dict[str, np.ndarray]:
        """The invasion rates among these metrics, as [run]. NaN where the species is ever there."""
        columns = [f"{species}.{INVASION_RATE}" for species in self._species]
        found = {name: np.full(len(runs), np.nan) for name in columns if name in metrics}
        if not found or self._simulator.conditions.demographic:  # whole animals have no traces
            return found
        system, parameters = setting_of(runs)  # with the means that the arm holds
        given = dict(zip(system.parameters, parameters.T, strict=True))
        batch = replace(draws, values=draws.values | given)
        is_absent = ~self._species_in(runs, "{}") & (runs.status == "ok")[:, None]
        for chosen in alike(is_absent):
            absent = is_absent[chosen[0]]
            for first in np.flatnonzero(absent & np.isin(columns, list(found))).tolist():
                partners = self._partners(_among(batch, chosen), absent, first)
                for some in alike(partners):
                    rates = self._growth(_among(batch, chosen[some]), partners[some[0]])
                    found[columns[first]][chosen[some]] = rates
        return found

    def _partners(self, batch: Draws, absent: np.ndarray, first: int) -> np.ndarray:
        """[run, species]: those that turn into the first and back, and so invade with it."""
        partners = np.zeros((len(batch.seeds), len(absent)), bool)
        partners[:, first] = True
        if np.count_nonzero(absent) > 1:
            fed = self._fed_by(batch, absent, first) & ~partners
            for other in np.flatnonzero(fed.any(axis=0)).tolist():
                partners[:, other] = fed[:, other] & self._fed_by(batch, absent, other)[:, first]
        return partners

    def _fed_by(self, batch: Draws, absent: np.ndarray, source: int) -> np.ndarray:
        tracer = self._tracer(tuple(self._species[absent]), lenient=True)
        runs = tracer.follow(batch, self._residents.model.species[self._species[source]])
        return self._species_in(runs, share_of("{}"))

    def _species_in(self, runs: Runs, pattern: str) -> np.ndarray:
        """[run, species]: whether the series that the pattern names for its states ever pass 0."""
        found = np.zeros((len(runs), len(self._species)), bool)
        for place, species in enumerate(self._species):
            names = map(pattern.format, self._residents.model.species[species])
            for series in series_of(runs, [name for name in names if name in runs]).values():
                found[:, place] |= (series > 0).any(axis=1)
        return found

    @np.errstate(all="ignore")
    def _growth(self, batch: Draws, invaders: np.ndarray) -> np.ndarray:
        tracer = self._tracer(tuple(self._species[invaders]), lenient=False)
        runs = tracer.follow(batch, tracer.trace.traced)
        shares = sum(runs[share_of(name)] for name in tracer.trace.traced)
        log_size = runs[LOG_SIZE] + np.log(shares)
        rates = long_run_slope(runs.time[self._window], log_size[:, self._window])
        is_sound = np.abs(rates) * runs.time[-1] < FASTEST
        if self._residents.model.facts.is_discrete:
            is_sound &= np.abs(rates) < FASTEST_IN_A_MAP
        # The error in a logarithm is a share of 1, and is spread over the window.
        rates = beyond_solver_error(rates, 1 / np.ptp(runs.time[self._window]))
        return np.where(is_sound, rates, np.nan)

    def _new_tracer(self, species: tuple[str, ...], lenient: bool) -> "_Tracer":
        simulator = self._simulator
        trace = TraceSystem(self._residents, species, float(simulator.times[1]), lenient)
        return _Tracer(trace, simulator.conditions, simulator.threads)


def long_run_slope(time: np.ndarray, series: np.ndarray) -> np.ndarray:
    """The mean slope of [run, time], with weights that fade smoothly to 0 at both ends.

    With equal weights, the part of a cycle that the window cuts off would bias it.
    """
    along = ((time[:-1] + time[1:]) / 2 - time[0]) / (time[-1] - time[0])
    weights = np.exp(-1 / (along * (1 - along)))
    return (np.diff(series) * weights).sum(axis=1) / (np.diff(time) * weights).sum()


def _among(batch: Draws, runs: np.ndarray) -> Draws:
    values = {name: column[runs] for name, column in batch.values.items()}
    return Draws(batch.index[runs], batch.seeds[runs], values)


class _Tracer(Simulator):
    def __init__(self, trace: TraceSystem, conditions: Conditions, threads: int) -> None:
        super().__init__(trace.model, conditions, threads)
        self.trace = trace

    def system(self, arm: str) -> System:
        return self.trace

    def follow(self, batch: Draws, states: list[str]) -> Runs:
        """A trace that starts evenly in these states."""
        start = {share_of(name): 1 / len(states) for name in states}
        return self.run_arm(self.trace.arm, {**batch.values, **start}, batch.seeds)
