import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from lamprey.engine.arrays import evaluate
from lamprey.engine.codegen import STATES
from lamprey.engine.graph import Graph
from lamprey.engine.kernel import Kernel
from lamprey.spec.expression import parse, unparse


def compiled(text, a, b=0.0, derivative=False):
    graph = Graph()
    names = {name: graph.add("input", STATES, row) for row, name in enumerate("ab")}
    outputs = [graph.expression(parse(text), names)]
    if derivative:
        outputs = graph.derivatives(outputs, {names["a"]: graph.one})
    states = np.array(np.broadcast_arrays(np.atleast_1d(a), b), float)
    return Kernel(graph, outputs)(0, states, np.empty(0))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a ^ 2", -9),
        ("2 * a ^ 2 + 1", 19),
        ("2 ^ a ^ 2", 512),
        ("2 ** -a", 0.125),
        ("(-a) ^ 3", -27),
        ("a - 1 - 1", 1),
        ("12 / a / 2", 2),
        ("1 < a < 2", 0),
        ("1 < a <= 3", 1),
        ("not a > 5 and (b or a == 3)", 1),
        ("(a > 1) + (a >= 3) + (a != 3)", 2),
        ("ratio(a, b) + ratio(6, a)", 2),
        ("clip(a, 0, 1) + where(b, 5, 7)", 8),
        ("min(a, 2, 5) + max(a, 4) + abs(-a) + floor(a / 2)", 10),
        ("sqrt(a * 3) + cos(pi) + sin(b) + tanh(b) + log(exp(a))", 5),
        ("5_000 * 1e-3 + .5", 5.5),
    ],
)
def test_meaning(text, expected):
    assert compiled(text, 3)[0] == pytest.approx(expected)
    assert evaluate(text, {"a": 3, "b": 0}) == pytest.approx(expected)


leaves = st.sampled_from(["a", "b", "2", "0.5"])
texts = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join),
        st.tuples(inner, inner).map(lambda p: f"({p[0]}) / (1 + ({p[1]})**2)"),
        st.tuples(st.sampled_from(["sin", "cos", "tanh", "-"]), inner).map(
            lambda p: f"{p[0]}({p[1]})"
        ),
        st.tuples(st.sampled_from(["exp", "log", "sqrt", "a**"]), inner).map(
            lambda p: f"{p[0]}(2 + cos({p[1]}))"
        ),
    ),
    max_leaves=8,
)


@given(texts)
def test_values_and_derivatives_agree_with_sympy(text):
    formula, point = sympy.sympify(text), {"a": 1.3, "b": -0.7}
    for derivative, exact in ((False, formula), (True, formula.diff("a"))):
        found = compiled(text, 1.3, -0.7, derivative)[0]
        assert found == pytest.approx(float(exact.subs(point)), rel=1e-9, abs=1e-12)


@given(texts)
def test_the_canonical_spelling_means_the_same(text):
    assert parse(unparse(parse(text))) == parse(text)


@given(st.text("ab1.e+-*/^(),<=_ '[", max_size=15))
def test_any_text_parses_or_is_refused(text):
    try:
        tree = parse(text)
    except ValueError as error:
        assert str(error).endswith(".")
    else:
        assert parse(unparse(tree)) == tree


def test_exp_and_log_match_numpy_everywhere():
    special = [0, -1, np.inf, -np.inf, np.nan, 5e-324, 1, 709.7, 710, -745, -800]
    random = np.random.default_rng(0)
    x = np.concatenate([special, random.uniform(-700, 700, 5000), random.uniform(0.5, 2, 5000)])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(compiled("exp(a)", x), np.exp(x), rtol=1e-15, atol=1e-320)
        for points in (x, np.exp(x)):
            np.testing.assert_allclose(compiled("log(a)", points), np.log(points), rtol=1e-15)
    assert compiled("exp(a)", 0)[0] == 1
    assert compiled("a ^ 0.5", 2)[0] == math.sqrt(2)
