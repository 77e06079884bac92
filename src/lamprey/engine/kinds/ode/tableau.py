"""The weighted sums of DOP853's stages, compiled with their weights as constants."""

import io
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.engine.compiler.cache import cached
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel

STAGES = 16
SOLUTION = 12  # the stage that is the step's result; the three after it serve dense output
POWERS = 8  # of the dense output's polynomial, with the constant


class Tableau(NamedTuple):
    """Kernels are addresses of kernel(step, rates, state, out)."""

    nodes: np.ndarray  # [stage]: its time, as a share of the step
    stages: np.ndarray  # [stage]: the kernel of the state there
    errors: int  # the kernel of the estimates of orders 5 and 3
    powers: int  # the kernel of the dense output's coefficients, the highest first


@cache
def dop853_tableau() -> Tableau:
    weights = np.load(io.BytesIO(cached(Path(__file__).read_text("utf-8"), _weights_from_scipy)))
    graph = Graph()
    step, state = graph.add("input", TIME, 0), graph.add("input", PARAMETERS, 0)
    rates = [graph.add("input", STATES, stage) for stage in range(STAGES)]

    def change(row: np.ndarray, rates: list[int] = rates) -> int:
        return graph.product(step, graph.sum(map(graph.product, map(graph.constant, row), rates)))

    def kernel(*outputs: int) -> int:
        return Kernel(graph, list(outputs), may_fuse=True).address

    tame = _tamed(graph, rates, np.flatnonzero(weights["stages"][SOLUTION]).tolist())
    return Tableau(
        nodes=weights["stages"].sum(axis=1),
        stages=np.array([kernel(graph.sum([state, change(row)])) for row in weights["stages"]]),
        errors=kernel(*map(change, weights["errors"])),
        powers=kernel(*(change(row, tame) for row in weights["powers"]), state),
    )


def _tamed(graph: Graph, rates: list[int], checked: list[int]) -> list[int]:
    """Drop the rate of a stage after the solution if it exceeds the checked ones put together.

    No error estimate reads those stages. They explode if a very fast state leaves its rest.
    """
    size = parse("abs(rate)")
    bound = graph.sum(graph.expression(size, {"rate": rates[stage]}) for stage in checked)
    tame = parse("where(abs(rate) > bound, 0, rate)")
    return rates[: SOLUTION + 1] + [
        graph.expression(tame, {"rate": rate, "bound": bound}) for rate in rates[SOLUTION + 1 :]
    ]


def _weights_from_scipy() -> bytes:
    """SciPy's coefficients. They are cached because its import takes longer than most jobs."""
    from numpy.polynomial import Polynomial
    from scipy.integrate import DOP853

    stages = np.zeros((STAGES, STAGES))
    stages[:SOLUTION, :SOLUTION] = DOP853.A
    stages[SOLUTION, :SOLUTION] = DOP853.B
    stages[SOLUTION + 1 :] = DOP853.A_EXTRA
    errors = np.zeros((2, STAGES))
    errors[:, : SOLUTION + 1] = DOP853.E5, DOP853.E3
    # The published interpolant is nested in x and 1 - x by turns: expand it in powers of x.
    change, first, last = stages[SOLUTION], np.eye(STAGES)[0], np.eye(STAGES)[SOLUTION]
    basis, rising = Polynomial([1]), np.zeros((POWERS - 1, STAGES))
    for order, term in enumerate([change, first - change, 2 * change - first - last, *DOP853.D]):
        basis *= Polynomial([1, -1] if order % 2 else [0, 1])
        rising[: order + 1] += np.outer(basis.coef[1:].astype(float), term)
    buffer = io.BytesIO()
    np.savez(buffer, stages=stages, errors=errors, powers=rising[::-1])
    return buffer.getvalue()
