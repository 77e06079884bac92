"""Statistics of many series at once, compiled so that they keep up with the engine."""

import numpy as np

from lamprey.analysis.metrics.cycle_test import stands_out
from lamprey.engine.compiler.jit import compiled, helper, summing_helper

STATISTICS = (
    *("mean", "sd", "minimum", "maximum", "period", "settling_time", "extinction_time"),
    *("repeat_time", "rough_from", "rough_to"),
)
# The last two bound the peaks behind a period that noise could have made.
MEAN, SD, MINIMUM, MAXIMUM, PERIOD, SETTLING, EXTINCTION, REPEAT, ROUGH_FROM, ROUGH_TO = range(10)
NOISE = 1e-6  # of a series' size: smaller swings may be the solver's
IRREGULAR = 0.25  # peaks whose spacing has a larger CV are no cycle
SMOOTH = 6  # noise does not make both rises and falls last this many steps on average
REPEATS = 1e-3  # of a series' range
MAX_PEAKS_IN_A_REPEAT = 32
SETTLED = 0.05


def time_weights(time: np.ndarray, equal: bool = False) -> np.ndarray:
    """Weights that sum to 1: the trapezoid rule's, or equal ones."""
    if equal or time[-1] == time[0]:
        return np.full(len(time), 1 / len(time))
    halves = np.diff(time) / 2 / (time[-1] - time[0])
    return np.append(halves, 0) + np.append(0, halves)


def describe(
    time: np.ndarray, series: np.ndarray, equal: bool = False, continuous: bool = False
) -> dict[str, np.ndarray]:
    """The statistics of [run, time], each as [run]. A series with a gap has none.

    `continuous` says that the values sample a curve, whose true peaks lie between them.
    """
    out = np.full((len(series), len(STATISTICS)), np.nan)
    values = np.require(series, float, ["C", "W"])
    last_tenth = int(np.searchsorted(time, time[-1] - 0.1 * (time[-1] - time[0])))
    tail = max(0, min(last_tenth, len(time) - 2))
    scratch = np.empty((2, len(time) + 1), np.int64)
    weights = time_weights(time, equal)
    _describe(np.array(time, float), weights, tail, int(continuous), values, scratch, out)
    for run in np.flatnonzero(np.isfinite(out[:, ROUGH_FROM])):
        period, first, last = out[run, [PERIOD, ROUGH_FROM, ROUGH_TO]]
        if not stands_out(time, values[run], period, first, last):
            out[run, PERIOD] = np.nan
    found = dict(zip(STATISTICS[:ROUGH_FROM], out.T.copy(), strict=False))
    with np.errstate(divide="ignore", invalid="ignore"):
        if equal:
            found["sd"] *= np.sqrt(np.float64(len(time)) / (len(time) - 1))
        found["cv"] = np.where(found["mean"] != 0, found["sd"] / np.abs(found["mean"]), np.nan)
    return found


