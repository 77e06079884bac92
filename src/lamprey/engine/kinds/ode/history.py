"""The past of the lagged states and parameters, as the polynomials of the solver's steps.

A run's steps are a chain of segments in a pool that grows as needed. The last segment is open: it
holds the step that is being tried. Each segment also says how rough the solution is at its end.
A step that stops where a lag meets a rough end is one order smoother there, so discontinuities
spread along every sum of delays without a list of them being kept.
"""

import math
from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import BLOCK, helper, polynomial_block
from lamprey.engine.kinds.ode.tableau import POWERS
from lamprey.engine.memory import room_for
from lamprey.engine.system import System

# The order of a discontinuity is that of the first derivative which jumps.
JUMP, CORNER, SMOOTH = 0, 1, 99
HIGHEST_ORDER = 6  # at which a step still ends; error control sees to the others
MOST_ECHOES = 300  # of one jump. With many delays, this lowers the highest order
# With more, only jumps end a step: a step for every event and delay would make the cost cubic.
MOST_DELAYS_WITH_EVENTS = 64
ROUNDING = 1 + 2.0**-48  # sums of delays that differ by less are one time
MOST_SEGMENTS = 8  # that one step may read, so that it does not skip a brief episode of the past
# A step that is longer than a delay reads itself, and takes several tries. That pays from here on.
WORTH_OVERLAPPING = 4.0
CONSTANT = POWERS - 1  # the place of a polynomial's constant

_SEGMENT = np.dtype(
    [
        ("start", float),
        ("end", float),  # infinite while it is open
        ("per_time", float),  # its polynomial is of (t - start) * per_time
        ("order", np.int64),  # at its end, for the sources that do not jump there
        ("next", np.int64),
        ("run", np.int64),  # or -1 while it is free
    ]
)
_CHAIN = np.dtype(
    [
        ("reach", float),  # the longest delay that gets past the initial state
        ("highest_order", np.int64),
        ("initial", np.int64),  # the segment of all time before the run, or -1
        ("oldest", np.int64),
        ("previous", np.int64),  # the one before the open one
        ("open", np.int64),
        ("tries", np.int64),  # of a step that reads itself
    ]
)


class History(NamedTuple):
    """A source is a state or a parameter whose past is read. A past row reads one with a delay."""

    states: np.ndarray  # [source]: its row, or -1
    columns: np.ndarray  # [source]: its column of the parameters, or -1
    sources: np.ndarray  # [past]
    floors: np.ndarray  # [past]
    delays: np.ndarray  # [run, past]
    cursors: np.ndarray  # [run, past]: the segment that the row reads at the run's time
    chains: np.ndarray  # [run] of _CHAIN
    # The pool, of which each thread's share of the runs has one.
    segments: np.ndarray  # [segment] of _SEGMENT
    powers: np.ndarray  # [segment, source, power], the highest first
    jumps: np.ndarray  # [segment, source]: whether it jumps at the segment's end
    free: np.ndarray  # [2]: the first of a chain of free segments, and their number


def empty_history(system: System, parameters: np.ndarray, duration: float) -> History:
    past = list(system.written.past.values())
    sources = {name: place for place, name in enumerate(dict.fromkeys(p.source for p in past))}
    rows = {name: row for row, name in enumerate(system.states)}
    columns = {name: column for column, name in enumerate(system.parameters)}
    delays = np.ascontiguousarray(system.delays(parameters), float)
    chains = np.zeros(len(parameters), _CHAIN)
    chains["initial"] = -1
    chains["reach"] = np.where(delays <= duration * (1 + 1e-9), delays, 0).max(axis=1, initial=0)
    distinct = np.count_nonzero(np.diff(np.sort(delays), prepend=0) > 0, axis=1)
    chains["highest_order"] = np.array([*map(_highest_order, range(len(past) + 1))])[distinct]
    if system.events:
        chains["highest_order"][distinct > MOST_DELAYS_WITH_EVENTS] = CORNER
    return History(
        states=np.array([rows.get(name, -1) for name in sources], np.int64),
        columns=np.array([columns.get(name, -1) for name in sources], np.int64),
        sources=np.array([sources[p.source] for p in past], np.int64),
        floors=floors_of_past_rows(system),
        delays=delays,
        cursors=np.zeros(delays.shape, np.int64),
        chains=chains,
        segments=np.zeros(0, _SEGMENT),
        powers=np.zeros((0, len(sources), POWERS)),
        jumps=np.zeros((0, len(sources)), np.int8),
        free=np.zeros(2, np.int64),
    )


