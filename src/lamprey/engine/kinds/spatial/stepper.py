"""One step in all cells, its error, and the means over the cells within it.

A Chebyshev step of first order adds stages until it is stable, however fine the grid. Taking the
step in 1, 2, 3 and 4 such parts and extrapolating gives the fourth order, with the third as an
estimate of the error (ESERK4, of Martín-Vaquero and Kleefeld).
"""

import math

import numpy as np

from lamprey.engine.compiler.jit import (
    BLOCK,
    Block,
    block_at,
    block_of,
    call_kernel,
    compiled,
    helper,
    seldom_helper,
    set_block,
    where_block,
)
from lamprey.engine.kinds.spatial.workspace import (
    END,
    END_SLOPE,
    ERROR,
    HAS_NEXT,
    IS_REAL,
    OLD,
    OLDER,
    SLOPE,
    START,
    Workspace,
    X,
    Y,
)

MAX_STAGES = 200
DAMPING = 27 / 16  # enough for the extrapolation to be stable too
_FOURTH = np.array([-1 / 6, 4, -27 / 2, 32 / 3])  # the weights of the four results
_ERROR = _FOURTH - [0, 2, -9, 8]

# As shares of rtol. Results are means, which must be as near as two results that count as equal.
OF_MEANS = 0.008
OF_OVERSHOOT = 0.1
# Errors are relative down to this share of a state's largest cell, which sets a front's speed.
THIN = 1e-6
PROBE = 0.8  # the share of a step at which its cubic is held against the rates
# A smaller change is rounding. It could push a share past an unstable 1, from where it runs away.
NOISE = 2.0**-44
CANCELLED = 1e-13  # of the mean magnitude: a smaller mean is 0


def stages_for(reach: float) -> int:
    """The fewest that are stable, given the step times the fastest rate."""
    return 1 if reach < 2.5 else 2 if reach < 9 else math.ceil(math.sqrt(reach / 1.03))


@compiled("the spatial solver")
def carry_out(work: Workspace) -> None:
    """Do as the plan says. A step is observed only if it is good."""
    plan = work.plan[0]
    if plan.stages:
        if plan.needs_slope:
            _stage(work, START, START, SLOPE, plan.time, 0.0, 0.0, 1.0)
        _extrapolate(work)
        _stage(work, END, END, END_SLOPE, plan.time + plan.step, 0.0, 0.0, 1.0)
        _judge(work)
        if not (plan.error <= 1 and plan.overshoot <= 1):
            return
    for point in range(plan.points):
        _observe(work, point)


