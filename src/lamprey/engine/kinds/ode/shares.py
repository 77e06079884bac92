"""The memory of runs with lags or events, which lasts from leg to leg."""

from collections.abc import Callable, Iterator

import numpy as np

from lamprey.engine.alignment import aligned
from lamprey.engine.compiler.codegen import PARAMETERS, STATES
from lamprey.engine.compiler.jit import BLOCK
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.ode.comparisons import (
    comparisons_in,
    with_wide_equalities,
)
from lamprey.engine.kinds.ode.course_log import CourseLog
from lamprey.engine.kinds.ode.crossings import ALARM, DEPTH, NONE, Samples, Watch
from lamprey.engine.kinds.ode.driver import lasting_arguments
from lamprey.engine.kinds.ode.history import History, empty_history, with_room
from lamprey.engine.kinds.ode.history_copies import taken_histories
from lamprey.engine.kinds.ode.hybrid import SEGMENTS_FOR_A_LANE, Hybrid, take_turn
from lamprey.engine.kinds.ode.lagged_rows import lagged_rows
from lamprey.engine.kinds.ode.steppers import Stepper
from lamprey.engine.kinds.ode.workspace import Problem, Turn, Workspace, in_turns
from lamprey.engine.leg import Leg
from lamprey.engine.system import System


class Share:
    """The runs of a batch that one thread takes at a time, with one pool for their history."""

    def __init__(self, runs: np.ndarray, hybrid: Hybrid) -> None:
        self.runs, self.hybrid = runs, hybrid

    def integrate(
        self, problem: Problem, runs: np.ndarray, stepper: Stepper, log: Callable[[], CourseLog]
    ) -> Iterator[Workspace]:
        """Solve some of its runs in short turns. It yields between them, so it can be stopped."""

        def turn_in(work: Workspace) -> Turn:
            width, fixed = len(work.lanes), lasting_arguments(problem, stepper, runs, work)

            def one_turn() -> None:
                history = with_room(self.hybrid.history, 3 * SEGMENTS_FOR_A_LANE * width)
                self.hybrid = self.hybrid._replace(history=history, lagged=stepper.lagged(width))
                take_turn(*fixed, self.hybrid, log())

            return one_turn

        return in_turns(problem, runs, stepper.most_lanes, turn_in)


def hybrid_shares(system: System, leg: Leg, parts: list[np.ndarray]) -> list[Share]:
    """From the first leg. What is kept for each run is in arrays that all the shares use."""
    watch, comparisons = _watch(system, leg)
    history = empty_history(system, leg.parameters, leg.stop - leg.times[0])
    return [_share(system, runs, history, watch, comparisons) for runs in parts]


def taken_shares(
    system: System, shares: list[Share], runs: np.ndarray, parts: list[np.ndarray]
) -> list[Share]:
    """For a new batch of these runs, which is split into the parts."""
    watch, comparisons = shares[0].hybrid.watch, len(shares[0].hybrid.samples.is_moving)
    watch = watch._replace(
        truth=watch.truth[runs], fired_at=watch.fired_at[runs], alarms=watch.alarms[runs]
    )
    histories = taken_histories([share.hybrid.history for share in shares], runs, parts)
    pairs = zip(parts, histories, strict=True)
    return [_share(system, part, history, watch, comparisons) for part, history in pairs]


def _share(
    system: System, runs: np.ndarray, history: History, watch: Watch, comparisons: int
) -> Share:
    samples = _samples(system, len(system.parameters), watch.truth.shape[1], comparisons)
    lagged = lagged_rows(system, np.ones(0), 0)
    return Share(runs, Hybrid(history, watch, samples, lagged, is_last_leg=0))


def begin_leg(system: System, shares: list[Share], leg: Leg) -> None:
    watch, is_last = shares[0].hybrid.watch, int(leg.times[-1] == leg.stop)
    never = np.full((len(leg.state), 1), np.inf), np.zeros((len(leg.state), 1), np.int64)
    at, triggers = system.events.timetable(leg) if system.events else never
    watch = watch._replace(at=at, triggers=triggers)
    for share in shares:
        share.hybrid = share.hybrid._replace(watch=watch, is_last_leg=is_last)


def _watch(system: System, first: Leg) -> tuple[Watch, int]:
    """With the number of comparisons that it looks at."""
    graph, events, runs = system.graph, system.events, len(first.state)
    conditions = events.condition_nodes if events else []
    found = comparisons_in(system, conditions, [system.time, *system.inputs])
    outputs = [*with_wide_equalities(system, conditions, found), *found.sides, *found.gaps]
    outputs += found.noises
    inputs = [graph.nodes[node] for node in graph.needed_for(outputs)]
    is_watched = events and any(trigger.when for trigger in events.triggers)
    alarms = np.zeros(runs, ALARM)
    alarms["rebounder"] = NONE
    watch = Watch(
        look=Kernel(graph, outputs).address if is_watched else 0,
        slopes=Kernel(graph, [*found.slopes, *found.gaps]).address if is_watched else 0,
        after=events.after.address if events else 0,
        rows=np.array([node[2] for node in inputs if node[:2] == ("input", STATES)], np.int64),
        columns=np.array(
            [node[2] for node in inputs if node[:2] == ("input", PARAMETERS)], np.int64
        ),
        at=np.empty((runs, 0)),
        triggers=np.empty((runs, 0), np.int64),
        truth=(events.truth_before(first) if events else np.ones((runs, 0))).astype(np.int64),
        fired_at=np.full((runs, len(conditions), 2), -np.inf),
        alarms=alarms,
    )
    return watch, len(found.nodes)


def _samples(system: System, parameters: int, triggers: int, comparisons: int) -> Samples:
    return Samples(
        times=aligned(2 * BLOCK),
        values=aligned(2 * BLOCK),
        rows=aligned(len(system.rows) + triggers, BLOCK),
        parameters=aligned(parameters, BLOCK),
        seen=aligned(triggers + 3 * comparisons, BLOCK),
        slopes=aligned(2, 2 * comparisons, BLOCK),
        after=aligned(len(system.states), BLOCK),
        is_moving=np.zeros(comparisons, np.int64),
        ends=np.zeros(DEPTH),
        taken=np.zeros(1, np.int64),
    )
