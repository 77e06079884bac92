"""Collect the pieces of a batch's course, as a kind of model gives them."""

from threading import Lock
from typing import NamedTuple

import numpy as np

from lamprey.engine.alignment import aligned_empty
from lamprey.engine.compiler.jit import BLOCK, block_at, compiled, stream_block
from lamprey.engine.curves import Pieces
from lamprey.engine.memory import require_room


class CourseTooLongError(Exception):
    """The runs must be taken in smaller blocks."""


class _Part(NamedTuple):
    runs: np.ndarray
    start: np.ndarray
    end: np.ndarray
    values: np.ndarray


class Recorder:
    """Several threads may share it. How long a course will be is known only once it is run."""

    def __init__(self, most_values: float = np.inf) -> None:
        self._parts: list[_Part] = []
        self._most_values, self._size, self._lock = most_values, 0, Lock()

    def add(self, runs: np.ndarray, start: np.ndarray, end: np.ndarray, values: np.ndarray) -> None:
        """The first three are [piece], and the values [row, piece, node]. It keeps the arrays.

        Values beyond the last piece are ignored. Runs may be mixed, but the pieces of each must
        come in the order of time, without gaps.
        """
        start, end, values = (np.ascontiguousarray(array, float) for array in (start, end, values))
        part = _Part(np.ascontiguousarray(runs, np.int64), start, end, values)
        with self._lock:
            self._parts.append(part)
            self._size += BLOCK * len(runs) * (len(values) + 1)  # held values get their nodes later
        if self._size > self._most_values:
            raise CourseTooLongError
        if self._most_values == np.inf:
            require_room("the course of the runs", self._size)

    def finish(self, end: float, last: np.ndarray, is_ok: np.ndarray) -> tuple[Pieces, np.ndarray]:
        """The pieces of the runs that are ok, and [row, piece, node].

        Each ends with a piece of no length, which has `last`, the [run, row] after any event then.
        """
        count, nodes = len(last), self._parts[0].values.shape[2] if self._parts else 1
        ends, final = np.full(count, end), np.repeat(last.T[:, :, None], nodes, axis=2)
        parts, self._parts = [*self._parts, _Part(np.arange(count), ends, ends, final)], []
        counts = is_ok * sum(np.bincount(part.runs, minlength=count) for part in parts)
        first = np.append(0, counts.cumsum())
        pieces = Pieces(first, np.empty(first[-1]), np.empty(first[-1]))
        values = aligned_empty(last.shape[1], first[-1], nodes)
        places = np.where(is_ok, first[:-1], -1)
        while parts:
            part = parts.pop(0)
            _sort_in(part, places, np.empty_like(part.runs), pieces.start, pieces.end, values)
        return pieces, values


@compiled("the recording of courses")
def _sort_in(
    part: _Part,
    places: np.ndarray,
    targets: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    values: np.ndarray,
) -> None:
    """`places` is [run]: where its next piece goes, or -1. `targets` is room for [piece]."""
    for piece in range(len(targets)):
        targets[piece] = place = places[part.runs[piece]]
        if place >= 0:
            places[part.runs[piece]] = place + 1
            start[place], end[place] = part.start[piece], part.end[piece]
    for row in range(len(values)):  # one at a time, or else the writes are too scattered
        source, target = part.values[row], values[row]
        for piece in range(len(targets)):
            if targets[piece] >= 0 and values.shape[2] == 1:
                target[targets[piece], 0] = source[piece, 0]
            elif targets[piece] >= 0:
                stream_block(target, targets[piece], block_at(source, piece))
