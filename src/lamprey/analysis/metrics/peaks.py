"""The peaks of one series, and the period and the repeat that they show. All of it is compiled."""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import helper

IRREGULAR = 0.25  # peaks whose spacing has a larger CV are no cycle
SMOOTH = 6  # noise does not make both rises and falls last this many steps on average
REPEATS = 1e-3  # of a series' range
MAX_PEAKS_IN_A_REPEAT = 32


@helper
def find_turns(values: np.ndarray, room: np.ndarray) -> int:
    """List the ends and wherever a rise begins or ceases, and return their number."""
    room[0], count, was_rising = 0, 1, False
    for index in range(len(values) - 1):
        is_rising = values[index + 1] > values[index]
        if is_rising != was_rising:
            room[count], count, was_rising = index, count + 1, is_rising
    room[count] = len(values) - 1
    return count + 1


@helper
def find_peaks(values: np.ndarray, turns: np.ndarray, swing: float, room: np.ndarray) -> int:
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
def main_period(
    time: np.ndarray,
    values: np.ndarray,
    turns: np.ndarray,
    noise: float,
    span: float,
    room: np.ndarray,
    found: Any,
) -> None:
    """Small peaks count if they keep the beat of the large ones, as in a damped cycle.

    If they are irregular, or fall between the large ones, they are noise on the cycle.
    """
    large = max(noise, 0.1 * span)
    of_all = _spacing(time, values, room[: find_peaks(values, turns, noise, room)], noise)
    of_large = _spacing(time, values, room[: find_peaks(values, turns, large, room)], noise)
    swing = noise
    if np.isnan(of_all) and np.isnan(of_large):
        swing = max(noise, 0.3 * span)
    elif np.isnan(of_all) or of_large > 1.5 * of_all:
        swing = large
    peaks = room[: find_peaks(values, turns, swing, room)]
    found.period = _spacing(time, values, peaks, noise)
    if np.isnan(found.period) or not np.isnan(found.repeat_time):
        return
    rises = rising = 0
    for place in range(1, len(turns)):
        start, end = turns[place - 1], turns[place]
        if peaks[0] < end <= peaks[-1] and values[end] > values[start]:
            rises, rising = rises + 1, rising + end - start
    if min(rising, peaks[-1] - peaks[0] - rising) < SMOOTH * rises:
        if len(peaks) == 2 and np.isnan(of_large):  # a peak and a blip keep no beat
            found.period = np.nan
        else:
            found.rough_from, found.rough_to = time[peaks[0]], time[peaks[-1]]


@helper
def _spacing(time: np.ndarray, values: np.ndarray, peaks: np.ndarray, noise: float) -> float:
    """The mean spacing of peaks, if it is regular. A rest between two spells of swings is none."""
    if len(peaks) < 2:
        return np.nan
    previous, count, total, squares = _vertex(time, values, peaks[0]), 0, 0.0, 0.0
    for place in range(1, len(peaks)):
        at = _vertex(time, values, peaks[place])
        if place == 1 or not _dies_down(
            values, peaks[place - 2], peaks[place - 1], peaks[place], noise
        ):
            count, total, squares = count + 1, total + at - previous, squares + (at - previous) ** 2
        previous = at
    mean = total / count
    return mean if squares / count - mean**2 <= (IRREGULAR * mean) ** 2 else np.nan


@helper
def _dies_down(values: np.ndarray, before: int, top: int, after: int, noise: float) -> bool:
    """Whether the swings fade into the noise at the middle peak, so that a beat is missed."""
    overdue = top + 3 * (top - before) // 2
    if after <= overdue:
        return False
    fall = 0.0
    for index in range(top, overdue):
        fall = max(fall, values[top] - values[index])
    return fall < 10 * noise


@helper
def repeat_time(time: np.ndarray, values: np.ndarray, peaks: np.ndarray, continuous: int) -> float:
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
        gap = abs(height - later_height)
        lag = abs(_vertex(time, values, other) - _vertex(time, values, one) - length) / length
        if continuous:  # the true peaks lie between the outputs
            gap -= doubt + later_doubt
            lag -= 1 / steps
        worst = max(worst, gap / (high - low), lag)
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
