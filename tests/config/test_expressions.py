import math
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from lamprey.config.model.expression import Expression, parse, unparse
from lamprey.engine.arrays import evaluate
from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.report.mathml import equation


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


def nesting(element):
    return 1 + max(map(nesting, element), default=0)


@pytest.mark.parametrize(
    ("text", "value", "slope"),  # at a = 1 and b = 2
    [
        ("+".join("a" * 5000), 5000, 5000),
        (" - ".join("a" * 250), -248, -248),
        ("*".join("a" * 1000), 1, 1000),
        ("/".join("a" * 1000), 1, -998),
        ("a" + "*b/b" * 500, 1, 1),
        ("min(" + "b," * 600 + "a)", 1, 1),
        ("max(" + ",".join(f"{n}*a" for n in range(300)) + ")", 299, 299),
        (" and ".join("ab" * 200), 1, 0),
        ("<=".join("a" * 400), 1, 0),
    ],
    ids=lambda given: str(given)[:12],
)
def test_a_long_flat_chain_works_everywhere(text, value, slope):
    read = TypeAdapter(Expression).validate_python
    stored = read(read(text))  # a job reads again what the plan has read
    assert evaluate(stored, {"a": 1, "b": 2}) == value
    assert compiled(stored, 1, 2)[0] == value
    assert compiled(stored, 1, 2, derivative=True)[0] == slope
    typeset = ElementTree.fromstring(equation("y", stored))
    assert nesting(typeset) < 20  # browsers give up at some hundreds
    assert [name.text for name in typeset.iter("mi")].count("b") == text.count("b")


@given(st.lists(st.tuples(st.sampled_from("+-*/"), st.floats(0.5, 2)), min_size=1, max_size=8))
def test_a_chain_is_rounded_from_the_left_as_in_python(terms):
    text = "a" + "".join(f" {symbol} {number}" for symbol, number in terms) * 40
    assert evaluate(unparse(parse(text)), {"a": 0.1}) == eval(text, {"a": 0.1})


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a + (b + c) + d", "a+(b+c)+d"),
        ("(a + b) * c * d", "(a+b)\N{MIDDLE DOT}c\N{MIDDLE DOT}d"),
        ("max(a, b, min(c, d))", "max(a,b,min(c,d))"),
        ("a / b / c / d / e / (f + g)", "abcde/(f+g)"),
    ],
)
def test_a_typeset_chain_keeps_the_brackets_that_matter(text, shown):
    assert "".join(ElementTree.fromstring(equation("y", text)).itertext()) == f"y={shown}"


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
