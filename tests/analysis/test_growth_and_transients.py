"""Runs that grow, and ends that come only late."""

import math

import pytest
from attractor_support import ALLEE, FEW, Search, equations


@pytest.fixture
def search(tmp_path):
    return lambda model, study="{}": Search(tmp_path, model, study)


@pytest.mark.parametrize(
    ("kind", "more", "change"),
    [
        ("ode", "", "0.1 * n"),
        ("ode", "", "50 * n"),
        ("ode", "", "sqrt(n)"),
        ("ode", "", "0.1 * lag(n, 2)"),
        ("ode", "", "n * (1e-3 + sin(t))"),
        ("ode", "events: {cull: {every: 5, set: {n: n / 2}}}", "0.2 * n"),
        ("ode", "", "3"),
        ("map", "", "1.1 * n"),
        ("map", "", "1.00001 * n"),
        ("map", "", "n * (1 + n)"),
    ],
)
def test_a_population_without_bound_is_said_to_grow(search, kind, more, change):
    found = search(equations(more, kind, n=(5, change, "f")), FEW)
    assert (found.kinds, found.shares) == (["growth"], [1])
    assert found.notes.startswith("the runs grow without bound")


def test_a_slow_rise_that_will_level_off_is_not_called_growth(search):
    slow = equations(n=(1, "n * (1e-5 * (1 - n / 1e9) + sin(t) / 1e4)", "f"))
    assert search(slow, FEW).kinds == ["undecided"]


def test_an_event_that_is_yet_to_come_decides_the_end(search):
    found = search(equations("events: {cull: {at: 9000, set: {n: 10}}}", n=(50, ALLEE, "f")), FEW)
    assert found["f.mean"] == [0]


def test_a_cull_that_samples_would_miss_is_a_cycle(search):
    """It is undone within a thousandth of the time between two."""
    more = "events: {cull: {every: 700, set: {n: n / 10}}}"
    found = search(equations(more, n=(50, "40 * n * (1 - n / 100)", "f")), FEW)
    assert found.kinds == ["cycle"]
    assert found["f.minimum"] + found["f.maximum"] == pytest.approx([10, 100])
    assert found["f.mean"] == pytest.approx([100 * (1 - math.log(10) / 40 / 700)])


def test_chaos_that_other_runs_leave_is_no_attractor(search):
    """Just above 4, a step in 7,000 leads below 0. Nine runs in ten take one in 5,000 swings."""
    found = search(equations(kind="map", x=(0.2, "4.0000002 * x * (1 - x)", "f")))
    assert found.kinds[0] in ("equilibrium", "undecided")
    assert "irregular" not in found.kinds
    assert found.ends.query("kind == 'equilibrium'")["share"].sum() > 0.75


def test_a_map_whose_phase_slips_does_not_repeat(search):
    """It turns by a little more than a seventh of a circle."""
    turn = "definitions: {a: 2 * pi * (1 / 7 + 2e-5), g: 1.5 / (1 + sqrt(x^2 + y^2) / 2)}"
    x, y = "g * (x * cos(a) - y * sin(a))", "g * (x * sin(a) + y * cos(a))"
    assert search(equations(turn, "map", x=(1, x), y=(1, y)), FEW).kinds == ["irregular"]
