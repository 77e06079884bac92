"""Write down every change of a run, and thin the log so that any run's course fits the memory.

A long run is cut into cells. A cell keeps its first and last entries, and those at which a total is
lowest, highest, lost, or lower than ever before, each for just as long as it held. The time between
those is cut into equal strata, and each holds the entry of a random instant within it. So extremes
and first falls are exact, every mean over time is unbiased, and no season can keep in step with the
samples.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import (
    BLOCK,
    bits_of,
    block_at,
    block_of,
    helper,
    seldom_helper,
    set_block,
    where_block,
)
from lamprey.engine.kinds.demographic.slots import DRAWN_AT_ONCE, LANES
from lamprey.engine.recorder import Recorder
from lamprey.engine.sampling import subkey, uniform
from lamprey.engine.system import System

KEPT_WHOLE = 4096  # changes. A run with more is thinned
CELLS = 100  # in a run's time. An event also ends a cell
SAMPLES_IN_TIME = 1000  # in a run's time
# So that the brief fall of a large population is not one cell with a few samples:
SHARE_OF_A_CELL = 1 / 16  # of the changes so far. A cell that overflows ends if it has more
SAMPLES_IN_CHANGES = 100  # further ones, for a cell that had all the changes so far
SAMPLES_WHILE_OPEN = 256  # in a cell that overflows and goes on
NEW_LOW = 0.01  # of a total: so much lower than the last that was kept. Up to 100, that is each one
FEW_STATES = 8  # if there are no more, each is a total too

_FOR_SAMPLING = 2**62 + 1  # a key apart from those of the run's flows and its rounding
_ROOM = 2 * KEPT_WHOLE + 3 * DRAWN_AT_ONCE  # as `is_full` and `make_room` allow, with a margin
_NO_RUN = -1
_PLACES = np.dtype(
    [
        ("closed", np.int64),  # the entries before this are final
        ("written", np.int64),
        ("run", np.int64),
        ("key", np.uint64),
        ("samples", np.int64),  # random instants that were drawn
        ("changes", np.int64),  # since time 0
        ("changes_closed", np.int64),  # that number when a cell last ended
    ]
)


class Totals(NamedTuple):
    """The sums of states whose extremes are kept, in groups that fill a `Block`."""

    weights: np.ndarray  # [group, state, total]
    spans: np.ndarray  # [group, 2]: from its first state to past its last


class CourseLog(NamedTuple):
    """An entry holds until the next. The newest is always open, since its end is not yet known."""

    places: np.ndarray  # [1] of _PLACES
    entries: np.ndarray  # [entry, time and then row]
    runs: np.ndarray  # [entry]. It has no room at all if no course is wanted
    is_kept: np.ndarray  # [entry], while a cell is thinned
    found: np.ndarray  # the entries that a group of totals keeps
    bars: np.ndarray  # [group, total]: the next new low, after the entries that are final
    open_bars: np.ndarray  # the same after the cell that was thinned last, which may be open
    totals: Totals
    stop: float


def totals_of(system: System) -> Totals:
    count, species = len(system.states), list(system.members.values())
    alone = [[row] for row in range(count)] if count <= FEW_STATES else []
    community = sorted(row for rows in species for row in rows)
    sums = list(dict.fromkeys(tuple(rows) for rows in [community, *species, *alone] if rows))
    groups = [sums[first : first + BLOCK] for first in range(0, len(sums), BLOCK)]
    totals = Totals(np.zeros((len(groups), count, BLOCK)), np.zeros((len(groups), 2), np.int64))
    for number, group in enumerate(groups):
        for total, rows in enumerate(group):
            totals.weights[number, list(rows), total] = 1
        totals.spans[number] = min(map(min, group)), max(map(max, group)) + 1
    return totals


def first_bars(totals: Totals) -> np.ndarray:
    return np.full((len(totals.spans), BLOCK), np.inf)


def empty_log(rows: int, totals: Totals, stop: float, is_wanted: bool) -> CourseLog:
    room = _ROOM if is_wanted else 0
    return CourseLog(
        places=np.zeros(1, _PLACES),
        entries=np.empty((max(room, DRAWN_AT_ONCE + LANES), 1 + rows)),  # a burst always logs
        runs=np.empty(room, np.int64),
        is_kept=np.zeros(room, bool),
        found=np.empty(4 * BLOCK),
        bars=first_bars(totals),
        open_bars=first_bars(totals),
        totals=totals,
        stop=stop,
    )


def hand_over(log: CourseLog, recorder: Recorder) -> None:
    """Give it the entries that are final, as held pieces, and free their room."""
    places = log.places[0]
    closed, written = places["closed"], places["written"]
    times = log.entries[: min(closed + 1, written), 0]
    held = np.flatnonzero((log.runs[: len(times[1:])] != _NO_RUN) & (times[:-1] < times[1:]))
    if len(held):
        values = log.entries[held, 1:].T[:, :, None]
        recorder.add(log.runs[held], times[held], times[held + 1], values)
    log.entries[: written - closed] = log.entries[closed:written]
    places["closed"], places["written"] = 0, written - closed


@helper
def is_full(log: CourseLog) -> bool:
    return log.places[0].closed > KEPT_WHOLE


@helper
def begin_run(log: CourseLog, run: int, key: Any, changes: int, bars: np.ndarray) -> None:
    places = log.places[0]
    places.run, places.key, places.samples = run, subkey(key, _FOR_SAMPLING), 0
    places.changes = places.changes_closed = changes
    _copy(bars, log.bars)
    _copy(bars, log.open_bars)


@helper
def write(log: CourseLog, time: float, memory: np.ndarray) -> None:
    """The rows have changed. They replace any that held for no time."""
    places, entries = log.places[0], log.entries
    if len(log.runs):
        if places.written == places.closed or entries[places.written - 1, 0] < time:
            count_written(log, 1)
        entry = entries[places.written - 1]
        entry[0] = time
        for row in range(len(entry) - 1):
            entry[1 + row] = memory[row]


@helper
def count_written(log: CourseLog, count: int) -> None:
    if len(log.runs):
        log.places[0].written += count
        log.places[0].changes += count


@helper
def write_jump(log: CourseLog, time: float, memory: np.ndarray) -> None:
    """Both sides are kept."""
    if len(log.runs):
        write(log, time, memory)
        _close_cells(log, np.inf)


@helper
def end_run(log: CourseLog, time: float, memory: np.ndarray, bars: np.ndarray) -> int:
    """It gives the run's changes, and leaves its `bars`. A last entry only marks the time."""
    places = log.places[0]
    if len(log.runs):
        write_jump(log, time, memory)
        log.runs[places.closed], places.closed = _NO_RUN, places.written
    _copy(log.bars, bars)
    return places.changes


