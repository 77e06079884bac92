"""Write down the steps that the lanes take, as pieces of their runs' courses."""

from typing import NamedTuple, Self

import numpy as np

from lamprey.engine.alignment import aligned_empty
from lamprey.engine.compiler.jit import BLOCK, helper, polynomial_block
from lamprey.engine.curves import NODES
from lamprey.engine.kinds.ode.workspace import LANES, Problem, Workspace
from lamprey.engine.recorder import Recorder

VALUES_IN_A_LOG = 1 << 19


class CourseLog(NamedTuple):
    """As `Recorder.add` takes them. It has no room at all if no course is wanted."""

    written: np.ndarray  # [1]: the number of pieces
    runs: np.ndarray
    start: np.ndarray
    end: np.ndarray
    values: np.ndarray


class CourseLogger:
    """Gives one thread its logs, and hands each to the recorder once it is full or done with."""

    def __init__(self, recorder: Recorder | None, rows: int, runs: int) -> None:
        self._recorder, self._rows = recorder, rows
        self._log = self._empty(2 * runs + LANES if recorder else 0)  # a short leg needs no more

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None:
            self._hand_over()

    def log_with_room(self) -> CourseLog:
        """For a step in each lane."""
        if is_full(self._log, LANES):
            self._hand_over()
            most = LANES + VALUES_IN_A_LOG // (BLOCK * self._rows)
            self._log = self._empty(min(16 * len(self._log.runs), most))
        return self._log

    def _hand_over(self) -> None:
        (count,), runs, start, end, values = self._log
        if self._recorder and count:
            self._recorder.add(runs[:count], start[:count], end[:count], values)

    def _empty(self, room: int) -> CourseLog:
        times, values = np.empty((2, room)), aligned_empty(self._rows, room, BLOCK)
        return CourseLog(
            np.zeros(1, np.int64), np.empty(room, np.int64), times[0], times[1], values
        )


@helper
def is_full(log: CourseLog, lanes: int) -> bool:
    return 0 < len(log.runs) < log.written[0] + lanes


@helper
def write_piece(problem: Problem, work: Workspace, log: CourseLog, index: int, end: float) -> None:
    """The states in a lane's step, as far as `end`, where they are the `new` ones."""
    lane, piece = work.lanes[index], log.written[0]
    log.runs[piece], log.start[piece], log.end[piece] = lane.run, lane.time, end
    log.written[0] = piece + 1
    share = (end - lane.time) / work.h[0, index]
    for state in range(len(work.h)):
        floor, values = 0.0 if problem.species[state] >= 0 else -np.inf, log.values[state, piece]
        polynomial_block(work.powers[:, state, index], NODES, 0.0, share, floor, values)
        values[BLOCK - 1] = work.slabs.new[state, index]
