"""The parameters of runs in time, and what else is done to them: noise, pulses and presses."""

import math
from collections.abc import Iterable
from copy import copy

import numpy as np

from lamprey.config.study.conditions import Conditions
from lamprey.engine.randomness import stream
from lamprey.engine.sampling import BINOMIAL, keys_of, sample
from lamprey.engine.system import System


class Schedule:
    """For one batch in one arm. A parameter that the arm sets takes no noise and no press.

    Nothing changes at `stop`, where the runs end for good.
    """

    def __init__(
        self,
        system: System,
        conditions: Conditions,
        usual: np.ndarray,
        seeds: np.ndarray,
        stop: float = np.inf,
    ) -> None:
        self.system, self.conditions, self.seeds, self.stop = system, conditions, seeds, stop
        self.usual = usual
        """[run, parameter], without noise or presses."""
        noisy = [name for name in conditions.noise if name not in system.set_by_arm]
        self._factors = {name: np.empty((0, len(seeds))) for name in noisy}  # [year, run]

    def take(self, runs: np.ndarray, seeds: np.ndarray, time: float) -> "Schedule":
        """The noise up to that time stays. Later noise follows from the seeds."""
        taken, years = copy(self), int(time) + 1
        taken.usual, taken.seeds = self.usual[runs], seeds
        taken._factors = {name: self._noise(name, years)[:years, runs] for name in self._factors}
        return taken

    def edges(self, start: float, end: float) -> list[float]:
        """The times at which something changes: after the start, and up to the end itself."""
        conditions = self.conditions
        times = [pulse.at for pulse in conditions.pulse]
        times += [time for press in conditions.press for time in press.during]
        if conditions.noise:
            times += range(math.ceil(start), math.floor(end) + 1)
        return sorted({float(time) for time in times if start < time <= end and time < self.stop})

    def parameters_from(self, start: float) -> np.ndarray:
        """[run, parameter] from then until the next edge."""
        parameters, start = self.usual.copy(), min(start, np.nextafter(self.stop, 0))
        self._change(parameters.T, slice(None), np.array(start))
        return parameters

    def parameters_at(
        self, runs: np.ndarray, times: np.ndarray, columns: Iterable[int]
    ) -> np.ndarray:
        """[parameter, point], from two arrays of [point]. Only the given columns are sure."""
        parameters = np.zeros((self.usual.shape[1], len(runs)))
        for column in columns:
            parameters[column] = self.usual[:, column][runs]
        self._change(parameters, runs, np.minimum(times, np.nextafter(self.stop, 0)))
        return parameters

    def _change(self, parameters: np.ndarray, runs: np.ndarray | slice, times: np.ndarray) -> None:
        for press in self.conditions.press:
            is_on = (press.during[0] <= times) & (times < press.during[1])
            for name, value in self.system.model.shapes.spread(press.set).items():
                for column in self._free_columns(name):
                    np.copyto(parameters[column], value, where=is_on)
        for name in self._factors:
            years = times.astype(int)
            factors = self._noise(name, years.max(initial=0) + 1)[years, runs]
            parameters[self._free_columns(name)] *= factors

    def _noise(self, name: str, years: int) -> np.ndarray:
        """[year, run], for at least so many."""
        known = self._factors[name]
        if len(known) < years:
            years = max(years, math.ceil(self.stop) if self.stop < np.inf else 2 * years)
            drawn = _yearly_factors(name, self.conditions, self.seeds, years)
            self._factors[name] = np.vstack([known, drawn[len(known) :]])
        return self._factors[name]

    def _free_columns(self, name: str) -> list[int]:
        system = self.system
        columns = system.columns_of(name)
        return [column for column in columns if system.parameters[column] not in system.set_by_arm]

    def strike(self, start: float, state: np.ndarray) -> None:
        """Apply the pulses of that time, and remove each species that is below the threshold."""
        members = self.system.members
        for number, pulse in enumerate(self.conditions.pulse):
            if pulse.at == start:
                rows = members[pulse.species]
                if self.conditions.demographic:
                    state[:, rows] -= self._removed(number, rows, state[:, rows].T, pulse.share).T
                else:
                    state[:, rows] *= 1 - pulse.share
        if threshold := self.system.model.extinction_threshold:
            for rows in members.values():
                state[np.ix_(state[:, rows].sum(axis=1) < threshold, rows)] = 0

    def _removed(self, pulse: int, rows: list[int], counts: np.ndarray, share: float) -> np.ndarray:
        """[row, run], like the counts: a pulse takes each whole animal with the same chance."""
        keys = keys_of(("pulse", self.system.states[row]) for row in rows)
        arguments = np.stack([counts, np.full(counts.shape, share)], axis=1)
        return sample(np.full(len(rows), BINOMIAL), keys, self.seeds, pulse, arguments)


def _yearly_factors(name: str, conditions: Conditions, seeds: np.ndarray, years: int) -> np.ndarray:
    """[year, run]. The points of a sweep share their seeds, so each is drawn once."""
    size = conditions.noise[name]
    log_median = -(size**2) / 2 if conditions.noise_keeps == "mean" else 0
    distinct, position = np.unique(seeds, return_inverse=True)
    factors = np.exp([stream(seed, name).normal(log_median, size, years) for seed in distinct])
    return factors.T[:, position]
