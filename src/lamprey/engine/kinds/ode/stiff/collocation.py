"""The arithmetic of a step of Radau IIA, as kernels that treat each state of each lane alike.

A step is the polynomial whose slope equals the rates at the method's nodes. All coefficients follow
from those nodes, as in Hairer and Wanner, Solving Ordinary Differential Equations II, chapter IV.
"""

from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from lamprey.config.model.expression import parse
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.ode.step_control import SLABS, WEIGHT, Slabs
from lamprey.engine.kinds.ode.tableau import POWERS

# An even number, so that the linear systems are all complex, and all solved alike.
NODES = 6
PAIRS = NODES // 2
START, PROBE = NODES, NODES + 1  # the two further stages, at which the error is estimated
STAGES = NODES + 2

# The estimate at the start is three to five times the error that it stands for.
_WEIGHT_OF_START = 0.3
# The polynomial's highest term, as a share of which an error is assumed in any case. The estimates
# rely on the Jacobian, so they would miss a jump if the run turns stiff within the step.
_WEIGHT_OF_HIGHEST = 1e-3 / 2 ** (2 * NODES - 1)
# In a tiny step, the tolerance may be as large as the state's change. For a fast state, Newton's
# iteration gets only a small share of that, or any wild guess would pass for a solution.
_MOST_SLIP_OF_ITERATION = "where(paces > 0.01, 1e-3, 1e3)"


class Scratch(NamedTuple):
    """The parts of a [slab, state, lane] array: numbers in the stepper, and their nodes here."""

    changes: np.ndarray  # [node]: of the state, from the step's start
    square: np.ndarray  # of a correction or an error, in tolerances
    paces: np.ndarray  # the step times the size of a rate's slope along its state, as factorised
    states: np.ndarray  # [stage]
    rates: np.ndarray  # [stage]
    sides: np.ndarray  # [node]: of the linear systems, the real parts first
    # These are the same for all the states of a lane.
    is_moving: np.ndarray  # whether the iteration goes on
    guess_from: np.ndarray  # the step's start, as a share of the step that was solved last
    guess_span: np.ndarray  # its length in the same way, or 0 to guess that nothing changes
    rtol: np.ndarray
    clock: np.ndarray

    @classmethod
    def of(cls, array: np.ndarray) -> "Scratch":
        changes, square, paces, states, rates, sides, rest = np.split(array, np.cumsum(_LENGTHS))
        return cls(changes, square[0], paces[0], states, rates, sides, *rest)


_LENGTHS = (NODES, 1, 1, STAGES, STAGES, NODES)
BY_LANE = len(Scratch._fields) - len(_LENGTHS)
SCRATCH = sum(_LENGTHS) + BY_LANE


class Collocation(NamedTuple):
    """Kernels are addresses of kernel(step, slabs, scratch, out), with the `out` that is named."""

    shares: np.ndarray  # [stage]: its time, as a share of the step
    shifts: np.ndarray  # [node]: of the linear systems, the real parts first
    guess: int  # `changes`. In place of the slabs, it takes the last polynomial
    states: int
    residuals: int  # `sides`, for Newton's iteration
    correct: int  # `changes` and `square`
    defects: int  # `sides`, for the error
    error: int  # `square`
    powers: int  # the coefficients of the polynomial, the highest first


