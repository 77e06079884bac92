"""Changes that have yet to reach a lag, in a binary heap with the earliest first."""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import helper

# `order` keeps apart those that are due at the same instant.
CHANGE = np.dtype([("due", float), ("order", np.int64), ("row", np.int64), ("value", float)])


@helper
def push(backlog: np.ndarray, progress: Any, due: float, row: int, value: float) -> None:
    place = progress.waiting
    while place > 0 and backlog[(place - 1) // 2].due > due:
        backlog[place] = backlog[(place - 1) // 2]
        place = (place - 1) // 2
    change = backlog[place]
    change.due, change.order, change.row, change.value = due, progress.announced, row, value
    progress.waiting += 1
    progress.announced += 1


@helper
def drop_first(backlog: np.ndarray, progress: Any) -> None:
    progress.waiting -= 1
    last, place, child = backlog[progress.waiting], 0, 1
    while child < progress.waiting:
        if child + 1 < progress.waiting and _is_before(backlog[child + 1], backlog[child]):
            child += 1
        if _is_before(last, backlog[child]):
            break
        backlog[place] = backlog[child]
        place, child = child, 2 * child + 1
    backlog[place] = last


@helper
def next_due(backlog: np.ndarray, progress: Any) -> float:
    return backlog[0].due if progress.waiting else np.inf


@helper
def _is_before(one: Any, other: Any) -> bool:
    return one.due < other.due or (one.due == other.due and one.order < other.order)
