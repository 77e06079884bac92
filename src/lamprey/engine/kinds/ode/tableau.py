"""The weighted sums of DOP853's stages, compiled with their weights as constants."""

import io
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.cache import cached
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel

STAGES = 16
SOLUTION = 12  # the stage that is the step's result; the three after it serve dense output


class Tableau(NamedTuple):
    nodes: np.ndarray  # [stage]: its time, as a share of the step
    # Addresses of kernel(step, rates, state, out): one for the state at each stage, and a last one
    # for the errors of orders 5 and 3 and the dense output's coefficients, from power 7 to 1.
    kernels: np.ndarray


@cache
def dop853_tableau() -> Tableau:
    weights = np.load(io.BytesIO(cached(Path(__file__).read_text("utf-8"), _weights_from_scipy)))
    graph = Graph()
    step, state = graph.add("input", TIME, 0), graph.add("input", PARAMETERS, 0)
    rates = [graph.add("input", STATES, stage) for stage in range(STAGES)]
    sums = [
        graph.product(step, graph.sum(map(graph.product, map(graph.constant, row), rates)))
        for row in weights
    ]
    outputs = [[graph.sum([state, change])] for change in sums[:STAGES]] + [sums[STAGES:]]
    kernels = [Kernel(graph, output).address for output in outputs]
    return Tableau(weights[:STAGES].sum(axis=1), np.array(kernels))


def _weights_from_scipy() -> bytes:
    """SciPy's coefficients. They are cached because its import takes longer than most jobs."""
    from numpy.polynomial import Polynomial
    from scipy.integrate import DOP853

    weights = np.zeros((STAGES + 2 + 7, STAGES))
    weights[:SOLUTION, :SOLUTION], weights[SOLUTION, :SOLUTION] = DOP853.A, DOP853.B
    weights[SOLUTION + 1 : STAGES] = DOP853.A_EXTRA
    weights[STAGES : STAGES + 2, : SOLUTION + 1] = DOP853.E5, DOP853.E3
    # The published interpolant is nested in x and 1 - x by turns: expand it in powers of x.
    change, first, last = weights[SOLUTION], np.eye(STAGES)[0], np.eye(STAGES)[SOLUTION]
    basis = Polynomial([1])
    for order, term in enumerate([change, first - change, 2 * change - first - last, *DOP853.D]):
        basis *= Polynomial([1, -1] if order % 2 else [0, 1])
        weights[STAGES + 2 :][: order + 1] += np.outer(basis.coef[1:].astype(float), term)
    weights[STAGES + 2 :] = weights[: STAGES + 1 : -1].copy()
    np.save(buffer := io.BytesIO(), weights)
    return buffer.getvalue()
