"""Collect the pieces of a batch's course, as a kind of model gives them."""

from threading import Lock
from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import BLOCK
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

        Runs may be mixed, but the pieces of each must come in the order of time, without gaps.
        """
        with self._lock:
            self._parts.append(_Part(runs, start, end, values))
            self._size += BLOCK * len(runs) * (len(values) + 1)  # held values get their nodes later
        if self._size > self._most_values:
            raise CourseTooLongError
        require_room("the course of the runs", self._size)

    def finish(self, end: float, last: np.ndarray, is_ok: np.ndarray) -> tuple[Pieces, np.ndarray]:
        """The pieces of the runs that are ok, and [row, piece, node].

        Each ends with a piece of no length, which has `last`, the [run, row] after any event then.
        """
        count, nodes = len(last), self._parts[0].values.shape[2] if self._parts else 1
        ends = np.full(count, end)
        parts = [*self._parts, _Part(np.arange(count), ends, ends, last.T[:, :, None])]
        self._parts = []
        runs = np.concatenate([part.runs for part in parts])
        order = np.argsort(runs.astype(np.min_scalar_type(count)), kind="stable")
        if not is_ok.all():
            order = order[is_ok[runs[order]]]
        values, row_so_far = (
            np.empty((last.shape[1], len(order), nodes)),
            np.empty((len(runs), nodes)),
        )
        for row, found in enumerate(values):
            rows = [np.broadcast_to(part.values[row], (len(part.runs), nodes)) for part in parts]
            np.concatenate(rows, out=row_so_far).take(order, axis=0, out=found, mode="clip")
        start = np.concatenate([part.start for part in parts])[order]
        stop = np.concatenate([part.end for part in parts])[order]
        return Pieces.of_runs(count, runs[order], start, stop), values
