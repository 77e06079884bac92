"""Where one run's curve turns, and where it passes a level. All of it is compiled.

Between two turns a curve only rises or only falls, so its extremes and its peaks are among them.
A node is known here by its place among all the nodes of a curve.
"""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import BLOCK, bits_of, block_at, fetch_block, helper
from lamprey.engine.curves import NODES, CurveArrays, find_powers

TURN = np.dtype([("time", float), ("value", float), ("node", np.int64)])
FLAT = 1e-9  # of a value: between nodes that differ by less, there is nothing to find
_ALL = 2**BLOCK - 1


@helper
def time_of(curve: CurveArrays, node: int) -> float:
    if curve.values.shape[1] == 1:
        return curve.start[node]
    piece, share = node // BLOCK, NODES[node % BLOCK]
    start, end = curve.start[piece], curve.end[piece]
    return end if share == 1 else start + share * (end - start)


@helper
def find_turns(
    curve: CurveArrays, flat: np.ndarray, run: int, turns: np.ndarray, room: np.ndarray
) -> int:
    """List the run's ends and its turns between them, and return their number."""
    nodes = curve.values.shape[1]
    node, last = curve.first[run] * nodes, curve.first[run + 1] * nodes - 1
    length = last + 1 - node
    _note(curve, flat, node, turns[0])
    while node < last and flat[node + 1] == flat[node]:
        node += 1
    count, sign = 1, 1.0 if node < last and flat[node + 1] > flat[node] else -1.0
    while True:
        node = _end_of_stroke(flat, node, last, length, sign)
        if node == last:
            break
        first = node  # of a level stretch, such as the two ends that meet where pieces do
        while flat[first - 1] == flat[node]:
            first -= 1
        _note(curve, flat, first, turns[count])
        if nodes == 1:
            turns[count].time = _vertex(curve.start, flat, first)
        count, sign = count + 1, -sign
    _note(curve, flat, last, turns[count])
    # In a loop of their own, so that the processor works on several at once.
    for index in range(count - 1 if nodes > 1 else 0, 0, -1):
        sign, first = -sign, turns[index].node
        is_pair = flat[first + 1] == flat[first]
        if not (is_pair and flat[first + 2] == flat[first]):
            for one in range(first, first + 1 + is_pair):
                refine(curve, one, sign, turns[index], room)
    return count + 1


@helper
def _note(curve: CurveArrays, flat: np.ndarray, node: int, turn: Any) -> None:
    turn.time, turn.value, turn.node = time_of(curve, node), flat[node], node


@helper
def _end_of_stroke(flat: np.ndarray, node: int, last: int, length: int, sign: float) -> int:
    """The first node after which the values move against the sign."""
    ahead = 1 if sign > 0 else 0
    while node + BLOCK <= last:
        lower, higher = flat[np.uint64(node + 1 - ahead) :], flat[np.uint64(node + ahead) :]
        goes_on = bits_of(block_at(lower, 0) <= block_at(higher, 0))
        fetch_block(flat, (node + length) // BLOCK)  # the next run, while this one takes its time
        if goes_on != _ALL:
            return node + _LEADING_ONES[goes_on]
        node += BLOCK
    while node < last and sign * flat[node] <= sign * flat[node + 1]:
        node += 1
    return node


_LEADING_ONES = np.array([((bits + 1) & ~bits).bit_length() - 1 for bits in range(_ALL + 1)])


@helper
def _vertex(time: np.ndarray, values: np.ndarray, top: int) -> float:
    """The time of the top of the parabola through a sample and its neighbours."""
    before, after = time[top] - time[top - 1], time[top + 1] - time[top]
    rise, fall = (values[top] - values[top - 1]) / before, (values[top] - values[top + 1]) / after
    return time[top] - before / 2 + (before + after) / 2 * rise / (rise + fall)


@helper
def refine(curve: CurveArrays, node: int, sign: float, turn: Any, room: np.ndarray) -> None:
    """Move a peak, or with a negative sign a trough, to the polynomial's own beside the node."""
    piece, place = node // BLOCK, node % BLOCK
    values, before, after = curve.values[piece], max(place - 1, 0), min(place + 1, BLOCK - 1)
    spread = abs(values[before] - values[place]) + abs(values[after] - values[place])
    if values[place] == 0 or spread <= FLAT * abs(values[place]):  # at 0 it has a corner
        return
    find_powers(curve.values, piece, room)
    x, top = 2 * NODES[place] - 1, 0.0
    for _ in range(2):  # Newton's method
        value, slope, half_bend = room[0], 0.0, 0.0
        for power in range(1, BLOCK):
            value, slope, half_bend = (
                value * x + room[power],
                slope * x + value,
                half_bend * x + slope,
            )
        if not sign * half_bend < 0:
            return
        move = (
            min(max(x - 0.5 * slope / half_bend, 2 * NODES[before] - 1), 2 * NODES[after] - 1) - x
        )
        x, top = x + move, value + move * (slope + move * half_bend)
    # What fades to all but 0 within a piece is not taken below it.
    is_false = top * values[place] < 0 and abs(top) < 1e-3 * spread
    if sign * (top - turn.value) > FLAT * spread and abs(x) < 1 and not is_false:
        start, end = curve.start[piece], curve.end[piece]
        turn.time, turn.value = start + 0.5 * (x + 1) * (end - start), top


@helper
def value_in(curve: CurveArrays, piece: int, time: float, powers: np.ndarray) -> float:
    """`powers` must be those of the piece, which must have a length."""
    x, value = 2 * (time - curve.start[piece]) / (curve.end[piece] - curve.start[piece]) - 1, 0.0
    for power in range(BLOCK):
        value = value * x + powers[power]
    return value


@helper
def crossing(
    curve: CurveArrays, flat: np.ndarray, start: Any, end: Any, level: float, room: np.ndarray
) -> float:
    """When the stroke from one turn to the next passes a level. Among samples, the first beyond."""
    sign, node = 1.0 if end.value > start.value else -1.0, start.node
    early, short, late, over = start.time, start.value - level, end.time, end.value - level
    if curve.values.shape[1] == 1:
        while node < end.node and sign * flat[node] < sign * level:
            node += 1
        return curve.start[node]
    for node in range(start.node, end.node + 2):
        if node < len(flat) and early <= time_of(curve, node) <= late:
            if sign * flat[node] >= sign * level and node > start.node:
                late, over = time_of(curve, node), flat[node] - level
                break
            early, short = time_of(curve, node), flat[node] - level
    piece = min(node, end.node + 1, len(flat) - 1) // BLOCK
    while curve.start[piece] > early:
        piece -= 1
    if not curve.start[piece] <= early < late <= curve.end[piece] or short * over >= 0:
        return late
    find_powers(curve.values, piece, room)
    for _ in range(8):  # the secant method
        guess = late - over * (late - early) / (over - short)
        if not curve.start[piece] <= guess <= curve.end[piece] or guess == late:
            break
        early, short, late, over = late, over, guess, value_in(curve, piece, guess, room) - level
    return late
