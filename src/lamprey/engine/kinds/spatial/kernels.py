"""What a spatial run needs of a system. A kernel's rows are the states, then x and y."""

from functools import cached_property

import numpy as np

from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import STEPWISE
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.features import StepCheck, features_of
from lamprey.engine.jacobian import Jacobian
from lamprey.engine.system import System


class Kernels:
    def __init__(self, system: System, recorded: list[str]) -> None:
        self._graph = graph = system.graph
        count, first = len(system.states), len(system.inputs)
        states = system.inputs[:count]
        self._extra = [graph.add("input", STATES, first + row) for row in range(count)]
        self._rationing = system.guard.rationing
        # It takes a further row for each state: what diffusion brings. An empty cell may give it.
        self.rates = Kernel(graph, system.guard.supplied_with(self._extra).rates())
        self.reactions = Kernel(graph, system.as_written)
        self.observer = system.observer(recorded)
        self.jacobian = Jacobian(graph, system.as_written, states)

        moving, shown = [system.time, *states], [system.names[name] for name in recorded]
        features = features_of(graph, [*system.as_written, *shown], moving, system.positive)
        # Cells pass a switch one by one, so a step does not end at each.
        self.check = StepCheck(graph, features, locates=False) if features else None
        floors = {
            graph.test_of(node) for node in system.positive if graph.nodes[node][0] == "where"
        }
        changing = (graph.depending_on(moving) & set(graph.needed_for(shown))) - floors
        self.shows_rough_series = bool(features_of(graph, shown, moving, system.positive)) or any(
            graph.nodes[node][0] in STEPWISE for node in changing
        )

    @cached_property
    def refunds(self) -> Kernel | None:
        """From a further row for each state, its debt: the change that takes it back."""
        rationing = self._rationing
        return Kernel(self._graph, rationing.refunds(self._extra)) if rationing else None

    def fastest_rates(
        self, time: float, rows: np.ndarray, parameters: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """A bound on the reactions' eigenvalues in any units, and on each state's own slope."""
        jacobian, largest = self.jacobian, np.zeros(self.jacobian.shape)
        sizes = np.abs(jacobian.entries(time, rows, parameters))
        if not np.isfinite(found := sizes.max(axis=0)).all():
            found = np.nan_to_num(sizes, posinf=0).max(axis=0)
        largest[jacobian.rows, jacobian.columns] = found
        return float(np.abs(np.linalg.eigvals(largest)).max()), largest.diagonal()
