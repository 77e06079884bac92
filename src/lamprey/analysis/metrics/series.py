"""Statistics of a curve in many runs at once, compiled so that they keep up with the engine."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from lamprey.analysis.metrics.cycle_test import stand_out
from lamprey.analysis.metrics.losses import LOST_BELOW, time_of_loss
from lamprey.analysis.metrics.peaks import find_peaks, main_period, repeat_time
from lamprey.analysis.metrics.settling import (
    back_within,
    extinction_time,
    first_below,
    settling_time,
)
from lamprey.analysis.metrics.turns import TURN, find_turns, refine, time_of
from lamprey.config.study.metric_names import SERIES_METRICS
from lamprey.engine.compiler.jit import (
    BLOCK,
    block_at,
    block_of,
    compiled,
    helper,
    set_block,
    summing_helper,
)
from lamprey.engine.curves import WEIGHTS, Curve, CurveArrays
from lamprey.solver_error import SOLVER_ERROR, beyond_solver_error

NOISE = 10 * SOLVER_ERROR  # of a curve's size: a smaller swing makes no peak
SAMPLES_OF_A_TEST = 500  # at least, where chance acts all the time

_EXTREMES = ("minimum", "maximum", "time_of_minimum", "time_of_maximum")
_ALWAYS = ("mean", "sd", "lowest_node")
_TIMINGS = ("period", "repeat_time", "settling_time", "extinction_time")
_OF_TURNS = (*_EXTREMES, "back_within", *_TIMINGS)
_OF_LOWS = ("first_below", "time_of_loss")  # most runs stay so high that their nodes tell
# The last two bound the peaks behind a period that chance could have made.
_NAMES = (*_ALWAYS, *_OF_TURNS, *_OF_LOWS, "rough_from", "rough_to")
_FOUND = np.dtype([(name, float) for name in _NAMES])


class _Setting(NamedTuple):
    weights: np.ndarray  # [piece] of samples
    least_sizes: np.ndarray  # [run]
    levels: np.ndarray  # [run], or none
    grain: float
    with_turns: int
    with_timings: int
    with_return: int
    turns: np.ndarray  # room for those of a run
    peaks: np.ndarray
    lines: np.ndarray  # [3, node] for `time_of_loss`, or none
    room: np.ndarray  # [BLOCK]


def describe(
    curve: Curve,
    wanted: Collection[str] = SERIES_METRICS,
    grain: float = 0,
    least_size: np.ndarray | float = 0,
    level: np.ndarray | float | None = None,
) -> dict[str, np.ndarray]:
    """The mean, sd, `lowest_node` and what is wanted, as [run]. A curve with a gap has none.

    Besides the metrics, there are `time_of_minimum`, `time_of_maximum` and `time_of_loss`. With a
    `level`, there are `first_below` that, and `back_within` it of 0 for good.

    Chance acts once in each `grain` of time: 0 for never, and infinity for all the time. Among
    samples it may act on each. `least_size` is for a difference, whose error is its terms'.
    """
    curve = curve.on(curve.pieces)
    pieces, count = curve.pieces, curve.pieces.count
    if pieces.are_samples and len(pieces):
        grain = float(np.ptp(pieces.start)) / max(pieces.most - 1, 1)
    asked = [name for name in (*_OF_TURNS, *_OF_LOWS) if name in wanted]
    room = 3 + pieces.most * curve.values.shape[1] if asked else 0
    setting = _Setting(
        weights=np.zeros(0) if pieces.sample_weights is None else pieces.sample_weights,
        least_sizes=np.full(count, least_size, float),
        levels=np.zeros(0) if level is None else np.full(count, level, float),
        grain=float(grain),
        with_turns=len(set(asked) & set(_OF_TURNS)),
        with_timings=len(set(asked) & set(_TIMINGS)),
        with_return=int("back_within" in asked),
        turns=np.empty(room, TURN),
        peaks=np.empty(room, np.int64),
        lines=np.empty((3, room if "time_of_loss" in asked else 0)),
        room=np.empty(BLOCK),
    )
    out, arrays = np.full((count, len(_NAMES)), np.nan), curve.arrays
    _describe(setting, arrays, arrays.values.ravel(), out.view(_FOUND).ravel())
    columns = dict(zip(_NAMES, out.T.copy(), strict=True))
    found = {name: columns[name] for name in (*_ALWAYS, *asked)}
    # Or two arms with a constant total would seem to differ in their CV.
    found["sd"] = beyond_solver_error(found["sd"], found["mean"])
    if "cv" in wanted:
        found["cv"] = variation(found)
    if "period" in wanted and np.isfinite(columns["rough_from"]).any():
        _doubt_rough_periods(curve, grain, columns)
    return found


@np.errstate(divide="ignore", invalid="ignore")
def variation(moments: dict[str, np.ndarray]) -> np.ndarray:
    return np.where(moments["mean"] != 0, moments["sd"] / np.abs(moments["mean"]), np.nan)


def _doubt_rough_periods(curve: Curve, grain: float, found: dict[str, np.ndarray]) -> None:
    """Each must stand out among samples as far apart as chance acts. Chance makes none shorter."""
    pieces, periods = curve.pieces, found["period"]
    start, end = pieces.start.min(), pieces.end.max()
    doublings, is_rough = np.zeros(len(periods)), np.isfinite(found["rough_from"])
    if grain == np.inf:  # there must be four samples in a period
        doublings = np.ceil(np.log2(np.maximum(4 * (end - start) / periods / SAMPLES_OF_A_TEST, 1)))
    elif not pieces.are_samples:
        is_rough &= periods > 1.5 * grain
    for doubling in np.unique(doublings[is_rough]):
        runs = np.flatnonzero(is_rough & (doublings == doubling))
        if pieces.are_samples:
            times = pieces.start[pieces.first[runs[0]] : pieces.first[runs[0] + 1]]
        elif grain < np.inf:
            times = np.arange(np.ceil(start / grain), np.floor(end / grain) + 1) * grain
        else:
            times = np.linspace(start, end, 1 + SAMPLES_OF_A_TEST * 2 ** int(doubling))
        rough = (found[name][runs] for name in ("period", "rough_from", "rough_to"))
        periods[runs[~stand_out(times, curve.of_runs(runs).at(times), *rough)]] = np.nan


@compiled("the statistics of series")
def _describe(setting: _Setting, curve: CurveArrays, flat: np.ndarray, out: np.ndarray) -> None:
    room = setting.room
    for run in range(len(out)):
        first, end, found = curve.first[run], curve.first[run + 1], out[run]
        if first == end:
            continue
        if curve.values.shape[1] == 1:
            shift, squares = _moments_of_samples(setting.weights[first:end], flat[first:end])
            lowest, highest = _range_of(flat[first:end])
        else:
            shift, squares, lowest, highest = _moments_of_pieces(curve, first, end, room)
        if not np.isfinite(shift):
            continue
        found.mean = curve.values[first, 0] + shift
        found.sd = np.sqrt(max(squares - shift**2, 0.0))
        found.lowest_node = lowest
        is_near = len(setting.levels) > 0 and lowest <= 2 * setting.levels[run]
        ends_low = abs(curve.values[end - 1, -1]) < 2 * LOST_BELOW * max(highest, -lowest)
        may_be_lost = setting.lines.shape[1] > 0 and ends_low
        if setting.with_turns or is_near or may_be_lost:
            count = find_turns(curve, flat, run, setting.turns, room)
            turns, spare = setting.turns[:count], setting.turns[count:]
            found.minimum, found.time_of_minimum = _extreme(curve, turns, spare, -1.0, room)
            found.maximum, found.time_of_maximum = _extreme(curve, turns, spare, 1.0, room)
            size = max(abs(found.minimum), abs(found.maximum))
            if is_near:
                found.first_below = first_below(curve, flat, turns, setting.levels[run], room)
            if may_be_lost:
                found.time_of_loss = time_of_loss(curve, flat, turns, size, setting.lines, room)
            if setting.with_return:
                found.back_within = back_within(curve, flat, turns, 0.0, setting.levels[run], room)
            if setting.with_timings:
                _find_timings(setting, curve, flat, turns, setting.least_sizes[run], found)


# Both measure from the first value. So a constant has a variance of exactly 0, and little cancels.
@summing_helper
def _moments_of_samples(weights: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    shift = squares = total = 0.0
    for index in range(len(values)):
        gap = values[index] - values[0]
        shift += weights[index] * gap
        squares += weights[index] * gap * gap
        total += weights[index]
    return shift / total, squares / total


@helper
def _moments_of_pieces(
    curve: CurveArrays, first: int, end: int, room: np.ndarray
) -> tuple[float, float, float, float]:
    """With the range of the nodes, since this is what reads them from memory."""
    base = lows = highs = block_of(curve.values[first, 0])
    shifts, squares, total = block_of(0.0), block_of(0.0), 0.0
    for piece in range(first, end):
        width, values = curve.end[piece] - curve.start[piece], block_at(curve.values, piece)
        gaps, lows, highs = values - base, min(lows, values), max(highs, values)
        areas = gaps * block_of(width)
        shifts, squares, total = shifts + areas, squares + areas * gaps, total + width
    weights = block_at(WEIGHTS, 0) / block_of(total if total > 0 else 1.0)
    set_block(room, 0, lows)
    lowest, _ = _range_of(room)
    set_block(room, 0, highs)
    _, highest = _range_of(room)
    return _sum_of(shifts * weights, room), _sum_of(squares * weights, room), lowest, highest


@helper
def _range_of(values: np.ndarray) -> tuple[float, float]:
    lowest = highest = values[0]
    for index in range(len(values)):
        lowest, highest = min(lowest, values[index]), max(highest, values[index])
    return lowest, highest


@helper
def _sum_of(block: Any, room: np.ndarray) -> float:
    set_block(room, 0, block)
    total = 0.0
    for node in range(BLOCK):
        total += room[node]
    return total


@helper
def _find_timings(
    setting: _Setting,
    curve: CurveArrays,
    flat: np.ndarray,
    turns: np.ndarray,
    least_size: float,
    found: Any,
) -> None:
    size, span = max(abs(found.minimum), abs(found.maximum)), found.maximum - found.minimum
    noise, room = NOISE * max(size, least_size), setting.room
    if span > noise:
        found.repeat_time = repeat_time(
            turns, setting.peaks[: find_peaks(turns, noise, setting.peaks)]
        )
        main_period(turns, noise, span, setting.grain, setting.peaks, found)
    found.settling_time = settling_time(curve, flat, turns, size, noise, room)
    if found.minimum <= 0 < found.maximum:
        found.extinction_time = extinction_time(curve, flat, turns[-1].node)


@helper
def _extreme(
    curve: CurveArrays, turns: np.ndarray, spare: np.ndarray, sign: float, room: np.ndarray
) -> tuple[float, float]:
    """The greatest value, or with a negative sign the least, and when it first comes."""
    best = 0
    for index in range(1, len(turns)):
        best = index if sign * turns[index].value > sign * turns[best].value else best
    spare[0] = turns[best]
    turn = spare[0]
    if curve.values.shape[1] == 1:
        return turn.value, time_of(curve, turn.node)
    if best == 0 or best == len(turns) - 1:  # it may lie between an end and the next node
        while (
            turn.node % BLOCK and curve.start[turn.node // BLOCK] == turns[-1].time > turns[0].time
        ):
            turn.node -= BLOCK
        refine(curve, turn.node, sign, turn, room)
    is_before_a_jump = turn.node % BLOCK == BLOCK - 1 and best < len(turns) - 1
    return turn.value, turn.time * (1 - 2.0**-52) if is_before_a_jump else turn.time
