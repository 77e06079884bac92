"""No tolerance of a solver has a unit."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lamprey import simulate

POWERS = st.integers(-20, 20).map(lambda power: 10.0**power)


def states(*rates, stop=10):
    """States x, y, ... that start at 0, and a parameter `unit`."""
    lines = [
        f"  {name}: {{initial: 0, rate: '{rate}'}}"
        for name, rate in zip("xyzw", rates, strict=False)
    ]
    return "\n".join([f"time: {{stop: {stop}}}", "parameters: {unit: 1}", "states:", *lines])


@pytest.mark.parametrize("stiffness", [1, 1e7])
@pytest.mark.parametrize("unit", [1e-17, 1e-7, 1e17])
def test_a_state_in_any_unit_beside_one_near_1(model, unit, stiffness):
    follower = f"{stiffness} * (unit * sin(5 * t) - y) + 5 * unit * cos(5 * t)"
    runs = simulate(model(states("1", follower, stop=2)), {"unit": unit})
    np.testing.assert_allclose(runs["y"][0] / unit, np.sin(5 * runs.time), atol=1e-7)


def test_a_flow_that_a_state_opens_in_any_units(model):
    gate = model(states("1", "unit * max(0, x - 3.3)", "y", "where(x > 5, unit, 0)"))

    @given(POWERS)
    def check(unit):
        runs = simulate(gate, {"unit": unit})
        ends = [runs[name][0, -1] / unit for name in "yzw"]
        assert ends == pytest.approx([6.7**2 / 2, 6.7**3 / 6, 5], rel=1e-7)

    check()


@pytest.mark.parametrize("first", ["cos(t)", "1e7 * (sin(t) - x) + cos(t)"])
def test_a_state_that_is_only_rounding_error_stalls_nothing(model, first):
    runs = simulate(model(states(first, "(x + 0.1 + 0.3 * x) - 1.3 * x - 0.1")))
    assert [runs["x"][0, -1], runs["y"][0, -1]] == pytest.approx([math.sin(10), 0], abs=1e-7)


@pytest.mark.parametrize("rate", ["unit + x^2 / unit", "unit / (1.3 - t)", "unit / (1.3 - t)^2"])
def test_a_pole_is_a_divergence_in_any_units(model, rate):
    runs = simulate(model(states(rate)), {"unit": [1e-17, 1, 1e17]})
    assert list(runs.status) == ["diverged"] * 3


def test_space_with_states_in_unlike_units(model):
    rotating = model("""
        kind: spatial
        time: {stop: 2, step: 1}
        space: {size: [1, 1], cells: [4, 4]}
        parameters: {unit: 1e17}
        states:
          u: {initial: 1, diffusion: 0.1, rate: -v / unit}
          v: {initial: unit, diffusion: 0.1, rate: unit * u}
    """)
    assert simulate(rotating)["u"][0, -1] == pytest.approx(math.cos(2) - math.sin(2), abs=1e-3)