def floors_of_past_rows(system: System) -> np.ndarray:
    floors = dict(zip(system.states, system.floor, strict=True))
    return np.array([floors.get(past.source, -np.inf) for past in system.written.past.values()])


def _highest_order(delays: int) -> int:
    orders = range(CORNER + 1, HIGHEST_ORDER + 1)
    affordable = (order for order in orders if math.comb(delays + order, order) <= MOST_ECHOES)
    return max(affordable, default=orders[0])


def with_room(history: History, wanted: int) -> History:
    """The same, with at least so many free segments."""
    first, count = history.free
    if count >= wanted or not len(history.sources):
        return history
    old = len(history.segments)
    size = 2 * max(old, wanted)

    def longer(array: np.ndarray) -> np.ndarray:
        grown = np.zeros((size, *array.shape[1:]), array.dtype)
        grown[:old] = array
        return grown

    with room_for("the history of the lags", size * (history.powers.shape[1] + 1) * POWERS):
        segments, powers, jumps = map(longer, (history.segments, history.powers, history.jumps))
    segments["next"][old:], segments["run"][old:] = np.append(np.arange(old + 1, size), first), -1
    free = np.array([old, count + size - old])
    return history._replace(segments=segments, powers=powers, jumps=jumps, free=free)


@helper
def _new_segment(history: History, run: int, time: float) -> int:
    place = history.free[0]
    segment = history.segments[place]
    history.free[0], history.free[1] = segment.next, history.free[1] - 1
    segment.start, segment.end, segment.per_time, segment.order = time, np.inf, 0.0, SMOOTH
    segment.run = run
    for source in range(len(history.states)):
        history.jumps[place, source] = False
    return place


@helper
def _free_segment(history: History, place: int) -> None:
    history.segments[place].next, history.segments[place].run = history.free[0], -1
    history.free[0], history.free[1] = place, history.free[1] + 1


@helper
def begin_chain(history: History, run: int, time: float) -> None:
    chain = history.chains[run]
    chain.initial = chain.previous = _new_segment(history, run, time)
    chain.oldest = chain.open = _new_segment(history, run, time)
    initial = history.segments[chain.initial]
    initial.end, initial.order, initial.next = time, CORNER, chain.open
    for row in range(len(history.sources)):
        history.cursors[run, row] = chain.initial


@helper
def end_chain(history: History, run: int) -> None:
    chain = history.chains[run]
    while chain.oldest != chain.open:
        place, chain.oldest = chain.oldest, history.segments[chain.oldest].next
        _free_segment(history, place)
    _free_segment(history, chain.open)
    _free_segment(history, chain.initial)
    chain.initial = -1


@helper
def write_open(history: History, run: int, powers: np.ndarray, step: float) -> None:
    """From the [power, state] of a step. The parameters stay as `hold` wrote them."""
    place = history.chains[run].open
    history.segments[place].per_time = 1 / step
    for source in range(len(history.states)):
        if history.states[source] >= 0:
            for power in range(POWERS):
                history.powers[place, source, power] = powers[power, history.states[source]]


@helper
def close_open(history: History, run: int, time: float) -> None:
    chain = history.chains[run]
    chain.previous, chain.open = chain.open, _new_segment(history, run, time)
    history.segments[chain.previous].end = time
    history.segments[chain.previous].next = chain.open


