"""Newcomers, many equilibria, rates of very different speeds, and the follower of curves."""

from itertools import product

import mpmath
import numpy as np
import pytest

import lamprey
from lamprey.analysis.equilibria.continuation import Residual, follow

EPIDEMIC = """
    time: {stop: 100}
    parameters: {unit: 1, seeded: 0}
    states:
      S: {initial: 1000, species: S, rate: 20 - 0.02 * S - 5 * S * I / unit / 1000}
      I: {initial: seeded, species: I, rate: 5 * S * I / 1000 - 1.02 * I}
    arms: {open: {}, closed: {set: {I: 0}}, unseeded: {set: {seeded: 0}}}
"""


def states(rates, start, species=False):
    lines = (
        f"  {name}: {{initial: {start}, rate: '{rate}'{f', species: {name}' * species}}}"
        for name, rate in rates.items()
    )
    return "time: {stop: 100}\nstates:\n" + "\n".join(lines)


@pytest.mark.parametrize("unit", [1, 1e-15, 1e15])
def test_a_species_that_the_start_lacks_can_invade(model, unit):
    found = lamprey.equilibria(model(EPIDEMIC), {"unit": unit})
    assert found["stable"].tolist() == [True, False]
    expected = np.array([[204, 15.92 / 1.02], [1000, 0]])
    assert found[["S", "I"]].to_numpy() / [1, unit] == pytest.approx(expected)


@pytest.mark.parametrize("arm", ["closed", "unseeded"])
def test_a_species_that_the_arm_removes_cannot(model, arm):
    found = lamprey.equilibria(model(EPIDEMIC), arm=arm)
    assert found[["stable", "S", "I"]].values.tolist() == [[True, pytest.approx(1000), 0]]


def test_a_newcomer_takes_part_in_a_conserved_total(model):
    closed = model("""
        time: {stop: 100}
        states:
          S: {initial: 90, species: S, rate: R - S * I / 20}
          I: {initial: 0, species: I, rate: S * I / 20 - I}
          R: {initial: 10, species: R, rate: I - R}
    """)
    found = lamprey.equilibria(closed)
    assert found["stable"].tolist() == [True, False]
    assert found[["S", "I", "R"]].to_numpy() == pytest.approx(np.array([[20, 40, 40], [100, 0, 0]]))


@pytest.mark.parametrize(("count", "coupling"), [(3, 0), (3, 0.05), (5, 0.02)])
def test_every_mixture_of_bistable_states_is_found(model, count, coupling):
    rates = {f"x{n}": f"x{n} - x{n}^3 + {coupling} * x{(n + 1) % count}" for n in range(count)}
    found = lamprey.equilibria(model(states(rates, 0.5)))
    assert sorted(map(tuple, found[list(rates)].round().values)) == [
        *product([-1, 0, 1], repeat=count)
    ]
    assert found["stable"].sum() == 2**count


def test_every_mixture_of_full_and_empty_patches_is_found(model):
    patches = model("""
        time: {stop: 100}
        indices: {patch: 4}
        states:
          n: {over: patch, initial: 50, species: vole, rate: n * (n / 20 - 1) * (1 - n / 100)}
    """)
    found = lamprey.equilibria(patches)
    assert (len(found), found["stable"].sum()) == (81, 16)


def test_a_search_that_finds_no_end_of_equilibria_says_so(model):
    with pytest.warns(UserWarning, match="others may be missed"):
        lamprey.equilibria(model(states({"x": "sin(x)", "y": "sin(y)"}, 1)))


@pytest.mark.parametrize("speed", [1e6, 1e10, 1e15])
@pytest.mark.parametrize("eaten", [0, 3e-5])
def test_a_slow_tree_and_a_fast_bug(model, speed, eaten):
    rates = {
        "tree": f"0.01 * tree * (1 - tree / 100) - {eaten} * tree * bug",
        "bug": f"{speed} * bug * (1 - bug / (0.7 * tree))",
    }
    found = lamprey.equilibria(model(states(rates, 10, species=True)))
    assert found["stable"].tolist() == [True] + [False] * (len(found) - 1)
    assert found["resilience"][0] == pytest.approx(0.01)
    assert "not isolated" not in " ".join(found.attrs["notes"])


@pytest.mark.parametrize("seed", range(6))
def test_competitors_of_any_speeds_have_the_eigenvalue_of_exact_arithmetic(model, seed):
    random = np.random.default_rng(seed)
    speeds = random.permutation([0.01, 1e3, 1e9, 1e14])
    effects = np.eye(4) + random.uniform(0, 0.25, (4, 4))
    rates = {
        f"n{row}": f"{speeds[row]} * n{row} * ({effects[row].sum()}"
        + "".join(f" - {effect} * n{column}" for column, effect in enumerate(effects[row]))
        + ")"
        for row in range(4)
    }
    with mpmath.workdps(50):
        exact = mpmath.eig(mpmath.matrix(speeds[:, None] * effects), right=False)
    found = lamprey.equilibria(model(states(rates, 0.9, species=True)))
    assert found["stable"].tolist() == [True] + [False] * 15
    assert found["resilience"][0] == pytest.approx(min(float(value.real) for value in exact))


def test_fast_mixing_hides_neither_a_slow_loss_nor_a_line(model):
    mixing = {"a": "1e9 * (b - a) + 0.02 * (1 - a)", "b": "1e9 * (a - b)"}
    found = lamprey.equilibria(model(states(mixing, 3)))
    assert found["resilience"].tolist() == pytest.approx([0.01], rel=1e-3)
    line = {"a": "1e9 * a * (0.3 * b - a)", "b": "7e8 * b * b * (a - 0.3 * b)"}
    found = lamprey.equilibria(model(states(line, 3, species=True)))
    assert (found["stable"][0], found["resilience"][0]) == (False, 0)


def test_a_pole_is_no_fast_equilibrium(model):
    found = lamprey.equilibria(model(states({"x": "log(x - 0.5)"}, 1)))
    assert found["x"].tolist() == pytest.approx([1.5])


class Circles:
    """About 0, with the radii 1 and 3."""

    ends, has_any_sign = (-2.0, 2.0), np.ones(2, bool)

    def residual(self, which, points):
        gaps = (points**2).sum(axis=1) - (1 + 2 * which) ** 2
        return Residual(gaps[:, None], 2 * points[:, None], np.abs(gaps) < 1e-12)

    def scale(self, which, points):
        return np.ones(points.shape)


def test_the_follower_goes_round_a_loop_and_stops_at_the_ends_of_its_range():
    loop, arc = follow(Circles(), np.array([[1.0, 0], [3, 0]]), step=0.05, most_points=500)
    length = np.linalg.norm(np.diff(loop, axis=0), axis=1).sum()
    assert length == pytest.approx(2 * np.pi, rel=1e-3)
    assert arc[[0, -1]] == pytest.approx(np.array([[5**0.5, -2], [5**0.5, 2]]))
