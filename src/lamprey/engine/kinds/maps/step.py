"""One step of a map, and the runs in which it moves animals that are not there."""

from functools import cached_property, reduce
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.overdrafts import Change, Overdraft, overdrafts_in
from lamprey.engine.system import System


class Step:
    """Most runs never meet the floor at 0, so the search for overdrafts waits until one does."""

    def __init__(self, system: System) -> None:
        self._guard, self._names, graph = system.guard, system.names, system.graph
        self._equations = {name: state.equation for name, state in system.written.states.items()}
        unfloored = [system.as_written[row] for row in system.guard.populations]
        lowest = reduce(lambda a, b: graph.add("min", a, b), unfloored or [graph.zero])
        self._kernel = Kernel(graph, [*system.equations, lowest])

    def __call__(
        self, time: int, rows: np.ndarray, parameters: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The next [state, run], and the runs that are overdrawn, if any may be."""
        found = self._kernel(time, rows, parameters)
        state, is_floored = found[:-1], found[-1] < 0
        if not (is_floored.any() and self.overdrafts):
            return state, None
        runs = np.flatnonzero(is_floored)
        return state, runs[self._balance(time, rows[:, runs], parameters[:, runs])[0] < 0]

    @cached_property
    def overdrafts(self) -> list[Overdraft]:
        guard = self._guard
        after = dict(zip(self._equations, guard.as_written, strict=True))
        return overdrafts_in(guard, [Change(guard.graph.one, self._equations)], self._names, after)

    @cached_property
    def _balance(self) -> Kernel:
        graph = self._guard.graph
        return Kernel(graph, [graph.sum(overdraft.balance for overdraft in self.overdrafts)])


_steps: WeakKeyDictionary[System, Step] = WeakKeyDictionary()


def step_of(system: System) -> Step:
    if system not in _steps:
        _steps[system] = Step(system)
    return _steps[system]
