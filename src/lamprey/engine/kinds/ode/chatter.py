"""Find a comparison at which a rate turns the state back from both sides, so that steps stall."""

from threading import Lock

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.config.model.expression import Call, unparse
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.culprit import MAX_SHOWN_CHARACTERS
from lamprey.engine.kinds.ode.comparisons import comparisons_in
from lamprey.engine.kinds.ode.driver import give_up, needs_review
from lamprey.engine.kinds.ode.workspace import Problem, Workspace
from lamprey.engine.leg import Status
from lamprey.engine.system import System

# The state is moved on along its rates by these shares of a reach, which is so many steps.
_PROBES = np.append(0, np.geomspace(1e-16, 1, 255))
REACH = 1000


class Chatter:
    def __init__(self, system: System) -> None:
        self._system = system
        self._nodes: list[int] = []
        self._kernel: Kernel | None = None
        self._building = Lock()  # the threads of a batch share the graph

    def review(self, problem: Problem, work: Workspace) -> None:
        """End the runs that would never finish because they chatter."""
        if not (work.lanes["steps"] >= work.lanes["review"]).any():  # as after most turns
            return
        lanes = work.lanes.view(np.recarray)
        for index in np.flatnonzero(needs_review(problem, lanes)).tolist():
            lane = lanes[index]
            lane.review = 2 * lane.steps
            rows = problem.last[lane.run]  # the driver leaves the past rows there
            rows[: len(work.h)] = work.slabs.y[:, index]
            if self.holds(lane.time, rows, problem.parameters[lane.run], lane.step):
                give_up(problem, work._replace(lanes=lanes), index, Status.STEP_LIMIT)

    def holds(self, time: float, rows: np.ndarray, parameters: np.ndarray, step: float) -> bool:
        return self._find(time, rows, parameters, REACH * step) is not None

    def in_words(
        self, time: float, rows: np.ndarray, parameters: np.ndarray, duration: float
    ) -> str | None:
        node = self._find(time, rows, parameters, duration / REACH)
        if node is None:
            return None
        place, tree = self._source_of(node)
        return (
            f"the rate chatters at '{unparse(tree)[:MAX_SHOWN_CHARACTERS]}' in {place}: from "
            "either side it sends the state back to the other. Write the switch under `events`, "
            "with one threshold to turn it on and another to turn it off, or smooth it with tanh"
        )

    def _find(
        self, time: float, rows: np.ndarray, parameters: np.ndarray, reach: float
    ) -> int | None:
        system = self._system
        with self._building:
            if self._kernel is None:
                # Not the guard that keeps a population at 0, which no file holds.
                found = comparisons_in(system, system.as_written, system.inputs)
                self._nodes = found.nodes
                self._kernel = Kernel(system.graph, [*found.sides, *found.slopes])
        rates = system.rates(time, rows[:, None], parameters)
        moved = np.repeat(rows[:, None], len(_PROBES), axis=1)
        with np.errstate(all="ignore"):
            moved[: len(rates)] += reach * _PROBES * rates
            sides, slopes = np.split(self._kernel(time + reach * _PROBES, moved, parameters), 2)
            # A slope that fades towards the threshold is that of an equilibrium there.
            kept = slopes / slopes[:, :1]
        is_turned = (sides[:, :-1] != sides[:, 1:]) & (kept[:, :-1] > 0.5) & (kept[:, 1:] < 0)
        _, comparisons = np.nonzero(is_turned.T)
        return self._nodes[comparisons[0]] if len(comparisons) else None

    def _source_of(self, node: int) -> Formula:
        """The smallest part of the first formula that holds a node."""
        system, written = self._system, self._system.written
        users = system.graph.depending_on([node])
        formulas = [
            *written.formulas.values(),
            *(flow.rate for flow in written.flows.values()),
            *(state.equation for state in written.states.values()),
        ]
        place, tree = next(formula for formula in formulas if system.node(formula.tree) in users)
        while isinstance(tree, Call):
            parts = (part for part in tree.arguments if system.node(part) in users)
            if (inner := next(parts, None)) is None:
                break
            tree = inner
        return Formula(place, tree)
