"""Watch runs closely for a while, from where they have got to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lamprey.analysis.attractors.orbits import Orbit, read_orbit
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.stability.long_runs import run_with_events

SAMPLES, SWINGS = 2048, 32  # in a window
MOST_SAMPLES_OF_A_MAP = 16_384
MOST_VALUES = 8_000_000  # of the windows that are held at once
REPEATS = 4  # of a cycle whose metrics are taken, so that it shows several peaks
TRIES = 6  # to find a window that holds about so many swings
UNROUND = 0.9871  # so that the samples keep in step with no season


@dataclass(frozen=True)
class Resumption:
    """All that it takes to go on with some runs."""

    dynamics: Dynamics
    states: np.ndarray  # [run, state]
    parameters: np.ndarray  # [run, parameter]
    wait: float
    """The time from these states to the window. It is 0 unless the runs must start over."""
    output_step: float

    def __getitem__(self, runs: np.ndarray | list[int]) -> "Resumption":
        states, parameters = self.states[runs], self.parameters[runs]
        return Resumption(self.dynamics, states, parameters, self.wait, self.output_step)

    def series(self, times: np.ndarray) -> np.ndarray:
        """[run, state, time], for times from 0. It is NaN once a run has failed."""
        whole = np.append(0, self.wait + times) if self.wait else times
        steps = int(np.clip(whole[-1] / self.output_step, 2, 20_000))
        stretch = run_with_events(self.dynamics, self.states, self.parameters, whole, steps)
        return stretch.history[:, -len(times) :].transpose(0, 2, 1)

    def each_series(self, times: np.ndarray) -> Iterator[np.ndarray]:
        """The same run by run, so that few are held at once."""
        count, size = self.states.shape
        room = max(1, MOST_VALUES // (size * len(times)))
        for block in np.split(np.arange(count), range(room, count, room)):
            yield from self[block].series(times)


def window_times(length: float, is_map: bool, samples: int = SAMPLES) -> np.ndarray:
    """A map is seen at every step."""
    if is_map:
        return np.arange(np.clip(round(length), samples // 4, MOST_SAMPLES_OF_A_MAP), dtype=float)
    return np.linspace(0, length, samples)


def series_on(
    orbit: Orbit, going_on: Resumption | None, windows: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The times, and the series as [state, time]: over whole repeats, if there are any."""
    if going_on is None:
        return np.arange(2.0), np.column_stack([orbit.mean, orbit.mean])
    dynamics = going_on.dynamics
    samples = max(SAMPLES, min(windows * SAMPLES, MOST_VALUES // len(dynamics.states)))
    room = dynamics.autonomy.forcings_end - going_on.wait
    if not orbit.repeats:
        length = min(samples / SAMPLES * SWINGS * orbit.swing_time, room)
        times = window_times(length, dynamics.is_map, samples)
    else:
        length = min(REPEATS * orbit.repeat_time, room)
        if dynamics.is_map:
            times = np.arange(round(length), dtype=float)  # the next step would be the first again
        else:
            times = np.linspace(0, length, samples)
    return times, np.where(orbit.size[:, None] == 0, 0, going_on.series(times)[0])


def watch(
    runs: Resumption, swing_times: np.ndarray, span: float, longest: float, faded: np.ndarray
) -> list[Orbit]:
    """`swing_times` are guesses, or NaN. The states that are `faded`, as [run, state], count as 0.

    Runs whose windows are about equally long share a batch.
    """
    dynamics, orbits = runs.dynamics, {}
    most = np.floor(np.log2(longest / span))

    def fitting(swing_time: np.ndarray | float) -> np.ndarray:
        return np.minimum(np.round(np.log2(SWINGS * swing_time / span)), most)

    doublings = np.where(np.isnan(swing_times), 0, fitting(swing_times))
    left = np.arange(len(doublings))
    for _ in range(TRIES):
        tried = doublings.copy()
        for doubling in np.unique(tried[left]):
            chosen = left[tried[left] == doubling]
            times = window_times(UNROUND * span * 2**doubling, dynamics.is_map)
            for run, series in zip(chosen, runs[chosen].each_series(times), strict=True):
                series = np.where(faded[run, :, None], 0, series)
                orbit = read_orbit(series, times[1], ~dynamics.ordinary, dynamics.is_map)
                orbits[run], swings = orbit, times[-1] / orbit.swing_time
                if np.isnan(swings):
                    doublings[run] = min(doubling + 3, most)
                elif swings < SWINGS / 2 or (swings > 2 * SWINGS and not dynamics.is_map):
                    doublings[run] = fitting(orbit.swing_time)
        left = np.flatnonzero(doublings != tried)
    return [orbits[run] for run in range(len(doublings))]
