"""The variants of the main paper's models, against their equations written again for SciPy."""

from functools import cache

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import ROOT, shipped

from lamprey import simulate

MODELS = ["predator_prey", "food_web"]
DELAYS = {"sex_lag": 4, "long_sex_lag": 5, "recruitment_lag": 4}
VARIANTS = [*DELAYS, "saturating", "needs_females", "observed_shares", "equation_12"]
loaded = cache(shipped)


def rates(name, variant, held_share, now, before):
    """Of the food web. Without parasite and competitor it is the two-species model."""

    def terms(_, m, f, c, p):
        n = m + f
        bounds = (0.4, 0.79) if variant == "observed_shares" else (0, 1)
        share = np.clip(0.7569 - 0.1514 * np.log(p / (n + c) + 0.4585), *bounds)
        attack = 4.8e-4 + 2.4e-4 * expit(10 * (m / n - 0.5)) if variant == "equation_12" else 6e-4
        food = 2000 * p / (2000 + p) if variant == "saturating" else p
        fed = attack * food * (0.4 * m + 0.38 * f)
        mated = (1 - n / 5000) * (0.72 if name == "food_web" else 0.6) * m * f / n
        return share, mated + fed * (2 * f / n if variant == "needs_females" else 1), attack, food

    z, m, f, c, p = now
    _, gain, attack, food = terms(*now)
    share, earlier_gain, *_ = terms(*before)
    share = held_share or share
    recruits = earlier_gain if variant == "recruitment_lag" else gain
    loss = 0.2 * (1 - (m + f) / 5000) + 5e-4 * z
    return [
        z * (-0.16 * (1 - (z + 0.8 * (m + f)) / 5000) + 1.375e-3 * (m + f + c)),
        share * recruits - loss * m,
        (1 - share) * recruits - loss * f,
        c * (-0.1 * (1 - c / 4000) + 3.9e-4 * food - 5e-4 * z),
        0.1 * p * (1 - p / 5000) - food * (attack * (m + f) + 1e-3 * c),
    ]


def by_steps(name, variant, held_share, start, stop):
    """The method of steps: each stretch of one delay reads the solution of the last."""
    delay = DELAYS.get(variant)
    state, past = start, lambda _: start
    for begin in range(0, stop, delay or stop):

        def slope(time, now, past=past):
            return rates(name, variant, held_share, now, past(time - delay) if delay else now)

        span = (begin, begin + (delay or stop))
        solved = solve_ivp(slope, span, state, "DOP853", dense_output=True, rtol=1e-10, atol=1e-10)
        state, past = solved.y[:, -1], solved.sol
    return state


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", MODELS)
def test_a_variant_follows_its_equations_in_every_arm(name, variant):
    is_web = name == "food_web"
    food = "producer" if is_web else "prey"
    # From this start the response passes both ends of the observed shares.
    start = np.array([100 * is_web, 50, 50, 80 * is_web, 2500.0])
    runs = {
        arm: simulate(loaded(name), {food: 2500}, arm=arm, variant=variant, stop=40, step=0.01)
        for arm in ("plastic", "fixed", "matched")
    }
    mean_share = np.trapezoid(runs["plastic"]["male_share"][0], dx=0.01) / 40
    for run, held_share in zip(runs.values(), (None, 0.5, mean_share), strict=True):
        states = ("parasite", "males", "females", "competitor", food)
        found = [run[state][0, -1] if state in run else 0 for state in states]
        assert found == pytest.approx(by_steps(name, variant, held_share, start, 40), rel=1e-4)


@pytest.mark.parametrize(("variant", "cv"), [("sex_lag", 0.31133), ("long_sex_lag", 0.49427)])
def test_a_lag_gives_the_cv_of_the_reference(variant, cv):
    runs = simulate(loaded("predator_prey"), variant=variant)
    total = runs["lamprey"][0] + runs["prey"][0]
    mean, square = np.trapezoid([total, total**2], runs.time) / 1000
    assert np.sqrt(square - mean**2) / mean == pytest.approx(cv, abs=1e-5)


def test_as_printed_males_alone_persist_but_not_if_recruits_need_females():
    """At rest 0.2 (1 - M / 5000) = 2.4e-4 P, and 0.1 (1 - P / 5000) = 6e-4 M."""
    at_rest = np.linalg.solve([[0.2 / 5000, 2.4e-4], [6e-4, 0.1 / 5000]], [0.2, 0.1])
    only_males = {"females": 0, "lowest_share": 1}
    printed, mended = (
        simulate(loaded("predator_prey"), only_males, variant=variant, stop=5000)["males"][0, -1]
        for variant in ("base", "needs_females")
    )
    assert [printed, mended] == pytest.approx([at_rest[0], 0], abs=1e-3)


@given(st.floats(-2, 4))
def test_no_strength_moves_the_equilibrium_when_it_pivots_on_the_mean_share(strength):
    study = yaml.safe_load((ROOT / "config/studies/uncertain_plasticity.yaml").read_text())
    at_rest = {"males": 102.03625, "females": 56.04578, "prey": 257.53882}  # by SciPy
    values = study["defaults"]["set"] | at_rest | {"plasticity_strength": strength}
    runs = simulate(loaded("predator_prey"), values, stop=50)
    assert {name: runs[name][0, -1] for name in at_rest} == pytest.approx(at_rest, rel=1e-4)


def test_many_whole_animals_follow_the_equations_of_the_food_web_at_first():
    smooth = simulate(loaded("food_web"), stop=2)
    whole = simulate(loaded("food_web"), demographic=True, replicates=2000, stop=2)
    for state in loaded("food_web").states:
        assert whole[state][:, -1].mean() == pytest.approx(smooth[state][0, -1], rel=0.01)