@helper
def hold(
    history: History, run: int, states: np.ndarray, parameters: np.ndarray, is_new: bool
) -> None:
    """Let the open segment stay at these values. Unless it is new, any change is a jump."""
    chain = history.chains[run]
    is_start = chain.previous == chain.initial
    for source in range(len(history.states)):
        state = history.states[source]
        value = states[state] if state >= 0 else parameters[history.columns[source]]
        if not (is_new or is_start) and value != history.powers[chain.open, source, CONSTANT]:
            history.jumps[chain.previous, source] = True
        for power in range(POWERS):
            history.powers[chain.open, source, power] = value if power == CONSTANT else 0.0
            if is_start:  # before the start, all is as at the start
                history.powers[chain.initial, source, power] = value if power == CONSTANT else 0.0


@helper
def _order(history: History, place: int, row: int) -> int:
    """Of the discontinuity that a past row meets at a segment's end."""
    return JUMP if history.jumps[place, history.sources[row]] else history.segments[place].order


@helper
def roughen(history: History, run: int, order: int) -> None:
    """Note a discontinuity at the run's time."""
    previous = history.segments[history.chains[run].previous]
    previous.order = min(previous.order, order)


@helper
def catch_up(history: History, run: int, time: float) -> None:
    """Move the cursors to the run's time, and forget what none will read again."""
    chain, segments, soon = history.chains[run], history.segments, time * ROUNDING
    for row in range(len(history.sources)):
        place, delay = history.cursors[run, row], history.delays[run, row]
        while segments[place].end + delay <= soon:
            roughen(history, run, _order(history, place, row) + 1)
            place = segments[place].next
        history.cursors[run, row] = place
    while chain.oldest != chain.previous and segments[chain.oldest].end + chain.reach <= soon:
        place, chain.oldest = chain.oldest, segments[chain.oldest].next
        _free_segment(history, place)


@helper
def latest_end(history: History, run: int, time: float, step: float, until: float) -> float:
    """Where a step must stop, which is `until` at most."""
    chain, segments = history.chains[run], history.segments
    for row in range(len(history.sources)):
        place, delay = history.cursors[run, row], history.delays[run, row]
        if step < WORTH_OVERLAPPING * delay:
            until = min(until, time + delay)
        count = 1
        while segments[place].end + delay < min(until, time + step):
            if count >= MOST_SEGMENTS or _order(history, place, row) < chain.highest_order:
                until = segments[place].end + delay
            place, count = segments[place].next, count + 1
    return until


@helper
def extrapolate(history: History, run: int, step: float) -> None:
    """Guess the open segment from the one before it."""
    chain = history.chains[run]
    previous, guess = history.segments[chain.previous], history.segments[chain.open]
    guess.per_time = previous.per_time
    shift = (previous.end - previous.start) * previous.per_time
    is_far = step * previous.per_time > 3  # there a straight line is the better guess
    for source in range(len(history.states)):
        powers = history.powers[chain.open, source]
        start = powers[CONSTANT]
        for power in range(POWERS):
            powers[power] = history.powers[chain.previous, source, power]
        for last in range(CONSTANT, 0, -1):  # Taylor's shift, by Horner's scheme
            for power in range(last):
                powers[power + 1] += shift * powers[power]
        for power in range(CONSTANT - 1 if is_far else 0):
            powers[power] = 0.0
        powers[CONSTANT] = start


@helper
def read(
    history: History, run: int, row: int, times: np.ndarray, count: int, out: np.ndarray
) -> None:
    """A past row at rising times. At a jump it is the value before, except at the run's time.

    Both arrays need room for BLOCK more than `count`.
    """
    place, delay = history.cursors[run, row], history.delays[run, row]
    first = 0
    while first < count:
        segment, last = history.segments[place], first
        while last < count and times[last] <= segment.end + delay:
            last += 1
        powers, start = history.powers[place, history.sources[row]], segment.start + delay
        while first < last:
            floor = history.floors[row]
            polynomial_block(powers, times[first:], start, segment.per_time, floor, out[first:])
            first += BLOCK
        first, place = last, segment.next
