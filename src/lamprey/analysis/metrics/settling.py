"""When one run's curve leaves a band, comes back to it, and settles. All of it is compiled."""

import numpy as np

from lamprey.analysis.metrics.turns import crossing, time_of, value_in
from lamprey.engine.compiler.jit import BLOCK, helper
from lamprey.engine.curves import NODES, WEIGHTS, CurveArrays, find_powers

SETTLED = 0.05


@helper
def first_below(
    curve: CurveArrays, flat: np.ndarray, turns: np.ndarray, level: float, room: np.ndarray
) -> float:
    """The first time at which it is at the level or under it, or NaN."""
    for index in range(len(turns)):
        if turns[index].value <= level:
            if index == 0:
                return turns[0].time
            return crossing(curve, flat, turns[index - 1], turns[index], level, room)
    return np.nan


@helper
def back_within(
    curve: CurveArrays,
    flat: np.ndarray,
    turns: np.ndarray,
    level: float,
    band: float,
    room: np.ndarray,
) -> float:
    """The time from which it stays within a band about a level. Infinite if it ends outside."""
    for index in range(len(turns) - 1, -1, -1):
        gap = turns[index].value - level
        if abs(gap) > band:
            if index == len(turns) - 1:
                return np.inf
            edge = level + band if gap > 0 else level - band
            return crossing(curve, flat, turns[index], turns[index + 1], edge, room)
    return turns[0].time


@helper
def settling_time(
    curve: CurveArrays,
    flat: np.ndarray,
    turns: np.ndarray,
    size: float,
    noise: float,
    room: np.ndarray,
) -> float:
    nodes, start, end = curve.values.shape[1], turns[0].time, turns[-1].time
    first, last = turns[0].node // nodes, turns[-1].node // nodes
    tail, half = end - 0.1 * (end - start), 0.05 * (end - start)
    piece = _piece_at(curve, first, last, tail)
    if nodes == 1:
        piece = max(first, min(piece + (curve.start[piece] < tail), last - 1))
        tail, half = (
            curve.start[piece],
            end - curve.start[max(first, last - max((last - piece) // 2, 3))],
        )
    level = _mean_from(curve, piece, last, tail, room)
    band = SETTLED * max(abs(level), 0.01 * size)
    if abs(turns[-1].value - level) > band:
        return np.nan
    settled = back_within(curve, flat, turns, level, band, room)
    if settled > tail or abs(_destination(curve, turns, half, noise, room) - level) > band:
        return np.nan
    return settled


@helper
def _piece_at(curve: CurveArrays, first: int, last: int, time: float) -> int:
    while last > first and curve.start[last] > time:
        last -= 1
    return last


@helper
def _mean_from(curve: CurveArrays, piece: int, last: int, tail: float, room: np.ndarray) -> float:
    """From a time within a piece to the end of the last. It is exact for a constant."""
    values, total = curve.values, 0.0
    final = values[last, -1]
    if values.shape[1] == 1 or curve.end[last] == tail:
        for sample in range(piece, last + 1):
            total += values[sample, 0] - final
        return final + total / (last + 1 - piece)
    find_powers(values, piece, room)
    width = curve.end[piece] - tail
    for node in range(BLOCK):
        value = value_in(curve, piece, tail + NODES[node] * width, room)
        total += width * WEIGHTS[node] * (value - final)
    for later in range(piece + 1, last + 1):
        mean = 0.0
        for node in range(BLOCK):
            mean += WEIGHTS[node] * (values[later, node] - final)
        total += mean * (curve.end[later] - curve.start[later])
    return final + total / (curve.end[last] - tail)


@helper
def _destination(
    curve: CurveArrays, turns: np.ndarray, half: float, noise: float, room: np.ndarray
) -> float:
    """Where the last drift leads, if it keeps slowing as it does. Infinite if it does not."""
    end, stroke = turns[-1], turns[-1].time - turns[-2].time
    is_swing = len(turns) > 3 and stroke < 1.5 * (turns[-2].time - turns[-3].time)
    if stroke < 2 * half or is_swing or half == 0:
        return end.value
    middle_time, middle = _point_at(curve, turns, end.time - half, room)
    start_time, start = _point_at(curve, turns, end.time - 2 * half, room)
    if abs(end.value - middle) <= noise or start_time == middle_time:
        return end.value
    speed = (end.value - middle) / (end.time - middle_time)
    slowing = speed / ((middle - start) / (middle_time - start_time))
    if not slowing < 1:
        return np.inf
    return end.value + (end.value - middle) * slowing / (1 - slowing)


@helper
def _point_at(
    curve: CurveArrays, turns: np.ndarray, time: float, room: np.ndarray
) -> tuple[float, float]:
    """A time and the value then. Among samples, those of the last one so far."""
    nodes = curve.values.shape[1]
    slack = 1e-12 * abs(turns[-1].time) if nodes == 1 else 0.0
    piece = _piece_at(curve, turns[0].node // nodes, turns[-1].node // nodes, time + slack)
    if nodes == 1:
        return curve.start[piece], curve.values[piece, 0]
    find_powers(curve.values, piece, room)
    return time, value_in(curve, piece, time, room)


@helper
def extinction_time(curve: CurveArrays, flat: np.ndarray, last: int) -> float:
    """When the zeros begin with which it ends. It must have some other value before."""
    node = last + 1
    while flat[node - 1] == 0:
        node -= 1
    return time_of(curve, node) if node <= last else np.nan
