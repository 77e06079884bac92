"""The functions and tables of a kernel, against SciPy and SymPy."""

from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
import sympy
from scipy import special

from lamprey import simulate
from lamprey.config.model.expression import Call
from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.compiler.rounding import term_sizes

X = sympy.Symbol("x")
NO_PARAMETERS = np.empty(0)


def with_slopes(function, *arguments):
    """[order of the derivative by the first argument, point]"""
    graph = Graph()
    names = {f"x{row}": graph.add("input", STATES, row) for row in range(len(arguments))}
    outputs = [graph.expression(Call(function, tuple(names)), names)]
    for _ in range(2):
        outputs += graph.derivatives(outputs[-1:], {names["x0"]: graph.one})
    states = np.array(np.broadcast_arrays(*arguments), float)
    assert np.isfinite(Kernel(graph, term_sizes(graph, outputs))(0, states, NO_PARAMETERS)).all()
    return Kernel(graph, outputs)(0, states, NO_PARAMETERS)


@pytest.mark.parametrize("name", ["tan", "asin", "acos", "atan", "sinh", "cosh", "log10", "lgamma"])
def test_a_function_and_two_derivatives_agree_with_sympy(name):
    special_names = {"log10": sympy.log(X, 10), "lgamma": sympy.loggamma(X)}
    formula = special_names.get(name) or getattr(sympy, name)(X)
    points = [1e-6, 0.1, 0.5, 0.9, 0.999]
    exact = [[float(formula.diff(X, n).evalf(30, {X: x})) for x in points] for n in range(3)]
    np.testing.assert_allclose(with_slopes(name, points), exact, rtol=1e-9)


def test_lgamma_far_out_and_below_zero():
    x = np.concatenate([np.geomspace(1e-8, 1e12, 200), -np.arange(20) - 0.3])
    value, first, second = with_slopes("lgamma", x)
    np.testing.assert_allclose(value, special.gammaln(x), rtol=1e-12)
    np.testing.assert_allclose(first, special.digamma(x), rtol=1e-12)
    np.testing.assert_allclose(second, special.polygamma(1, x), rtol=1e-12)


def test_outside_its_domain_a_function_is_not_a_number():
    for name, x in [("asin", 1.5), ("acos", -1.5), ("log10", -1), ("round", np.nan)]:
        assert np.isnan(with_slopes(name, [x])[0, 0])
    assert with_slopes("lgamma", [0, -3])[0].tolist() == [np.inf, np.inf]


def test_log10_of_a_power_of_ten_is_exact():
    powers = list(range(-300, 301))
    assert with_slopes("log10", [float(f"1e{n}") for n in powers])[0].tolist() == powers


def test_round_takes_halves_away_from_zero_and_ceil_goes_up():
    halves = np.array([0, 0.5, 1.5, 2.5, 1e6 + 0.5, 2.0**52 + 1])
    x = np.concatenate([halves, np.nextafter(halves, 0), np.nextafter(halves, np.inf)])
    x = np.concatenate([x, -x])
    exact = [float(Decimal(number).to_integral_value(ROUND_HALF_UP)) for number in x]
    assert with_slopes("round", x).tolist() == [exact, [0] * len(x), [0] * len(x)]
    assert (with_slopes("ceil", x)[0] == np.ceil(x)).all()


def test_mod_has_the_sign_of_its_divisor():
    a, b = [7, -7, 7, -7, 6, 5.5], [3, 3, -3, -3, 3, 2]
    assert with_slopes("mod", a, b).tolist() == [[1, 2, -2, -1, 0, 1.5], [1] * 6, [0] * 6]
    assert (with_slopes("mod", np.arange(1000) / 10, 0.1)[0] >= 0).all()  # despite rounding
    assert np.isnan(with_slopes("mod", [1], 0)[0, 0])


@pytest.mark.parametrize("length", [1, 2, 3, 8, 37, 1_000_000])
def test_rows_of_a_table_are_found_as_numpy_finds_them(length):
    random = np.random.default_rng(length)
    times = np.sort(random.integers(0, 2 * length, length)).astype(float)  # some are equal
    values = random.normal(size=length)
    x = np.concatenate([times[:40], times[-40:], random.uniform(-2, 2 * length + 2, 99)])
    x = np.append(x, [-np.inf, np.inf, np.nan])
    graph = Graph()
    at = graph.add("input", STATES, 0)
    row = graph.add("row_at", graph.table(times), at)
    outputs = [row, *(graph.add("look_up", graph.table(values), node) for node in (row, at))]
    assert graph.derivatives(outputs, {at: graph.one}) == [graph.zero] * 3
    found = Kernel(graph, outputs)(0, x[None], NO_PARAMETERS)
    rows = np.where(np.isnan(x), 0, np.maximum(np.searchsorted(times, x, side="right") - 1, 0))
    any_rows = np.clip(np.nan_to_num(x), 0, length - 1).astype(int)
    np.testing.assert_array_equal(found, [rows, values[rows], values[any_rows]])


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("ceil(t)", 55),
        ("round(t - 3)", 20),
        ("mod(t, 3)", 14),
        ("1e6 * (mod(t + 0.3, 2) < 1e-6)", 5),  # pulses far shorter than any step
    ],
)
def test_the_jumps_of_ceil_round_and_mod_are_found(model, rate, area):
    text = f"{{time: {{stop: 10, step: 10}}, states: {{x: {{initial: 0, rate: '{rate}'}}}}}}"
    assert simulate(model(text))["x"][0, -1] == pytest.approx(area, rel=1e-8)