@cache
def collocation() -> Collocation:
    zero_at_the_nodes = Legendre.basis(NODES, [0, 1]) - Legendre.basis(NODES - 1, [0, 1])
    nodes = np.append(np.sort(zero_at_the_nodes.roots().real)[:-1], 1)
    probe = (nodes[-3] + nodes[-2]) / 2  # where the polynomial strays most
    shares = np.append(nodes, [0, probe])
    slopes = _slopes_from_changes(nodes, nodes)
    shifts, vectors = np.linalg.eig(slopes)
    kept = np.flatnonzero(shifts.imag > 0)  # the other half are their conjugates
    into, back = np.linalg.inv(vectors)[kept], 2 * vectors[:, kept]
    to_powers = np.linalg.inv(nodes[:, None] ** np.arange(NODES, 0, -1))

    write = _Writer()
    graph, own, y, zero = write.graph, write.scratch, int(write.slabs.y), write.graph.zero

    def defects(stages: Sequence[int]) -> list[int]:
        """By how much the rates differ from the polynomial's slope."""
        moves = write.times(_slopes_from_changes(nodes, shares[stages]), own.changes)
        per_step = write.formula("1 / step")
        return [
            write.formula("rate - move * per", rate=own.rates[stage], move=move, per=per_step)
            for stage, move in zip(stages, moves, strict=True)
        ]

    (at_probe,) = write.times(probe ** np.arange(NODES, 0, -1)[None] @ to_powers, own.changes)
    corrections = write.times(np.hstack([back.real, -back.imag]), own.sides)
    corrected = [
        write.formula("where(is_moving, old + more, old)", old=old, more=more)
        for old, more in zip(own.changes, corrections, strict=True)
    ]
    powers = write.times(to_powers, own.changes)
    errors = write.times(np.diag([_WEIGHT_OF_START, 1] * 2), own.sides[[0, 1, PAIRS, PAIRS + 1]])
    errors.append(graph.product(graph.constant(_WEIGHT_OF_HIGHEST), powers[0]))
    most_slip = write.formula(_MOST_SLIP_OF_ITERATION)
    correction = write.largest_square(corrections, corrected[-1], most_slip)
    return Collocation(
        shares=shares,
        shifts=np.append(shifts[kept].real, shifts[kept].imag),
        guess=write.kernel(write.extrapolated(nodes)),
        states=write.kernel([graph.sum([y, change]) for change in (*own.changes, zero, at_probe)]),
        residuals=write.kernel(
            write.times(np.vstack([into.real, into.imag]), defects(range(NODES)))
        ),
        correct=write.kernel([*corrected, correction]),
        defects=write.kernel([*defects([START, PROBE]), *[zero] * (NODES - 2)]),
        error=write.kernel([write.largest_square(errors, own.changes[-1], graph.constant(np.inf))]),
        powers=write.kernel([*[zero] * (POWERS - 1 - NODES), *powers, y]),
    )


def _slopes_from_changes(nodes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """[share, node], for the polynomial that is 0 at 0. Legendre's basis loses no digits."""
    basis = [Legendre.basis(degree, [0, 1]) for degree in range(NODES + 1)]
    values = np.array([each(np.append(0, nodes)) for each in basis])
    slopes = np.array([each.deriv()(shares) for each in basis])
    return np.linalg.solve(values, slopes).T[:, 1:]


class _Writer:
    def __init__(self) -> None:
        self.graph = graph = Graph()
        slabs = np.array([graph.add("input", STATES, row) for row in range(SLABS)], object)
        scratch = np.array([graph.add("input", PARAMETERS, row) for row in range(SCRATCH)], object)
        self.slabs, self.scratch, self._powers = (
            Slabs.of(slabs),
            Scratch.of(scratch),
            slabs[:POWERS],
        )
        self._names = self.slabs._asdict() | self.scratch._asdict()
        self._names["step"] = graph.add("input", TIME, 0)

    def kernel(self, outputs: list[int]) -> int:
        return Kernel(self.graph, outputs, may_fuse=True).address

    def formula(self, text: str, **names: int) -> int:
        return self.graph.expression(parse(text), self._names | names)

    def times(self, matrix: np.ndarray, vector: Sequence[int] | np.ndarray) -> list[int]:
        graph = self.graph
        return [graph.sum(map(graph.product, map(graph.constant, row), vector)) for row in matrix]

    def largest_square(self, values: list[int], change: int, most_slip: int) -> int:
        """In tolerances, if the state changes by so much in the step."""
        new = self.formula("y + change", change=change)
        weight = self.formula(WEIGHT, new=new, most_slip=most_slip)
        squares = [self.formula("(x * weight) ^ 2", x=value, weight=weight) for value in values]
        return self.graph.sum(squares)

    def extrapolated(self, nodes: np.ndarray) -> list[int]:
        """The changes, if the last polynomial went on."""

        def value(node: float) -> int:
            x = self.formula("guess_from + node * guess_span", node=self.graph.constant(node))
            return reduce(
                lambda sum, power: self.formula("(sum + power) * x", sum=sum, power=power, x=x),
                self._powers[:-1],
                self.graph.zero,
            )

        text = "where(guess_span, then - now, 0)"
        return [self.formula(text, then=value(node), now=value(0)) for node in nodes]