@helper
def _copy(bars: np.ndarray, target: np.ndarray) -> None:
    for group in range(len(bars)):
        set_block(target, group, block_at(bars, group))


@helper
def make_room(log: CourseLog) -> None:
    """For the changes that one lot of random numbers can bring."""
    places = log.places[0]
    if places.written - places.closed > KEPT_WHOLE:
        _close_cells(log, log.entries[places.written - 1, 0])


@seldom_helper
def _close_cells(log: CourseLog, until: float) -> None:
    """Thin the open entries in their place. A cell that lasts beyond `until` may stay open."""
    places, entries = log.places[0], log.entries
    first, newest = places.closed, places.written - 1
    free, width = first, log.stop / CELLS
    while first < newest:
        edge = (math.floor(entries[first, 0] / width) + 1) * width
        end = 1 + _last_before(entries, first, newest, edge)
        samples = SAMPLES_IN_TIME * (entries[end - 1, 0] - entries[first, 0]) / log.stop
        samples += SAMPLES_IN_CHANGES * (end - first) / places.changes
        is_open = end == newest and until < edge
        if places.changes <= KEPT_WHOLE or (is_open and end - first < KEPT_WHOLE // 2):
            samples = np.inf
        elif is_open and places.changes - places.changes_closed < SHARE_OF_A_CELL * places.changes:
            samples = SAMPLES_WHILE_OPEN
        else:
            is_open = False
        free, first = _thin(log, first, end, free, samples), end
        if not is_open or free - places.closed >= KEPT_WHOLE // 2:  # new lows may fill it
            _copy(log.open_bars, log.bars)
            for entry in range(places.closed, free):
                log.runs[entry] = places.run
            places.closed, places.changes_closed = free, places.changes
    places.written = _move(entries, newest, free, entries[newest, 0])


@helper
def _thin(log: CourseLog, first: int, end: int, free: int, samples: float) -> int:
    """Move what a cell keeps to `free`, and give the place after it."""
    entries = log.entries
    if end - first <= 2 * samples + 2:
        for entry in range(first, end):
            free = _move(entries, entry, free, entries[entry, 0])
        return free
    _mark_extremes(log, first, end)
    log.is_kept[first] = log.is_kept[end - 1] = True
    longest = (entries[end - 1, 0] - entries[first, 0]) / samples
    while first < end:
        kept = first
        while not log.is_kept[np.uint64(kept)]:
            kept += 1
        log.is_kept[kept] = False
        if entries[first, 0] < entries[kept, 0]:
            free = _sample(log, first, kept, free, longest)
        free, first = _move(entries, kept, free, entries[kept, 0]), kept + 1
    return free


@helper
def _mark_extremes(log: CourseLog, first: int, end: int) -> None:
    """Each total's new lows, its first lowest and highest, and both sides of its last fall to 0."""
    zero, one = block_of(0.0), block_of(1.0)
    for group in range(len(log.totals.spans)):
        weights, span = log.totals.weights[group], log.totals.spans[group]
        top, bottom = span[0], span[1]
        low, high = block_of(np.inf), block_of(-np.inf)
        lowest = highest = last_alive = here = block_of(float(first))
        bar = block_at(log.bars, group)
        for entry in range(first, end):
            total = zero
            for row in range(top, bottom):  # an unsigned index needs no test for counting back
                state = log.entries[np.uint64(entry), np.uint64(1 + row)]
                total = total + block_at(weights, row) * block_of(state)
            lowest, low = where_block(low <= total, lowest, here), min(low, total)
            highest, high = where_block(total <= high, highest, here), max(high, total)
            if bits_of(total <= bar):
                step = max(block_of(NEW_LOW) * abs(total), block_of(0.5))
                log.is_kept[entry], bar = True, where_block(total <= bar, total - step, bar)
            last_alive, here = where_block(total <= zero, last_alive, here), here + one
        set_block(log.open_bars, group, bar)
        set_block(log.found, 0, lowest)
        set_block(log.found, 1, highest)
        set_block(log.found, 2, last_alive)
        set_block(log.found, 3, last_alive + one)
        for place in log.found:
            log.is_kept[min(int(place), end - 1)] = True


@helper
def _sample(log: CourseLog, first: int, end: int, free: int, longest: float) -> int:
    """From the entries between two that are kept, in strata of at most that length."""
    places, entries = log.places[0], log.entries
    start, length = entries[first, 0], entries[end, 0] - entries[first, 0]
    strata, entry, taken = math.ceil(length / longest), first, -1
    for stratum in range(strata):
        instant = start + length * (stratum + uniform(places.key, places.samples)) / strata
        places.samples += 1
        entry = _last_before(entries, entry, end, instant)
        if entry != taken:
            free, taken = _move(entries, entry, free, start + length * stratum / strata), entry
    return free


@helper
def _last_before(entries: np.ndarray, first: int, end: int, time: float) -> int:
    """Of these entries, or else the first."""
    while first + 1 < end and entries[np.uint64(first + 1), 0] < time:
        first += 1
    return first


@helper
def _move(entries: np.ndarray, entry: int, free: int, time: float) -> int:
    entries[free, 0] = time
    for column in range(1, entries.shape[1]):
        entries[free, column] = entries[entry, column]
    return free + 1
