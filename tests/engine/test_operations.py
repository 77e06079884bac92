"""Every evaluator gives each operation one value, with the table's slopes and bounds."""

import ctypes
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from lamprey import simulate
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.expression import Call, parse
from lamprey.config.model.operations import ARGUMENTS, OPERATIONS, Interval, Native, Operation
from lamprey.engine.arrays import evaluate, evaluate_tree
from lamprey.engine.compiler import kernel
from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.linking import ENTRY, link, optimise_lightly
from lamprey.engine.kinds.demographic.bounds import Bounder, Bounds
from lamprey.engine.kinds.demographic.scalar_code import ScalarCode

SIZES = [0.1, 0.3, 0.5, np.nextafter(0.5, 0), 1, 2, 2.5, 3, 2.0**52 + 1, 1e-310, 1e307, np.inf]
EDGES = [0, np.nan, *SIZES, *np.negative(SIZES)]
# Each library has its own last digit for these.
ROUNDED = {"^", "exp", "log", "log10", "lgamma", "digamma", "stirling", "asin", "acos", "atan"}
ROUNDED |= {"sin", "cos", "tan", "sinh", "cosh", "tanh"}


def as_graph(name):
    graph, letters = Graph(), ARGUMENTS[: OPERATIONS[name].arguments]
    inputs = [graph.add("input", STATES, row) for row in range(len(letters))]
    names = dict(zip(letters, inputs, strict=True))
    return graph, inputs, graph.expression(Call(name, letters), names)


def in_a_kernel(graph, outputs, points):
    return kernel.Kernel(graph, outputs)(0, points, np.empty(0))


def in_scalar_code(graph, output, points):
    code = ScalarCode(graph, {})
    for position in graph.needed_for([output]):
        result = code.compute(position)
    code.store(result, 0)
    code.lines = [f"define void @{ENTRY}(ptr %memory) {{", *code.lines, "ret void", "}"]
    address = link(code.text(), code.text, optimise_lightly, keep=False)
    function, memory = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address), points.T.copy()
    for point in range(len(memory)):
        function(memory.ctypes.data + point * memory.strides[0])
    return memory[:, 0]


def as_bounds(source, inputs, output, lows, highs):
    graph, size = Graph(), len(inputs)
    known = {
        node: Bounds(graph.add("input", STATES, row), graph.add("input", STATES, size + row))
        for row, node in enumerate(inputs)
    }
    bounder = Bounder(source, graph, known)
    outputs = [*bounder.bounds(output), graph.sum(bounder.voids)]
    return in_a_kernel(graph, outputs, np.vstack([lows, highs]))


@pytest.mark.parametrize("name", OPERATIONS)
def test_all_evaluators_agree(name, monkeypatch):
    random, (graph, inputs, output) = np.random.default_rng(0), as_graph(name)
    decimals = random.integers(-60, 60, (len(inputs), 300)) / 10
    points = np.hstack([np.array(list(product(EDGES, repeat=len(inputs)))).T, decimals])
    tree = Call(name, ARGUMENTS[: len(inputs)])
    expected = evaluate_tree(tree, dict(zip(tree.arguments, points, strict=True)))

    def check(found, chosen=slice(None)):
        slack = 1e-14 * (name in ROUNDED)
        np.testing.assert_allclose(
            found[chosen], expected[chosen], slack, slack * ("gamma" in name)
        )

    check(in_a_kernel(graph, [output], points)[0])
    check(in_scalar_code(graph, output, points))
    low, high, is_void = as_bounds(graph, inputs, output, points, points)
    for bound in (low, high):
        check(bound, is_void == 0)
    assert (is_void[np.isfinite(points).all(axis=0)] == 0).all()
    monkeypatch.setattr(kernel, "WORTH_COMPILING", 0)  # so far, it was a tape
    check(in_a_kernel(graph, [output], points)[0])

    some = random.permutation(points.shape[1])[:1000]
    folded = np.full(len(expected), np.nan)
    folded[some] = [number_of(Call(name, tuple(point)), {}) for point in points.T[some].tolist()]
    is_folded = ~np.isnan(folded)  # what is not finite is left to the run
    check(folded, is_folded)
    assert (is_folded == np.isfinite(expected))[some].all()


# A remainder makes sense only for the whole part of its quotient, which mod gives it.
@pytest.mark.parametrize("name", sorted(OPERATIONS.keys() - {"remainder"}))
def test_slopes_and_bounds_are_those_of_the_values(name):
    random, (graph, inputs, output) = np.random.default_rng(1), as_graph(name)
    points = random.uniform(-3, 3, (len(inputs), 400))
    slopes = [graph.derivatives([output], {node: graph.one})[0] for node in inputs]
    values, *exact = in_a_kernel(graph, [output, *slopes], points)
    for step, slope in zip(1e-7 * np.eye(len(inputs))[:, :, None], exact, strict=True):
        after, before = (in_a_kernel(graph, [output], points + s * step)[0] for s in (1, -1))
        known = np.isfinite(values)
        np.testing.assert_allclose(slope[known], (after - before)[known] / 2e-7, 1e-3, 1e-5)

    below, above = random.exponential(0.3, (2, *points.shape))
    low, high, is_void = as_bounds(graph, inputs, output, points - below, points + above)
    slack = 1e-12 * np.abs(values)
    assert not ((values < low - slack) | (high + slack < values))[is_void == 0].any()


def test_an_operation_without_its_slopes_or_bounds_is_refused():
    native = Native(abs, "fabs", "llvm.fabs")
    for parts in [(), (("1",),), (None, Interval()), (("1", "1"), Interval())]:
        with pytest.raises(TypeError, match="needs"):
            Operation(1, native, *parts)


@pytest.mark.parametrize("text", ["quotient(1, 2)", "fabs(1)", "negate(1)"])
def test_a_model_cannot_use_an_internal_operation(text):
    with pytest.raises(ValueError, match="is not a function"):
        parse(text)


@pytest.mark.parametrize("divisor", ["0.1", "-0.1", "0.3", "0.07", "1/12", "1/365", "1/1e9", "7"])
def test_mod_is_that_of_the_numbers_as_they_are_written(divisor):
    top, _, bottom = divisor.partition("/")
    exact = Fraction(top) / Fraction(bottom or 1)
    halves = np.arange(-2000, 2000)
    a = np.array([float(half * exact / 2) for half in halves.tolist()])
    found = evaluate(f"mod(a, {divisor})", {"a": a})
    np.testing.assert_allclose(found, np.where(halves % 2, float(exact / 2), 0), rtol=1e-10)


def test_mod_by_a_whole_number_is_exact():
    a = np.array([2.0**52 + 1, np.nextafter(4, 0)])
    assert evaluate("mod(a, 2)", {"a": a}).tolist() == (a % 2).tolist()


def test_what_is_worked_out_before_a_run_is_what_the_run_would_give(model):
    text = """
        kind: map
        time: {stop: 1}
        indices: {age: 3}
        parameters: {one: 1}
        definitions:
          known: {over: age, value: "mod(age, 0.1)"}
          computed: {over: age, value: "mod(age * one, 0.1)"}
        states: {x: {initial: 0, next: x}}
    """
    runs = simulate(model(text))
    assert not any(runs[f"{name}[{age}]"].any() for name in ("known", "computed") for age in "123")
