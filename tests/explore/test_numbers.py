"""What the live page computes, without a browser."""

import math

import numpy as np
import pytest
from support import write

import lamprey
from lamprey.explore.dials import Dials
from lamprey.explore.outcome import Explorer
from lamprey.explore.scales import linear_limits, log_limits
from lamprey.explore.settings import Choices
from lamprey.explore.sliders import exactly

GROWTH = """
    time: {stop: 2, step: 0.5}
    parameters:
      rate: {value: 0.5, range: [0, 1]}
      unused: {value: 1, range: [0, 2]}
    states:
      n: {initial: 10, range: [10, 20], species: fish, rate: rate * n}
    arms: {first: {}, twin: {}}
"""
AGES = """
    kind: map
    time: {stop: 8}
    indices: {age: 3}
    parameters:
      eggs: {over: age, value: [0, 2, 3], range: [0, 4]}
      survival: {over: age, value: 0.5}
      wait: 3
      founders: 60
    states:
      n:
        over: age
        initial: founders / age
        species: fish
        next: >-
          where(age == 1, poisson(sum(eggs[age] * lag(n[age], wait), age)),
          survival[age - 1] * n[age - 1])
    variants: {harsh: {set: {survival: 0.2}}}
    arms: {wild: {}, fished: {set: {"survival[2]": 0}}}
"""


def outcome_of(model, **choices):
    return Explorer(model).outcome(Choices(**choices).applied_to(model), with_draws=True)


def dials_of(model, **choices):
    return Dials(model, Choices(**choices).applied_to(model))


def test_a_band_is_that_of_the_ranges_that_are_not_set(model):
    """With the start set, n(2) = 15 exp(2 rate), and the rate is uniform on 0 to 1."""
    band = outcome_of(model(GROWTH), values={"n": 15}).over_draws.bands["first"]["n"]
    assert (band.p05[0], band.p95[0]) == (15, 15)
    rates = np.log([band.p05[-1] / 15, band.p95[-1] / 15]) / 2
    assert rates == pytest.approx([0.05, 0.95], abs=0.025)


def test_the_draws_are_the_same_in_every_arm_and_on_every_move(model):
    before, after = (outcome_of(model(GROWTH), values=values) for values in ({}, {"unused": 2}))
    first = before.over_draws.bands["first"]["n"]
    np.testing.assert_array_equal(before.over_draws.bands["twin"]["n"], first)
    np.testing.assert_array_equal(after.over_draws.bands["first"]["n"], first)


def test_there_is_no_band_once_every_range_is_set(model):
    assert outcome_of(model(GROWTH), values={"rate": 1, "unused": 0, "n": 1}).over_draws is None


def test_a_random_model_has_the_run_of_simulate_and_a_band_of_chance(model):
    ages, values = model(AGES), {"eggs[1]": 0, "eggs[2]": 1, "eggs[3]": 2, "survival[1]": 0.9}
    outcome = outcome_of(ages, values=values, variant="harsh")
    runs = lamprey.simulate(ages, values, arm="fished", variant="harsh")
    np.testing.assert_array_equal(
        outcome.at_sliders.bands["fished"]["n[1]"].median, runs["n[1]"][0]
    )
    # The first year's recruits are Poisson, with a mean of 1 x 30 + 2 x 20.
    band, spread = outcome.over_draws.bands["wild"]["n[1]"], 1.645 * math.sqrt(70)
    assert (band.p05[1], band.p95[1]) == pytest.approx((70 - spread, 70 + spread), abs=6)


def test_a_state_named_after_its_species_is_drawn_without_the_other_states(model):
    text = """
        time: {stop: 1, step: 1}
        states:
          hare: {initial: 5, species: hare, rate: 1}
          leveret: {initial: 20, species: hare, rate: 0}
          vixen: {initial: 1, species: fox, rate: 0}
          cub: {initial: 2, species: fox, rate: 0}
    """
    found = outcome_of(model(text), metrics=["hare.mean"]).at_sliders
    ends = {name: band.median[-1] for name, band in found.bands["baseline"].items()}
    assert ends == pytest.approx({"hare": 6, "leveret": 20, "fox": 3})
    assert found.levels[0].summary.value == pytest.approx(25.5)


@pytest.mark.parametrize("text", ["0", "5000", "0.001", "1e9", "-2.5e10", "1.235e-7", "123456789"])
def test_a_box_shows_the_size_of_a_very_large_or_small_number(text):
    assert exactly(float(text)) == text


def test_failed_draws_are_counted(model):
    """n = 1 / (1 - rate t) blows up before t = 2 if the rate is over a half."""
    text = GROWTH.replace("rate * n}", "rate * n^2}").replace("value: 0.5", "value: 0.1")
    outcome = outcome_of(model(text), values={"n": 1})
    assert not outcome.at_sliders.reasons
    assert outcome.over_draws.failed["first"].by_status == {"diverged": 32}


def test_values_with_indices_and_values_that_follow_others(model):
    dials = dials_of(model(AGES), values={"founders": 90}, variant="harsh")
    assert list(dials.names()) == [
        *("eggs[1]", "eggs[2]", "eggs[3]", "survival", "wait", "founders", "n[1]", "n[2]", "n[3]")
    ]
    assert list(dials.names("surv [2")) == ["survival[2]"]
    assert (dials["survival"].usual, dials["survival[2]"].set_by_arms) == (0.2, {"fished": 0})
    assert dials["n[2]"].usual == 45
    assert dials["wait"].stops() == [0, 1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("written", "low", "value", "high"),
    [
        ("{value: 0.123456789, range: [0.1, 0.7]}", 0.1, 0.123456789, 0.7),
        ("{value: 9, range: [1, 2]}", 1, 9, 9),
        ("{value: 4, range: [4, 4]}", 0, 4, 8),
        ("{value: 1e15, range: [1e15, 1000000000000000.5]}", 1e15, 1e15, 1e15 + 0.5),
        ("0", -1, 0, 1),
        ("-3e-9", -6e-9, -3e-9, 0),
        ("1e308", 0, 1e308, np.finfo(float).max),
    ],
)
def test_a_slider_reaches_the_value_and_both_ends(model, written, low, value, high):
    text = (
        f"time: {{stop: 1}}\nparameters: {{a: {written}}}\nstates: {{x: {{initial: 1, rate: a}}}}"
    )
    stops = dials_of(model(text))["a"].stops()
    assert (stops[0], stops[-1]) == (low, high)
    assert value in stops


def test_a_log_slider_has_the_geometric_mean_in_its_middle(model):
    text = GROWTH.replace("range: [0, 1]", "range: [1e-4, 100], scale: log")
    assert np.median(dials_of(model(text))["rate"].stops()) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("limits", [linear_limits, log_limits])
def test_an_axis_holds_its_lines_whatever_the_band_does(limits):
    low, high = limits([np.array([2, np.nan, 30])], [np.array([-1e140, 0, 1e140, np.inf])])
    assert -100 < low <= 2 < 30 < high < 1e6
    low, high = limits([np.full(3, np.nan)], [])
    assert low < high


def test_the_study_to_copy_names_a_model_file_that_a_study_can_name(tmp_path):
    path = write(tmp_path / "my fish (2).yaml", GROWTH)
    assert "\nmodel: my_fish_2_\n" in Choices().applied_to(lamprey.load_model(path)).as_study(path)
