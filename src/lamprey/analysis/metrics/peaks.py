"""The peaks among a run's turns, and the period and the repeat that they show. All is compiled."""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import helper

IRREGULAR = 0.25  # peaks whose spacing has a larger CV are no cycle
SMOOTH = 6  # chance does not make both rises and falls last this many of its steps on average
REPEATS = 1e-3  # of a series' range
MAX_PEAKS_IN_A_REPEAT = 32


@helper
def find_peaks(turns: np.ndarray, swing: float, room: np.ndarray) -> int:
    """List the turns that stand a swing above both sides, and return their number."""
    rising, extreme, top, count = False, turns[0].value, 0, 0
    for index in range(len(turns)):
        value = turns[index].value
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
    turns: np.ndarray, noise: float, span: float, grain: float, room: np.ndarray, found: Any
) -> None:
    """Small peaks count if they keep the beat of the large ones, as in a damped cycle.

    If they are irregular, or fall between the large ones, they are noise on the cycle. Chance acts
    once in each `grain` of time: where it could have made the peaks, they are marked as rough.
    """
    large = max(noise, 0.1 * span)
    of_all = _spacing(turns, room[: find_peaks(turns, noise, room)], noise)
    of_large = _spacing(turns, room[: find_peaks(turns, large, room)], noise)
    swing = noise
    if np.isnan(of_all) and np.isnan(of_large):
        swing = max(noise, 0.3 * span)
    elif np.isnan(of_all) or of_large > 1.5 * of_all:
        swing = large
    found.period = of_all
    if swing == noise and grain == 0:
        return
    peaks = room[: find_peaks(turns, swing, room)]
    found.period = _spacing(turns, peaks, noise)
    if np.isnan(found.period) or not np.isnan(found.repeat_time):
        return
    rises, rising, first, last = 0, 0.0, turns[peaks[0]].time, turns[peaks[-1]].time
    for end in range(peaks[0] + 2, peaks[-1] + 1, 2):
        rises, rising = rises + 1, rising + turns[end].time - turns[end - 1].time
    if min(rising, last - first - rising) < SMOOTH * grain * rises:
        if len(peaks) == 2 and np.isnan(of_large):  # a peak and a blip keep no beat
            found.period = np.nan
        else:
            found.rough_from, found.rough_to = first, last


@helper
def _spacing(turns: np.ndarray, peaks: np.ndarray, noise: float) -> float:
    """The mean spacing of peaks, if it is regular. A rest between two spells of swings is none."""
    if len(peaks) < 2:
        return np.nan
    count, total, squares, before = 0, 0.0, 0.0, np.inf
    for place in range(1, len(peaks)):
        top = peaks[place - 1]
        gap = turns[peaks[place]].time - turns[top].time
        if gap <= 1.5 * before or not _dies_down(turns, top, 1.5 * before, noise):
            count, total, squares = count + 1, total + gap, squares + gap**2
        before = gap
    mean = total / count
    return mean if squares / count - mean**2 <= (IRREGULAR * mean) ** 2 else np.nan


@helper
def _dies_down(turns: np.ndarray, top: int, overdue: float, noise: float) -> bool:
    """Whether the swings fade into the noise after a peak, so that a beat is missed."""
    index, fall = top + 1, turns[top].value - turns[top + 1].value
    while turns[index].time < turns[top].time + overdue:
        index, fall = index + 1, max(fall, turns[top].value - turns[index].value)
    return fall < 10 * noise


@helper
def repeat_time(turns: np.ndarray, peaks: np.ndarray) -> float:
    """The shortest time after which the peaks of the last third, and their spacing, come again."""
    late, start, end = len(peaks), turns[0].time, turns[-1].time
    while late and turns[peaks[late - 1]].time > end - (end - start) / 3:
        late -= 1
    closest = np.inf
    for shift in range(1, min(MAX_PEAKS_IN_A_REPEAT, (len(peaks) - 1) // 2) + 1):
        used = peaks[min(late, len(peaks) - 2 * shift - 1) :]
        last = turns[used[-1]].time
        if end - last > 1.5 * (last - turns[used[-1 - shift]].time):  # the peaks have ceased
            continue
        mismatch = _mismatch(turns, used, shift)
        if mismatch < REPEATS:
            # On its way to a shorter repeat, a series matches that almost as well.
            if closest < 500 * mismatch:
                return np.nan
            count = (len(used) - 1) // shift
            return (last - turns[used[-1 - count * shift]].time) / count
        closest = min(closest, mismatch)
    return np.nan


@helper
def _mismatch(turns: np.ndarray, peaks: np.ndarray, shift: int) -> float:
    """How far peaks differ from those `shift` later, as a share of the last one's rise."""
    low = high = turns[peaks[-1]].value
    for index in range(peaks[-1 - shift], peaks[-1]):
        low, high = min(low, turns[index].value), max(high, turns[index].value)
    worst, length = 0.0, turns[peaks[-1]].time - turns[peaks[-1 - shift]].time
    per_height, per_time = 1 / (high - low), 1 / length
    for place in range(len(peaks) - shift):
        one, other = turns[peaks[place]], turns[peaks[place + shift]]
        gap, lag = abs(one.value - other.value), abs(other.time - one.time - length)
        worst = max(worst, gap * per_height, lag * per_time)
        if worst > 100 * REPEATS:
            return np.inf
    return worst
