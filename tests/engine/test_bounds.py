"""The bounds on which thinning relies hold for every function of the language."""

import numpy as np
import pytest

from lamprey.config.model.expression import COMPARISONS, DRAWS, FUNCTIONS, parse
from lamprey.engine.arrays import evaluate
from lamprey.engine.compiler.codegen import STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.demographic.bounds import Bounder, Bounds

ARGUMENTS = ("t", "2 - t / 3", "floor(t) + 1.5")
TEXTS = [
    *(
        f"{name}({', '.join(ARGUMENTS[:count])})"
        for name, count in FUNCTIONS.items()
        if name not in (*DRAWS, "lag", "sum")
    ),
    *(f"t {sign} (2 - t / 3)" for sign in (*"+-*/^", *COMPARISONS, "and", "or")),
    "(-t)^-2",
    "where(t > 1, sqrt(t - 2), 5) < 1",
]


def bounds_of(text):
    source, graph = Graph(), Graph()
    time = source.add("input", TIME, 0)
    window = Bounds(*(graph.add("input", STATES, row) for row in range(2)))
    bounder = Bounder(source, graph, {time: window})
    low, high = bounder.bounds(source.expression(parse(text), {"t": time}))
    return Kernel(graph, [low, high, graph.sum(bounder.voids)])


@pytest.mark.parametrize("text", TEXTS)
def test_bounds_hold_in_a_window_and_meet_in_an_instant(text):
    random = np.random.default_rng(1)
    first = np.round(random.uniform(-8, 8, 3000), 2)
    times = first + np.linspace(0, 1, 41)[:, None] * 10 ** random.uniform(-3, 1, 3000)
    values = evaluate(text, {"t": times})
    low, high, is_void = bounds_of(text)(0, times[[0, -1]], np.zeros(0))
    holds = (is_void == 0) & np.isfinite(low) & np.isfinite(high)
    slack = 1e-12 * (1 + np.abs(values[:, holds]))
    assert holds.any()
    assert (low[holds] - slack <= values[:, holds]).all()
    assert (values[:, holds] <= high[holds] + slack).all()

    low, high, is_void = bounds_of(text)(0, times[[0, 0]], np.zeros(0))
    np.testing.assert_array_equal(low, high)
    np.testing.assert_allclose(low, values[0], rtol=1e-12, atol=1e-12)
    assert not is_void.any()
