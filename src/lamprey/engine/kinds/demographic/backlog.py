"""Changes that have yet to reach a lag, in a binary heap with the earliest first.

The heap of the present run starts at `progress.kept`. Before it lie those that the runs already
done have left for their next leg.
"""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import helper

# `order` keeps apart those that are due at the same instant.
CHANGE = np.dtype([("due", float), ("order", np.int64), ("row", np.int64), ("value", float)])


@helper
def push(backlog: np.ndarray, progress: Any, due: float, row: int, value: float) -> None:
    heap, place = backlog[progress.kept :], progress.waiting
    while place > 0 and heap[(place - 1) // 2].due > due:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    change = heap[place]
    change.due, change.order, change.row, change.value = due, progress.announced, row, value
    progress.waiting += 1
    progress.announced += 1


@helper
def drop_first(backlog: np.ndarray, progress: Any) -> None:
    heap = backlog[progress.kept :]
    progress.waiting -= 1
    last, place, child = heap[progress.waiting], 0, 1
    while child < progress.waiting:
        if child + 1 < progress.waiting and _is_before(heap[child + 1], heap[child]):
            child += 1
        if _is_before(last, heap[child]):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = last


@helper
def next_due(backlog: np.ndarray, progress: Any) -> float:
    return backlog[progress.kept].due if progress.waiting else np.inf


@helper
def _is_before(one: Any, other: Any) -> bool:
    return one.due < other.due or (one.due == other.due and one.order < other.order)
