"""Statistics of many series at once, compiled so that they keep up with the engine."""

from collections.abc import Collection
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from lamprey.analysis.metrics.cycle_test import stand_out
from lamprey.analysis.metrics.peaks import find_peaks, find_turns, main_period, repeat_time
from lamprey.analysis.solver_error import SOLVER_ERROR, beyond_solver_error
from lamprey.config.study.metric_names import SERIES_METRICS
from lamprey.engine.compiler.jit import compiled, helper, summing_helper

# Swings, as shares of a series' size. Near rest the solver's steps are long, and the outputs that
# it interpolates within one may wiggle by 1e-5. Such wiggles never repeat.
NOISE, WIGGLE = 10 * SOLVER_ERROR, 300 * SOLVER_ERROR
SETTLED = 0.05

# The statistics that follow a series' rises and falls, which takes much longer than its moments.
_TIMINGS = ("period", "repeat_time", "settling_time", "extinction_time")
# The last two bound the peaks behind a period that noise could have made.
_FOUND = np.dtype([(name, float) for name in ("mean", "sd", *_TIMINGS, "rough_from", "rough_to")])


class _Setting(NamedTuple):
    """What the series share."""

    time: np.ndarray
    weights: np.ndarray
    tail: int  # the first output of the last tenth
    continuous: int
    with_timings: int
    room_for_turns: np.ndarray
    room_for_peaks: np.ndarray


class Weighting(Enum):
    """How the values of a series count in its mean and its variance."""

    TRAPEZOID = auto()  # they sample a curve
    STEPS = auto()  # they are all there is, so each counts once
    SAMPLE = auto()  # each counts once, and the variance is divided by n - 1

    @classmethod
    def of(cls, continuous: bool) -> "Weighting":
        """That of a model's output."""
        return cls.TRAPEZOID if continuous else cls.STEPS

    def weights(self, time: np.ndarray) -> np.ndarray:
        """They sum to 1."""
        if self is not Weighting.TRAPEZOID or time[-1] == time[0]:
            return np.full(len(time), 1 / len(time))
        halves = np.diff(time) / 2 / (time[-1] - time[0])
        return np.append(halves, 0) + np.append(0, halves)


def describe(
    time: np.ndarray,
    series: np.ndarray,
    weighting: Weighting | None = None,
    continuous: bool = False,
    wanted: Collection[str] = SERIES_METRICS,
    least_size: np.ndarray | float = 0,
) -> dict[str, np.ndarray]:
    """The mean, the sd and the wanted statistics of [run, time], each as [run].

    A series with a gap has none. `continuous` says that the values sample a curve, whose true peaks
    lie between them. It also decides the weighting, unless one is given. `least_size` is for a
    difference, which keeps the error of its terms when it nears 0.
    """
    values = np.ascontiguousarray(series, float)
    timings = [name for name in _TIMINGS if name in wanted]
    last_tenth = int(np.searchsorted(time, time[-1] - 0.1 * (time[-1] - time[0])))
    setting = _Setting(
        time=np.ascontiguousarray(time, float),
        weights=(weighting or Weighting.of(continuous)).weights(time),
        tail=max(0, min(last_tenth, len(time) - 2)),
        continuous=int(continuous),
        with_timings=1 if timings else 0,
        room_for_turns=np.empty(len(time) + 1, np.int64),
        room_for_peaks=np.empty(len(time) + 1, np.int64),
    )
    out = np.full(len(values), np.nan, _FOUND)
    _describe(setting, values, np.full(len(values), least_size, float), out)
    found = {name: out[name].copy() for name in ("mean", "sd", *timings)}
    mean, has_gap = found["mean"], np.isnan(found["mean"])
    # Or two arms with a constant total would seem to differ in their CV.
    found["sd"] = beyond_solver_error(found["sd"], mean)

    with np.errstate(divide="ignore", invalid="ignore"):
        if weighting is Weighting.SAMPLE:
            found["sd"] *= np.sqrt(np.float64(len(time)) / (len(time) - 1))
        if "cv" in wanted:
            found["cv"] = np.where(mean != 0, found["sd"] / np.abs(mean), np.nan)
    if "minimum" in wanted:
        found["minimum"] = np.where(has_gap, np.nan, values.min(axis=1))
    if "maximum" in wanted:
        found["maximum"] = np.where(has_gap, np.nan, values.max(axis=1))
    if "period" in wanted:
        rough = np.flatnonzero(np.isfinite(out["rough_from"]))
        period, first, last = (out[name][rough] for name in ("period", "rough_from", "rough_to"))
        is_cycle = stand_out(time, values[rough], period, first, last)
        found["period"][rough[~is_cycle]] = np.nan
    return found


