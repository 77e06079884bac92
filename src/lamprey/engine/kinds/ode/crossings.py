"""Find the first time within a step at which the condition of an event turns true.

The step's polynomials are sampled at a few times. Between two samples, a condition is taken to
stay as it is only if none of its comparisons changes sides, or bends enough to have crossed and
come back. Any other stretch is sampled in its turn, down to neighbouring floats.
"""

from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import BLOCK, call_kernel, helper, polynomial_block
from lamprey.engine.kinds.ode.history import History, read
from lamprey.engine.kinds.ode.workspace import Problem, Workspace

# Uneven, so that no period can hide between them.
SHARES = np.array([0, 0.131, 0.283, 0.419, 0.577, 0.709, 0.863, 1])
DEPTH = 32  # each level is under a sixth of the last, and the finest is FINEST of the step
FINEST = 1e-18
MOST_SAMPLINGS = 512  # after which the step ends where the search has got to
BEND_MARGIN = 2.0  # a parabola dips a quarter of its bend between two samples, and a corner all
UNCLEAR = 8.0  # within so many times its noise, a gap may flicker
NONE = -1

ALARM = np.dtype(
    [
        ("moment", np.int64),  # the next of the leg's timetable
        ("firings", np.int64),  # since `counted_from`
        ("counted_from", float),
        # A trigger whose event turned a comparison back, and which has not been false since.
        ("rebounder", np.int64),
        ("rebound_comparison", np.int64),
        ("rebound_gap", float),  # the least that can be told from 0, signed as on the true side
        ("rebound_time", float),
    ]
)


class Watch(NamedTuple):
    """The events of a batch. Kernels are addresses, and 0 where there is no need of one."""

    look: int  # the kernel of the conditions, then the comparisons' sides, gaps and noises
    slopes: int  # the kernel of the slopes of the gaps, then the gaps
    after: int  # the kernel of the states after events
    rows: np.ndarray  # those that `look` reads
    columns: np.ndarray  # the parameters that it reads
    at: np.ndarray  # [run, moment], which ends with infinity
    triggers: np.ndarray  # [run, moment]
    truth: np.ndarray  # [run, trigger]: its condition at the run's time
    fired_at: np.ndarray  # [run, trigger, 2]: the last two firings that count toward a pile
    alarms: np.ndarray  # [run] of ALARM


class Samples(NamedTuple):
    """Room to look at one run at BLOCK times."""

    times: np.ndarray  # [2 * BLOCK]
    values: np.ndarray  # [2 * BLOCK]
    rows: np.ndarray  # [row, BLOCK], which end with one for each trigger
    parameters: np.ndarray  # [parameter, BLOCK]
    seen: np.ndarray  # [output, BLOCK] of `look`
    slopes: np.ndarray  # [2, output, BLOCK] of `slopes`: before and after events
    after: np.ndarray  # [state, BLOCK]
    is_moving: np.ndarray  # [comparison]: whether its gap changes in this step
    ends: np.ndarray  # [DEPTH]: of the stretches that are being searched
    taken: np.ndarray  # [1]: the samplings of this turn


