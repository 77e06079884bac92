"""Write down the steps that the lanes take, as pieces of their runs' courses."""

from typing import NamedTuple, Self

import numpy as np

from lamprey.engine.alignment import aligned_empty
from lamprey.engine.compiler.jit import BLOCK, block_at, block_of, helper, stream_block, where_block
from lamprey.engine.curves import NODES
from lamprey.engine.kinds.ode.tableau import POWERS
from lamprey.engine.kinds.ode.workspace import LANES, Problem, Workspace
from lamprey.engine.recorder import Recorder

VALUES_IN_A_LOG = 1 << 19


class CourseLog(NamedTuple):
    """It has no room at all if no course is wanted."""

    written: np.ndarray  # [1]: the number of pieces
    lanes: np.ndarray  # [piece]: where it was solved
    shares: np.ndarray  # [piece]: of its step
    runs: np.ndarray  # these are as `Recorder.add` takes them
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
        (count,), _, _, runs, start, end, values = self._log
        if self._recorder and count:
            self._recorder.add(runs[:count], start[:count], end[:count], values)

    def _empty(self, room: int) -> CourseLog:
        (lanes, runs), (shares, start, end) = np.empty((2, room), np.int64), np.empty((3, room))
        values = aligned_empty(self._rows, room, BLOCK)
        return CourseLog(np.zeros(1, np.int64), lanes, shares, runs, start, end, values)


@helper
def is_full(log: CourseLog, lanes: int) -> bool:
    return 0 < len(log.runs) < log.written[0] + lanes


@helper
def begin_piece(work: Workspace, log: CourseLog, index: int, end: float) -> None:
    """A lane's step, as far as `end`. Its values follow with those of the other lanes."""
    lane, piece = work.lanes[index], log.written[0]
    log.runs[piece], log.start[piece], log.end[piece] = lane.run, lane.time, end
    log.lanes[piece], log.shares[piece] = index, (end - lane.time) / work.h[0, index]
    log.written[0] = piece + 1


@helper
def fill_pieces(problem: Problem, work: Workspace, log: CourseLog, first: int) -> None:
    """The states in the pieces of this step, which begin at `first`. They end as the `new` ones."""
    nodes, powers = block_at(NODES, 0), work.powers
    is_last = block_of(1.0) <= nodes
    for state in range(len(work.h)):
        floor = block_of(0.0 if problem.species[state] >= 0 else -np.inf)
        values, new = log.values[state], work.slabs.new[state]
        for piece in range(first, log.written[0]):
            index = np.uint64(log.lanes[np.uint64(piece)])  # so that nothing tests for a negative
            x = nodes * block_of(log.shares[np.uint64(piece)])
            total = block_of(powers[0, state, index])
            for power in range(1, POWERS):
                total = total * x + block_of(powers[power, state, index])
            stream_block(
                values, piece, where_block(is_last, block_of(new[index]), max(total, floor))
            )