@compiled("the statistics of series")
def _describe(setting: _Setting, series: np.ndarray, sizes: np.ndarray, out: np.ndarray) -> None:
    for run in range(len(series)):
        values, found = series[run], out[run]
        mean, sd = _moments(setting.weights, values)
        if np.isfinite(mean):
            found.mean, found.sd = mean, sd
            if setting.with_timings:
                _find_timings(setting, values, sizes[run], found)


@summing_helper
def _moments(weights: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    # Measured from the first value, a constant has a variance of exactly 0, and little cancels.
    first, shift, squares = values[0], 0.0, 0.0
    for index in range(len(values)):
        gap = values[index] - first
        shift += weights[index] * gap
        squares += weights[index] * gap * gap
    return first + shift, np.sqrt(max(squares - shift**2, 0.0))


@helper
def _find_timings(setting: _Setting, values: np.ndarray, least_size: float, found: Any) -> None:
    time, room = setting.time, setting.room_for_peaks
    turns = setting.room_for_turns[: find_turns(values, setting.room_for_turns)]
    low = high = values[0]
    for index in turns:
        low, high = min(low, values[index]), max(high, values[index])
    size = max(abs(low), abs(high))
    scale = max(size, least_size)
    if high - low > NOISE * scale:
        peaks = room[: find_peaks(values, turns, NOISE * scale, room)]
        found.repeat_time = repeat_time(time, values, peaks, setting.continuous)
        noise = WIGGLE if setting.continuous and np.isnan(found.repeat_time) else NOISE
        main_period(time, values, turns, noise * scale, high - low, room, found)
    found.settling_time = _settling_time(time, values, turns, setting.tail, size)
    if low <= 0 < high:
        found.extinction_time = _extinction_time(time, values)


@helper
def _settling_time(
    time: np.ndarray, values: np.ndarray, turns: np.ndarray, tail: int, size: float
) -> float:
    level = 0.0
    for index in range(tail, len(values)):
        level += values[index]
    level /= len(values) - tail
    band = SETTLED * max(abs(level), 0.01 * size)
    if abs(_destination(time, values, turns, tail, size) - level) > band:
        return np.nan
    for index in range(len(values) - 1, -1, -1):
        if abs(values[index] - level) > band:
            return time[index + 1] if index < tail else np.nan
    return time[0]


@helper
def _destination(
    time: np.ndarray, values: np.ndarray, turns: np.ndarray, tail: int, size: float
) -> float:
    """Where a series' last drift leads, if it keeps slowing as it does. Infinite if it does not."""
    end, stroke = len(values) - 1, turns[-1] - turns[-2]
    half = max((end - tail) // 2, 3)
    is_swing = len(turns) > 4 and stroke < 1.5 * (turns[-2] - turns[-3])
    if stroke < 2 * half or is_swing or abs(values[end] - values[end - half]) <= NOISE * size:
        return values[end]
    middle, start = end - half, end - 2 * half
    speed = (values[end] - values[middle]) / (time[end] - time[middle])
    slowing = speed / ((values[middle] - values[start]) / (time[middle] - time[start]))
    if not slowing < 1:
        return np.inf
    return values[end] + (values[end] - values[middle]) * slowing / (1 - slowing)


@helper
def _extinction_time(time: np.ndarray, values: np.ndarray) -> float:
    """The first output time of the zeros with which a series ends."""
    index = len(values)
    while values[index - 1] == 0:
        index -= 1
    return time[index] if index < len(values) else np.nan
