"""Changes that have yet to reach a lag, to be taken in the order in which they fall due.

Those of one past value nearly always come in that order. So they wait in a chain, and a binary heap
holds only the first of each chain.
"""

from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import helper

CHANGE = np.dtype([("due", float), ("row", np.int64), ("value", float)])
_NONE = -1
# `order` keeps apart those that are due at the same instant.
_LINK = np.dtype([*CHANGE.descr, ("order", np.int64), ("next", np.int64)])
_COUNTS = np.dtype(
    [
        ("waiting", np.int64),
        ("chains", np.int64),
        ("pushed", np.int64),
        ("used", np.int64),  # links, of which some are free again
        ("free", np.int64),  # the first in the chain of those
        ("left", np.int64),
    ]
)


class Backlog(NamedTuple):
    counts: np.ndarray  # [1] of _COUNTS
    links: np.ndarray  # of _LINK
    heap: np.ndarray  # of places among the links
    last: np.ndarray  # [row]: the end of its newest chain
    left: np.ndarray  # of CHANGE: what the runs that are done have left for their next leg

    @classmethod
    def empty(cls, rows: int) -> "Backlog":
        counts = np.zeros(1, _COUNTS)
        counts["free"] = _NONE
        links, heap = np.zeros(0, _LINK), np.zeros(0, np.int64)
        return cls(counts, links, heap, np.full(rows, _NONE), np.zeros(0, CHANGE))

    def with_room(self, spare: int) -> "Backlog":
        """So that `has_room` holds."""
        needed = self.counts[0]["waiting"] + spare
        return self._replace(
            links=_at_least(self.links, needed),
            heap=_at_least(self.heap, needed),
            left=_at_least(self.left, self.counts[0]["left"] + needed),
        )


def _at_least(array: np.ndarray, size: int) -> np.ndarray:
    if len(array) >= size:
        return array
    longer = np.empty(2 * size + 1024, array.dtype)
    longer[: len(array)] = array
    return longer


@helper
def has_room(backlog: Backlog, spare: int) -> bool:
    needed = backlog.counts[0].waiting + spare
    return needed <= len(backlog.links) and backlog.counts[0].left + needed <= len(backlog.left)


@helper
def push(backlog: Backlog, due: float, row: int, value: float) -> None:
    counts, links, heap = backlog.counts[0], backlog.links, backlog.heap
    new, last = counts.free, backlog.last[row]
    if new == _NONE:
        new, counts.used = counts.used, counts.used + 1
    else:
        counts.free = links[new].next
    link = links[new]
    link.due, link.row, link.value, link.order, link.next = due, row, value, counts.pushed, _NONE
    counts.waiting, counts.pushed, backlog.last[row] = counts.waiting + 1, counts.pushed + 1, new
    if last != _NONE and links[last].due <= due:
        links[last].next = new
        return
    place, counts.chains = counts.chains, counts.chains + 1
    while place > 0 and links[heap[(place - 1) // 2]].due > due:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = new


@helper
def pop(backlog: Backlog) -> Any:
    """The first change, which stays as it is until the next `push`."""
    counts, links, heap = backlog.counts[0], backlog.links, backlog.heap
    first = heap[0]
    sinking, links[first].next = links[first].next, counts.free
    counts.waiting, counts.free = counts.waiting - 1, first
    if backlog.last[links[first].row] == first:
        backlog.last[links[first].row] = _NONE
    if sinking == _NONE:
        counts.chains -= 1
        sinking = heap[counts.chains]
    place, child = 0, 1
    while child < counts.chains:
        if child + 1 < counts.chains and _is_before(links[heap[child + 1]], links[heap[child]]):
            child += 1
        if _is_before(links[sinking], links[heap[child]]):
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = sinking
    return links[first]


@helper
def next_due(backlog: Backlog) -> float:
    return backlog.links[backlog.heap[0]].due if backlog.counts[0].waiting else np.inf


@helper
def clear(backlog: Backlog, is_kept: bool) -> int:
    """It gives the number of changes that it has added to those that are `left`."""
    counts = backlog.counts[0]
    kept = counts.waiting if is_kept else 0
    for place in range(counts.left, counts.left + kept):
        change, left = pop(backlog), backlog.left[place]
        left.due, left.row, left.value = change.due, change.row, change.value
    counts.waiting = counts.chains = counts.used = 0
    counts.left, counts.free, backlog.last[:] = counts.left + kept, _NONE, _NONE
    return kept


@helper
def _is_before(one: Any, other: Any) -> bool:
    return one.due < other.due or (one.due == other.due and one.order < other.order)