@helper
def _extrapolate(work: Workspace) -> None:
    plan, fields = work.plan[0], work.fields
    w0 = 1 + DAMPING / (plan.stages * plan.stages)
    value, before, slope, slope_before = w0, 1.0, 1.0, 0.0  # Chebyshev's polynomials at w0
    for _ in range(plan.stages - 1):
        slope, slope_before = 2 * value + 2 * w0 * slope - slope_before, slope
        value, before = 2 * w0 * value - before, value
    w1 = value / slope
    for parts in range(1, 5):
        step, old = plan.step / parts, START
        for part in range(parts):
            value, before, older, node, node_before = 1.0, w0, old, 0.0, 0.0
            for stage in range(plan.stages):
                following = 2 * w0 * value - before
                carry = before / following if stage else 0.0
                push = (2 if stage else 1) * w1 * value / following
                new = OLDER if old == OLD else OLD
                if old == START:
                    _blend(fields[new], 0.0, fields[START], 1.0, fields[SLOPE], push * step)
                else:
                    time = plan.time + (part + node) * step
                    _stage(work, old, older, new, time, 1.0, carry, push * step)
                node, node_before = node + carry * (node - node_before) + push, node
                value, before, old, older = following, value, new, old
        _blend(fields[old], 0.0, fields[old], 1.0, fields[START], -1.0)
        so_far = 1.0 if parts > 1 else 0.0
        _blend(fields[END], so_far, fields[old], _FOURTH[parts - 1], fields[old], 0.0)
        _blend(fields[ERROR], so_far, fields[old], _ERROR[parts - 1], fields[old], 0.0)
    for block in range(fields[END].size // BLOCK):
        start, change = block_at(fields[START], block), block_at(fields[END], block)
        is_noise = abs(change) <= block_of(NOISE) * abs(start)
        set_block(fields[END], block, where_block(is_noise, start, start + change))


@seldom_helper
def _blend(
    out: np.ndarray, kept: float, a: np.ndarray, of_a: float, b: np.ndarray, of_b: float
) -> None:
    """out = kept * out + of_a * a + of_b * b, where `kept` is 1 or 0."""
    for block in range(out.size // BLOCK):
        value = block_of(of_a) * block_at(a, block) + block_of(of_b) * block_at(b, block)
        set_block(out, block, where_block(block_of(kept), block_at(out, block) + value, value))


@seldom_helper
def _stage(
    work: Workspace,
    old: int,
    older: int,
    new: int,
    time: float,
    kept: float,
    carry: float,
    step: float,
) -> None:
    """new = kept * old + carry * (old - older) + step * the rates at old"""
    fields, rows, states = work.fields, work.tile_rows, len(work.floor)
    stride, cells, tile = work.stride, work.cells, len(work.tile_time)
    for state in range(states):
        field = fields[old, state, work.first - stride :]
        for cell in range(stride):
            field[cell], field[stride + cells + cell] = field[stride + cell], field[cells + cell]
    _set_time(work, min(time, work.plan[0].latest))
    for number in range(work.tiles):
        first = work.first + number * tile
        has_next, has_last = work.places[HAS_NEXT, first:], work.places[HAS_NEXT, first - 1 :]
        for state in range(states):
            field, own, brought = fields[old, state], rows[state], rows[states + 2 + state]
            here, left, right = field[first:], field[first - 1 :], field[first + 1 :]
            below, above = field[first - stride :], field[first + stride :]
            along_x, along_y = block_of(work.exchange[state, 0]), block_of(work.exchange[state, 1])
            for block in range(tile // BLOCK):
                value = block_at(here, block)
                across = block_at(has_next, block) * (block_at(right, block) - value)
                across += block_at(has_last, block) * (block_at(left, block) - value)
                up = (block_at(below, block) - value) + (block_at(above, block) - value)
                set_block(own, block, value)
                set_block(brought, block, along_x * across + along_y * up)
        _call(work, work.rates, first)
        for state in range(states):
            own, rate = rows[state], work.tile_out[state]
            earlier, out = fields[older, state, first:], fields[new, state, first:]
            for block in range(tile // BLOCK):
                value = block_at(own, block)
                change = block_of(carry) * (value - block_at(earlier, block))
                change += block_of(step) * block_at(rate, block)
                set_block(out, block, block_of(kept) * value + change)


@helper
def _set_time(work: Workspace, time: float) -> None:
    for block in range(len(work.tile_time) // BLOCK):
        set_block(work.tile_time, block, block_of(time))


@helper
def _call(work: Workspace, kernel: int, first: int) -> None:
    rows, states = work.tile_rows, len(work.floor)
    x, y = work.places[X, first:], work.places[Y, first:]
    for block in range(len(work.tile_time) // BLOCK):
        set_block(rows[states], block, block_at(x, block))
        set_block(rows[states + 1], block, block_at(y, block))
    call_kernel(kernel, work.tile_time, rows, work.tile_parameters, work.tile_out)


@seldom_helper
def _cubic(work: Workspace, state: int, first: int, share: float, out: np.ndarray) -> None:
    """Hermite's, at a share of the step, for as many cells from the first as `out` holds."""
    fields, step = work.fields, work.plan[0].step
    start, end = fields[START, state, first:], fields[END, state, first:]
    slope, end_slope = fields[SLOPE, state, first:], fields[END_SLOPE, state, first:]
    of_change = block_of(share * share * (3 - 2 * share))
    early = block_of(step * share * (1 - share) * (1 - share))
    late = block_of(step * share * share * (share - 1))
    for block in range(len(out) // BLOCK):
        value = block_at(start, block)
        if share > 0:  # or else there may be no step yet
            bend = early * block_at(slope, block) + late * block_at(end_slope, block)
            value += of_change * (block_at(end, block) - value) + bend
        set_block(out, block, value)


@helper
def _judge(work: Workspace) -> None:
    """The extrapolation does not see a step's last quarter. The slope of the cubic does."""
    plan, fields, states = work.plan[0], work.fields, len(work.floor)
    for state in range(states):
        _cubic(work, state, 0, PROBE, fields[OLD, state])
    _stage(work, OLD, OLD, OLDER, plan.time + PROBE * plan.step, 0.0, 0.0, plan.step)
    plan.error, plan.overshoot, plan.largest, plan.is_negative = 0.0, 0.0, 0.0, 0
    for state in range(states):
        _judge_state(work, state)


@helper
def _judge_state(work: Workspace, state: int) -> None:
    plan, fields, first, zero = work.plan[0], work.fields, work.first, block_of(0.0)
    start, end = fields[START, state, first:], fields[END, state, first:]
    slope, end_slope = fields[SLOPE, state, first:], fields[END_SLOPE, state, first:]
    errors, probed = fields[ERROR, state, first:], fields[OLDER, state, first:]
    is_real, step = work.places[IS_REAL, first:], block_of(plan.step)
    blocks, slip = (work.cells + BLOCK - 1) // BLOCK, block_of(plan.slip)
    largest = size = speed = error = defect = below = sunk = squares = zero
    for block in range(blocks):
        counts, a, b = block_at(is_real, block), block_at(start, block), block_at(end, block)
        early, late = step * block_at(slope, block), step * block_at(end_slope, block)
        expected = block_of(6 * PROBE * (1 - PROBE)) * (b - a)
        expected += block_of((1 - PROBE) * (1 - 3 * PROBE)) * early
        expected += block_of(PROBE * (3 * PROBE - 2)) * late
        middle = block_of(0.5) * (a + b) + block_of(0.125) * (early - late)
        magnitude = where_block(counts, max(abs(a), abs(b)), zero)
        largest, size = max(largest, magnitude), size + magnitude
        speed += where_block(counts, abs(b - a) + abs(late) + abs(block_at(probed, block)), zero)
        error += where_block(counts, block_at(errors, block), zero)
        defect += where_block(counts, expected - block_at(probed, block), zero)
        below += where_block(counts, max(max(zero - b, zero - middle), zero), zero)
        sunk += where_block(counts, max(zero - b, zero), zero)
    most = _reduced(work, largest, True)
    least_error = block_of(max(plan.atol or THIN * plan.rtol * most, 1e-300))
    for block in range(blocks):
        a, b = block_at(start, block), block_at(end, block)
        allowed = least_error + block_of(plan.rtol) * max(abs(a), abs(b)) + slip * abs(b - a) / step
        share = block_at(errors, block) / allowed
        squares += where_block(block_at(is_real, block), share * share, zero)
    total = _reduced(work, size, False)
    excused = plan.slip * _reduced(work, speed, False) / plan.step + 1e-300
    allowed = OF_MEANS * plan.rtol * total + work.cells * plan.atol + excused
    missed = abs(_reduced(work, defect, False)) / (3 + plan.step * work.damping[state])
    of_mean = (abs(_reduced(work, error, False)) + missed) / allowed
    worst = max(of_mean, math.sqrt(_reduced(work, squares, False) / work.cells))
    plan.error = np.nan if np.isnan(of_mean + plan.error) else max(plan.error, worst)
    plan.largest = max(plan.largest, most)
    if work.floor[state] == 0:
        scale = OF_OVERSHOOT * plan.rtol * max(work.cells * work.peak[state], total) + excused
        plan.overshoot = max(plan.overshoot, _reduced(work, below, False) / scale)
        plan.is_negative |= _reduced(work, sunk, False) > 0


@helper
def _reduced(work: Workspace, values: Block, is_maximum: bool) -> float:
    numbers, found = work.totals[0], 0.0
    set_block(numbers, 0, values)
    for place in range(BLOCK):
        found = max(found, numbers[place]) if is_maximum else found + numbers[place]
    return found


@helper
def _observe(work: Workspace, point: int) -> None:
    totals, count, zero = work.totals, work.means.shape[1], block_of(0.0)
    for row in range(1 + 2 * count):
        set_block(totals, row, zero)
    _set_time(work, work.times[point])
    for number in range(work.tiles):
        first = work.first + number * len(work.tile_time)
        for state in range(len(work.floor)):
            _cubic(work, state, first, work.shares[point], work.tile_rows[state])
        _call(work, work.observer, first)
        is_real = work.places[IS_REAL, first:]
        for row in range(count):
            total, size, values = zero, zero, work.tile_out[row]
            for block in range(len(values) // BLOCK):
                value = where_block(block_at(is_real, block), block_at(values, block), zero)
                total, size = total + value, size + abs(value)
            set_block(totals, 1 + row, block_at(totals, 1 + row) + total)
            set_block(totals, 1 + count + row, block_at(totals, 1 + count + row) + size)
    for row in range(count):
        mean = _reduced(work, block_at(totals, 1 + row), False) / work.cells
        magnitude = _reduced(work, block_at(totals, 1 + count + row), False) / work.cells
        work.means[point, row] = 0.0 if abs(mean) < CANCELLED * magnitude else mean
        work.sizes[point, row] = magnitude
