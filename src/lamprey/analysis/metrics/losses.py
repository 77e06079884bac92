"""Whether one run's curve has died out, though it has not reached 0. All of it is compiled."""

import numpy as np

from lamprey.analysis.metrics.settling import back_within
from lamprey.analysis.metrics.turns import time_of
from lamprey.engine.compiler.jit import helper, seldom_helper
from lamprey.engine.curves import CurveArrays
from lamprey.solver_error import SOLVER_ERROR

LOST_BELOW = 1e-9  # of a curve's peak
USUAL_STEPS = 500  # in a run. A fall is the solver's error if it would be that over such a step


@seldom_helper
def time_of_loss(
    curve: CurveArrays,
    flat: np.ndarray,
    turns: np.ndarray,
    peak: float,
    lines: np.ndarray,
    room: np.ndarray,
) -> float:
    """When it last fell below LOST_BELOW of its peak, or NaN. `lines` is room for [3, node]."""
    level, times, sizes, holds = LOST_BELOW * peak, lines[0], lines[1], lines[2]
    count = last_high = 0
    for node in range(turns[0].node, turns[-1].node + 1):
        times[count], sizes[count] = time_of(curve, node), abs(flat[node])
        if count == 0 or times[count] > times[count - 1] or sizes[count] != sizes[count - 1]:
            holds[count] = sizes[count] < level
            last_high = last_high if holds[count] else count
            count += 1
    has_remnant = False
    for place in range(last_high + 1, count):
        has_remnant |= sizes[place] > 0
    if not has_remnant:
        return np.nan
    # A cycle with deep troughs has been this low for about as long before, and has come back.
    is_lost = sizes[count - 1] == 0 or (
        _lasts_longest(holds, times, 0, count) and _is_falling(lines, last_high, count)
    )
    return back_within(curve, flat, turns, 0.0, level, room) if is_lost else np.nan


@helper
def _is_falling(lines: np.ndarray, first: int, end: int) -> bool:
    """With seasons or noise it may rise at the very end, but not for longer than it has before."""
    times, sizes, pauses = lines[0], lines[1], lines[2]
    error = SOLVER_ERROR * USUAL_STEPS / (times[end - 1] - times[0])  # for a unit of time
    middle, has_paused = (times[first] + times[end - 1]) / 2, False
    early, late = sizes[first], np.inf  # the least in each half of the fall
    for place in range(first + 1, end):
        fall, step = sizes[place - 1] - sizes[place], times[place] - times[place - 1]
        pauses[place] = fall <= error * step * sizes[place - 1]
        has_paused |= pauses[place] != 0
        if times[place] > middle:
            late = min(late, sizes[place])
        else:
            early = min(early, sizes[place])
    return not has_paused or (late < early / 2 and not _lasts_longest(pauses, times, first, end))


@helper
def _lasts_longest(holds: np.ndarray, times: np.ndarray, first: int, end: int) -> bool:
    """Whether it holds at the end, for over twice as long as in any spell that began and ended.

    It holds or not on the way to each of the times.
    """
    since, longest = -np.inf, -1.0
    for place in range(first + 2, end):
        if holds[place] > holds[place - 1]:
            since = times[place - 1]
        elif holds[place] < holds[place - 1] and since > -np.inf:
            longest = max(longest, times[place - 1] - since)
    return holds[end - 1] != 0 and times[end - 1] - since > 2 * longest
