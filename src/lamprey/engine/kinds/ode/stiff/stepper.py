"""Prepare the stiff stepper for one system."""

from weakref import WeakKeyDictionary

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.engine.alignment import aligned
from lamprey.engine.compiler.codegen import WIDTH
from lamprey.engine.compiler.jit import Bound, bind
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows, lagged_rows
from lamprey.engine.kinds.ode.stiff.collocation import NODES, SCRATCH, Scratch, collocation
from lamprey.engine.kinds.ode.stiff.elimination import Matrix
from lamprey.engine.kinds.ode.stiff.pattern import pattern_of
from lamprey.engine.kinds.ode.stiff.radau import ITERATION, Memory, try_steps
from lamprey.engine.kinds.ode.stiff.slopes import slopes_of
from lamprey.engine.kinds.ode.workspace import Problem, Workspace
from lamprey.engine.memory import room_for
from lamprey.engine.system import System

_IF_FINITE = parse("where(x - x, 0, x)")


class Linearisation:
    """The kernel of a system's Jacobian, and the plan for its elimination."""

    def __init__(self, system: System) -> None:
        graph, slopes = system.graph, slopes_of(system)
        self.pattern = pattern = pattern_of(slopes)
        rows = np.repeat(pattern.order, np.diff(pattern.starts)).tolist()
        columns = pattern.order[pattern.columns].tolist()
        entries = [slopes[row].get(at, graph.zero) for row, at in zip(rows, columns, strict=True)]
        nodes, self.sources = np.unique(entries, return_inverse=True)
        # The slope of a root is infinite at 0. It only guides the iteration, so any will do.
        finite = [graph.expression(_IF_FINITE, {"x": node}) for node in nodes.tolist()]
        self.kernel = Kernel(graph, finite)
        # Rough counts of the processor's cycles, from timings of models of 2 to 400 states.
        size, rates = len(system.equations), system.rates.size
        implicit = 5000 + 30 * rates + 1000 * size + 120 * len(entries) + 20 * pattern.products()
        self.cost = implicit / (12 * rates + 400 * size)
        """Of a step, in explicit steps."""


_linearisations: WeakKeyDictionary[System, Linearisation] = WeakKeyDictionary()


def linearisation_of(system: System) -> Linearisation:
    if system not in _linearisations:
        _linearisations[system] = Linearisation(system)
    return _linearisations[system]


class StiffStepper:
    most_lanes = WIDTH  # each would wait for the slowest iteration, and the factors are large

    def __init__(self, system: System) -> None:
        linear, self._method = linearisation_of(system), collocation()
        unknowns, entries = len(linear.pattern.order), len(linear.sources)
        with room_for("the solver for stiff runs", entries * NODES * WIDTH):
            factors = aligned(entries, NODES, WIDTH)
        matrix = Matrix(
            pattern=linear.pattern,
            sources=linear.sources,
            slopes=aligned(linear.kernel.rows, WIDTH),
            shifts=aligned(NODES, WIDTH),
            factors=factors,
            places=np.zeros(unknowns, np.int64),
            solution=aligned(unknowns, NODES, WIDTH),
        )
        scratch = aligned(SCRATCH, len(system.equations), WIDTH)
        self._memory = Memory(
            jacobian=linear.kernel.address,
            matrix=matrix,
            own_slopes=linear.sources[linear.pattern.diagonals[np.argsort(linear.pattern.order)]],
            all_scratch=scratch,
            scratch=Scratch.of(scratch),
            mean_squares=aligned(WIDTH),
            iterations=np.zeros(WIDTH, ITERATION),
        )
        self._lagged = lagged_rows(system, self._method.shares, WIDTH)

    def lagged(self, width: int) -> LaggedRows:
        return self._lagged

    def bound(self, problem: Problem, work: Workspace) -> Bound:
        return bind(try_steps, problem, work, self._lagged, self._method, self._memory)