@compiled("the statistics of series")
def _describe(
    time: np.ndarray,
    weights: np.ndarray,
    tail: int,
    continuous: int,
    series: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    for run in range(len(series)):
        values, found = series[run], out[run]
        mean, sd = _moments(weights, values)
        if not np.isfinite(mean):
            continue
        turns = scratch[0, : _find_turns(values, scratch[0])]
        low = high = values[0]
        for index in turns:
            low, high = min(low, values[index]), max(high, values[index])
        size = max(abs(low), abs(high))
        found[MEAN], found[SD], found[MINIMUM], found[MAXIMUM] = mean, sd, low, high
        if high - low > NOISE * size:
            peaks = scratch[1, : _find_peaks(values, turns, NOISE * size, scratch[1])]
            found[REPEAT] = _repeat_time(time, values, peaks, continuous)
            _main_period(time, values, turns, NOISE * size, high - low, scratch[1], found)
        found[SETTLING] = _settling_time(time, values, turns, tail, size)
        if low <= 0 < high:
            found[EXTINCTION] = _extinction_time(time, values)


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
def _find_peaks(values: np.ndarray, turns: np.ndarray, swing: float, room: np.ndarray) -> int:
    """List the peaks that stand a swing above both sides, and return their number."""
    rising, extreme, top, count = False, values[0], 0, 0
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
            room[count] = top
            rising, extreme, count = False, value, count + 1
    return count


@helper
def _main_period(
    time: np.ndarray,
    values: np.ndarray,
    turns: np.ndarray,
    noise: float,
    span: float,
    room: np.ndarray,
    found: np.ndarray,
) -> None:
    """Small peaks count if they keep the beat of the large ones, as in a damped cycle.

    If they are irregular, or fall between the large ones, they are noise on the cycle.
    """
    of_all = _spacing(time, values, room[: _find_peaks(values, turns, noise, room)])
    of_large = _spacing(
        time, values, room[: _find_peaks(values, turns, max(noise, 0.1 * span), room)]
    )
    swing = noise
    if np.isnan(of_all) and np.isnan(of_large):
        swing = max(noise, 0.3 * span)
    elif np.isnan(of_all) or of_large > 1.5 * of_all:
        swing = max(noise, 0.1 * span)
    peaks = room[: _find_peaks(values, turns, swing, room)]
    found[PERIOD] = _spacing(time, values, peaks)
    if np.isnan(found[PERIOD]) or not np.isnan(found[REPEAT]):
        return
    rises = rising = 0
    for place in range(1, len(turns)):
        start, end = turns[place - 1], turns[place]
        if peaks[0] < end <= peaks[-1] and values[end] > values[start]:
            rises, rising = rises + 1, rising + end - start
    if min(rising, peaks[-1] - peaks[0] - rising) < SMOOTH * rises:
        if len(peaks) == 2 and np.isnan(of_large):  # a peak and a blip keep no beat
            found[PERIOD] = np.nan
        else:
            found[ROUGH_FROM], found[ROUGH_TO] = time[peaks[0]], time[peaks[-1]]


@helper
def _spacing(time: np.ndarray, values: np.ndarray, peaks: np.ndarray) -> float:
    """The mean spacing of peaks, if it is regular."""
    if len(peaks) < 2:
        return np.nan
    previous, total, squares = _vertex(time, values, peaks[0]), 0.0, 0.0
    for top in peaks[1:]:
        at = _vertex(time, values, top)
        total, squares, previous = total + (at - previous), squares + (at - previous) ** 2, at
    mean = total / (len(peaks) - 1)
    return mean if squares / (len(peaks) - 1) - mean**2 <= (IRREGULAR * mean) ** 2 else np.nan


@helper
def _repeat_time(time: np.ndarray, values: np.ndarray, peaks: np.ndarray, continuous: int) -> float:
    """The shortest time after which the peaks of the last third, and their spacing, come again."""
    late = len(peaks)
    while late and time[peaks[late - 1]] > time[-1] - (time[-1] - time[0]) / 3:
        late -= 1
    closest = np.inf
    for shift in range(1, min(MAX_PEAKS_IN_A_REPEAT, (len(peaks) - 1) // 2) + 1):
        used = peaks[min(late, len(peaks) - 2 * shift - 1) :]
        length = _vertex(time, values, used[-1]) - _vertex(time, values, used[-1 - shift])
        if time[-1] - time[used[-1]] > 1.5 * length:  # the peaks have ceased
            continue
        mismatch = _mismatch(time, values, used, shift, continuous)
        if mismatch < REPEATS:
            # On its way to a shorter repeat, a series matches that almost as well.
            if closest < 500 * mismatch:
                return np.nan
            count = (len(used) - 1) // shift
            first = _vertex(time, values, used[-1 - count * shift])
            return (_vertex(time, values, used[-1]) - first) / count
        closest = min(closest, mismatch)
    return np.nan


@helper
def _mismatch(
    time: np.ndarray, values: np.ndarray, peaks: np.ndarray, shift: int, continuous: int
) -> float:
    """How far peaks differ from those `shift` later, as a share of the last one's rise."""
    low = high = values[peaks[-1]]
    for index in range(peaks[-1 - shift], peaks[-1]):
        low, high = min(low, values[index]), max(high, values[index])
    worst, steps = 0.0, peaks[-1] - peaks[-1 - shift]
    length = _vertex(time, values, peaks[-1]) - _vertex(time, values, peaks[-1 - shift])
    for place in range(len(peaks) - shift):
        one, other = peaks[place], peaks[place + shift]
        height, doubt = _top(values, one)
        later_height, later_doubt = _top(values, other)
        gap = abs(height - later_height) - continuous * (doubt + later_doubt)
        lag = abs(_vertex(time, values, other) - _vertex(time, values, one) - length) / length
        worst = max(worst, gap / (high - low), lag - continuous / steps)
        is_too_coarse = continuous and doubt > 0.05 * (high - low)
        if is_too_coarse or worst > 100 * REPEATS:
            return np.inf
    return worst


@helper
def _top(values: np.ndarray, top: int) -> tuple[float, float]:
    """The height of the parabola through a peak and its neighbours, and how far it may be off."""
    rise, fall = values[top] - values[top - 1], values[top] - values[top + 1]
    third = 0.0
    for start in range(max(top - 2, 0), min(top, len(values) - 3)):
        inner = values[start + 2] - values[start + 1]
        third = max(third, abs(values[start + 3] - values[start] - 3 * inner))
    return values[top] + (rise - fall) ** 2 / (rise + fall) / 8, third / 8


@helper
def _vertex(time: np.ndarray, values: np.ndarray, top: int) -> float:
    """The time of the top of the parabola through a peak and its neighbours."""
    before, after = time[top] - time[top - 1], time[top + 1] - time[top]
    rise, fall = (values[top] - values[top - 1]) / before, (values[top] - values[top + 1]) / after
    return time[top] - before / 2 + (before + after) / 2 * rise / (rise + fall)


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
