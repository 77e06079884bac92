"""What the demographic driver is asked, and the memory in which it works on one run at a time."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.codegen import TIME, WIDTH
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.demographic.backlog import Backlog
from lamprey.engine.kinds.demographic.course_log import CourseLog
from lamprey.engine.kinds.demographic.network import Network
from lamprey.engine.kinds.demographic.slots import DRAWN_AT_ONCE, LANES

IDLE = -1  # in place of the run

# What a run has used since time 0.
TALLY = np.dtype(
    [
        ("flows", np.int64),  # how often one happened
        ("windows", np.int64),
        ("rounds", np.int64),  # of events, at the present instant
        ("waiting", np.int64),  # changes left in the backlog when a leg ended
        ("changes", np.int64),  # of its rows, while its course was recorded
        ("ceiling", float),  # more animals than this are a runaway
    ]
)


class Problem(NamedTuple):
    times: np.ndarray  # [time]
    stop: float  # the end of the last leg
    keys: np.ndarray  # [run]: of its random numbers in this leg
    rows: np.ndarray  # [run, row]: at the start, and afterwards where the run ended
    parameters: np.ndarray  # [run, parameter]
    was_true: np.ndarray  # [run, trigger]: like the rows
    fired: np.ndarray  # [run, trigger]: 1 for the events at which a run ended
    delays: np.ndarray  # [run, past]
    carried: np.ndarray  # of CHANGE: what the leg before left in the backlog, run after run
    first_carried: np.ndarray  # [run]
    spare_room: int  # how much of the backlog must be free for any step, or to load any run
    event_times: np.ndarray  # [run, moment], ending in infinity
    event_triggers: np.ndarray  # [run, moment]
    after_events: int  # the address of a kernel
    head_counts: np.ndarray  # their rows, in an order that does not depend on the file's
    threshold: float
    tallies: np.ndarray  # [run] of TALLY
    bars: np.ndarray  # [run, group, total], as in `CourseLog`
    out: np.ndarray  # [run, row, time]
    status: np.ndarray  # [run]
    failed_at: np.ndarray  # [run]


_PROGRESS = np.dtype(
    [
        ("loaded", np.int64),  # how many of the waiting runs have been taken
        ("run", np.int64),
        ("time", float),
        ("until", float),  # the first instant past the window; infinite once the leg is over
        ("span", float),  # the length to try for the next window
        ("is_stale", np.int64),  # whether all that follows from the states has to be found again
        ("drawn", np.int64),  # uniform numbers
        ("used", np.int64),  # of the picks and waits at hand
        ("written", np.int64),  # output times
        ("moment", np.int64),  # the next in the timetable
        ("effort", np.int64),  # in this turn, in blocks of code
    ]
)


class Workspace(NamedTuple):
    progress: np.ndarray  # [1] of _PROGRESS
    memory: np.ndarray  # [slot]
    picks: np.ndarray  # uniform numbers that choose a flow, and spare room for a burst to read
    waits: np.ndarray  # likewise: times to the next proposal, at a total rate of 1
    exponential: int  # the address of the kernel that makes those from uniform numbers
    backlog: Backlog
    log: CourseLog
    # The arguments of the events' kernel, of which only the first point is used.
    clock: np.ndarray
    before: np.ndarray  # [row and then trigger, point]
    parameters: np.ndarray
    after: np.ndarray


def empty_workspace(problem: Problem, network: Network, log: CourseLog) -> Workspace:
    work = Workspace(
        progress=np.zeros(1, _PROGRESS),
        memory=np.zeros(network.slots.end),
        picks=np.zeros(DRAWN_AT_ONCE + LANES),
        waits=np.zeros(DRAWN_AT_ONCE + LANES),
        exponential=_exponential().address,
        backlog=Backlog.empty(problem.rows.shape[1]),
        log=log,
        clock=np.zeros(WIDTH),
        before=np.zeros((problem.rows.shape[1] + problem.was_true.shape[1], WIDTH)),
        parameters=np.zeros((problem.parameters.shape[1], WIDTH)),
        after=np.zeros((network.states, WIDTH)),
    )
    work.progress["run"] = IDLE
    return work


@cache
def _exponential() -> Kernel:
    graph = Graph()
    return Kernel(graph, [graph.add("negate", graph.add("log", graph.add("input", TIME, 0)))])
