"""What a driver needs of the method that tries its steps. Each thread has its own."""

from typing import Protocol

from lamprey.engine.compiler.jit import NOTHING, Bound
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows, lagged_rows
from lamprey.engine.kinds.ode.tableau import dop853_tableau
from lamprey.engine.kinds.ode.workspace import LANES, Problem, Workspace
from lamprey.engine.system import System


class Stepper(Protocol):
    most_lanes: int

    def lagged(self, width: int) -> LaggedRows: ...

    def bound(self, problem: Problem, work: Workspace) -> Bound:
        """What the driver calls in place of DOP853, which is compiled into it."""


class ExplicitStepper:
    most_lanes = LANES

    def __init__(self, system: System) -> None:
        self._system = system
        self._lagged: dict[int, LaggedRows] = {}

    def lagged(self, width: int) -> LaggedRows:
        if width not in self._lagged:
            self._lagged[width] = lagged_rows(self._system, dop853_tableau().nodes, width)
        return self._lagged[width]

    def bound(self, problem: Problem, work: Workspace) -> Bound:
        return NOTHING
