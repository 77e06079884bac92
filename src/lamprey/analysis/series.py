"""Statistics of many series at once, compiled so that they keep up with the engine."""

import numpy as np

from lamprey.engine.jit import compiled, helper, summing_helper

STATISTICS = ("mean", "sd", "minimum", "maximum", "period", "settling_time", "extinction_time")
NOISE = 1e-6  # of a series' size: smaller swings may be the solver's
IRREGULAR = 0.25  # peaks whose spacing has a larger CV are no cycle
SETTLED = 0.05


def time_weights(time: np.ndarray, equal: bool = False) -> np.ndarray:
    """Weights that sum to 1: the trapezoid rule's, or equal ones."""
    if equal or time[-1] == time[0]:
        return np.full(len(time), 1 / len(time))
    halves = np.diff(time) / 2 / (time[-1] - time[0])
    return np.append(halves, 0) + np.append(0, halves)


def describe(time: np.ndarray, series: np.ndarray, equal: bool = False) -> dict[str, np.ndarray]:
    """The statistics of [run, time], each as [run]. A series with a gap has none."""
    out = np.full((len(STATISTICS), len(series)), np.nan)
    values = np.require(series, float, ["C", "W"])
    last_tenth = int(np.searchsorted(time, time[-1] - 0.1 * (time[-1] - time[0])))
    tail = max(0, min(last_tenth, len(time) - 2))
    scratch = np.empty(len(time) + 1, np.int64)
    _describe(np.array(time, float), time_weights(time, equal), tail, values, scratch, out)
    found = dict(zip(STATISTICS, out, strict=True))
    with np.errstate(divide="ignore", invalid="ignore"):
        if equal:
            found["sd"] *= np.sqrt(np.float64(len(time)) / (len(time) - 1))
        found["cv"] = np.where(found["mean"] != 0, found["sd"] / np.abs(found["mean"]), np.nan)
    return found


@compiled
def _describe(
    time: np.ndarray,
    weights: np.ndarray,
    tail: int,
    series: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    for run in range(len(series)):
        values = series[run]
        mean, sd = _moments(weights, values)
        if not np.isfinite(mean):
            continue
        turns = scratch[: _find_turns(values, scratch)]
        low = high = values[0]
        for index in turns:
            low, high = min(low, values[index]), max(high, values[index])
        size = max(abs(low), abs(high))
        out[0, run], out[1, run], out[2, run], out[3, run] = mean, sd, low, high
        if high - low > NOISE * size:
            out[4, run] = _main_period(time, values, turns, NOISE * size, high - low)
        out[5, run] = _settling_time(time, values, tail, size)
        if low <= 0 < high:
            out[6, run] = _extinction_time(time, values)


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
def _find_turns(values: np.ndarray, turns: np.ndarray) -> int:
    """List the ends and wherever a rise begins or ceases, and return their number."""
    turns[0], count, was_rising = 0, 1, False
    for index in range(len(values) - 1):
        is_rising = values[index + 1] > values[index]
        if is_rising != was_rising:
            turns[count], count, was_rising = index, count + 1, is_rising
    turns[count] = len(values) - 1
    return count + 1


@helper
def _main_period(
    time: np.ndarray, values: np.ndarray, turns: np.ndarray, noise: float, span: float
) -> float:
    """Small peaks count if they keep the beat of the large ones, as in a damped cycle.

    If they are irregular, or fall between the large ones, they are noise on the cycle.
    """
    of_all = _period(time, values, turns, noise)
    of_large = _period(time, values, turns, max(noise, 0.1 * span))
    if np.isnan(of_all) and np.isnan(of_large):
        return _period(time, values, turns, max(noise, 0.3 * span))
    return of_large if np.isnan(of_all) or of_large > 1.5 * of_all else of_all


@helper
def _period(time: np.ndarray, values: np.ndarray, turns: np.ndarray, swing: float) -> float:
    """The mean spacing of the peaks that stand a swing above both sides, if it is regular."""
    rising, extreme, top = False, values[0], 0
    peaks, previous, total, squares = 0, 0.0, 0.0, 0.0
    for index in turns:
        value = values[index]
        if not rising:
            if value < extreme:
                extreme = value
            elif value > extreme + swing:
                rising, extreme, top = True, value, index
        elif value > extreme:
            extreme, top = value, index
        elif value < extreme - swing:
            at = _vertex(time, values, top)
            if peaks:
                total += at - previous
                squares += (at - previous) ** 2
            rising, extreme, peaks, previous = False, value, peaks + 1, at
    if peaks < 2:
        return np.nan
    mean = total / (peaks - 1)
    scatter = squares / (peaks - 1) - mean**2
    if scatter > (IRREGULAR * mean) ** 2:
        return np.nan
    # Chance alone spaces the peaks of a short, jagged series fairly evenly.
    is_coarse = mean < 20 * (time[-1] - time[0]) / len(time)
    if is_coarse and (peaks < 4 or scatter > (0.05 * mean) ** 2) and _is_jagged(values):
        return np.nan
    return mean


@helper
def _is_jagged(values: np.ndarray) -> bool:
    """Whether successive values correlate at less than a half."""
    mean = jumps = squares = 0.0
    for index in range(len(values)):
        mean += values[index] / len(values)
    for index in range(len(values)):
        jumps += (values[index] - values[max(index - 1, 0)]) ** 2
        squares += (values[index] - mean) ** 2
    return jumps > squares


@helper
def _vertex(time: np.ndarray, values: np.ndarray, top: int) -> float:
    """The time of the top of the parabola through a peak and its neighbours."""
    before, after = time[top] - time[top - 1], time[top + 1] - time[top]
    rise, fall = (values[top] - values[top - 1]) / before, (values[top] - values[top + 1]) / after
    return time[top] - before / 2 + (before + after) / 2 * rise / (rise + fall)


@helper
def _settling_time(time: np.ndarray, values: np.ndarray, tail: int, size: float) -> float:
    level = 0.0
    for index in range(tail, len(values)):
        level += values[index]
    level /= len(values) - tail
    band = SETTLED * max(abs(level), 0.01 * size)
    for index in range(len(values) - 1, -1, -1):
        if abs(values[index] - level) > band:
            return time[index + 1] if index < tail else np.nan
    return time[0]


@helper
def _extinction_time(time: np.ndarray, values: np.ndarray) -> float:
    """The first output time of the zeros with which a series ends."""
    index = len(values)
    while values[index - 1] == 0:
        index -= 1
    return time[index] if index < len(values) else np.nan