@helper
def first_crossing(
    problem: Problem,
    work: Workspace,
    history: History,
    watch: Watch,
    samples: Samples,
    index: int,
    end: float,
) -> float:
    """Where a step must end, which is `end` at most. It keeps `truth` up to date before then."""
    lane, times, ends = work.lanes[index], samples.times, samples.ends
    for column in watch.columns:
        for point in range(BLOCK):
            samples.parameters[column, point] = problem.parameters[lane.run, column]
    low, depth, ends[0], is_first = lane.time, 0, end, True
    finest, last = FINEST * work.h[0, index], samples.taken[0] + MOST_SAMPLINGS
    while depth >= 0 and (samples.taken[0] < last or low == lane.time):
        samples.taken[0] += 1
        for point in range(BLOCK):
            times[point] = min(low + SHARES[point] * (ends[depth] - low), ends[depth])
        times[BLOCK - 1] = ends[depth]
        _sample(problem, work, history, watch, samples, index)
        for comparison in range(len(samples.is_moving) if is_first else 0):
            gaps = samples.seen[watch.truth.shape[1] + len(samples.is_moving) + comparison]
            samples.is_moving[comparison] = gaps[0] != gaps[BLOCK - 1]
        is_first = False
        for point in range(1, BLOCK):
            high = times[point]
            can_split = high - low > finest and low < 0.5 * (low + high) < high
            if can_split and _may_change(watch, samples, point):
                depth += 1
                ends[depth] = high
                break
            if high > low and turns_true(watch, samples, point, lane.run):
                return high
            if high > low and _is_clear(watch, samples, point):
                note_false(watch, samples, point, lane.run)
            low = high
        while depth >= 0 and ends[depth] <= low:
            depth -= 1
    return low


@helper
def _sample(
    problem: Problem, work: Workspace, history: History, watch: Watch, samples: Samples, index: int
) -> None:
    lane, size, per_time = work.lanes[index], len(work.h), 1 / work.h[0, index]
    for row in watch.rows:
        if row < size:
            powers, floor = (
                work.powers[:, row, index],
                0.0 if problem.species[row] >= 0 else -np.inf,
            )
            polynomial_block(powers, samples.times, lane.time, per_time, floor, samples.rows[row])
        else:
            read(history, lane.run, row - size, samples.times, BLOCK, samples.values)
            for point in range(BLOCK):
                samples.rows[row, point] = samples.values[point]
    call_kernel(watch.look, samples.times[:BLOCK], samples.rows, samples.parameters, samples.seen)


@helper
def _may_change(watch: Watch, samples: Samples, point: int) -> bool:
    """Whether a condition may change between this sample and the one before."""
    seen, times = samples.seen, samples.times
    triggers, count = watch.truth.shape[1], len(samples.is_moving)
    for trigger in range(triggers):
        if seen[trigger, point - 1] != seen[trigger, point]:
            return True
    for row in range(triggers, triggers + count):
        sides, gaps, noises = seen[row], seen[row + count], seen[row + 2 * count]
        before, after = abs(gaps[point - 1]), abs(gaps[point])
        noise = max(noises[point - 1], noises[point])
        if abs(sides[point] - sides[point - 1]) > 0 and max(before, after) > noise:
            return True
        for middle in range(max(point - 1, 1), min(point + 1, BLOCK - 1)):
            share = (times[middle] - times[middle - 1]) / (times[middle + 1] - times[middle - 1])
            chord = gaps[middle - 1] + share * (gaps[middle + 1] - gaps[middle - 1])
            bend = abs(gaps[middle] - chord)
            if bend > noise and min(before, after) < BEND_MARGIN * bend:
                return True
    return False


@helper
def _is_clear(watch: Watch, samples: Samples, point: int) -> bool:
    """Whether a sample is beyond doubt. Rounding at a crossing must not fire an event twice."""
    count = len(samples.is_moving)
    for comparison in range(count):
        row = watch.truth.shape[1] + count + comparison
        is_near = abs(samples.seen[row, point]) < UNCLEAR * samples.seen[row + count, point]
        if is_near and samples.is_moving[comparison]:
            return False
    return True


@helper
def turns_true(watch: Watch, samples: Samples, point: int, run: int) -> bool:
    found = False
    for trigger in range(watch.truth.shape[1]):
        found |= samples.seen[trigger, point] != 0 and watch.truth[run, trigger] == 0
    return found


@helper
def note_false(watch: Watch, samples: Samples, point: int, run: int) -> None:
    for trigger in range(watch.truth.shape[1]):
        if samples.seen[trigger, point] == 0:
            watch.truth[run, trigger] = 0
            if watch.alarms[run].rebounder == trigger:
                watch.alarms[run].rebounder = NONE
