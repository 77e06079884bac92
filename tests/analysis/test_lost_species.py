"""What is left of a population that dies out in an equation counts as none."""

import math

import numpy as np
import pytest
from course_support import measured

import lamprey
from lamprey.config.study.measures import Measure, Measuring

TIME = np.linspace(0, 100, 2001)
SEASON = np.sin(2 * np.pi * TIME)


def found(course, *metrics, **settings):
    names = [f"fish.{metric}" for metric in metrics]
    measuring = Measuring(species={"fish": ["n"]}, metrics=names, **settings)
    runs = measured(TIME, {"n": course[None]}, measuring, "line")
    return [runs[name].item() for name in names]


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize("rate", [0.21, 0.5, 10])  # the last one reaches 0 in the computer
def test_a_decline_is_dated_where_it_passes_a_billionth_of_its_peak(unit, rate):
    course, date = unit * np.exp(-rate * TIME), pytest.approx(math.log(1e9) / rate, abs=0.05)
    metrics = "extinction", "persistence_time", "extinction_time", "minimum"
    assert found(course, *metrics) == [1, date, date, 0]


@pytest.mark.parametrize("phase", np.arange(8) / 8)
def test_a_seasonal_decline_is_lost_in_whichever_season_it_ends(phase):
    course = np.exp(-0.4 * TIME + 2 * np.sin(2 * np.pi * (TIME + phase)))
    assert found(course, "extinction") == [1]


@pytest.mark.parametrize("phase", np.arange(16) / 16)
def test_a_cycle_with_deep_troughs_is_never_lost(phase):
    course = np.exp(20 * np.sin(2 * np.pi * (TIME / 23 + phase)))
    assert found(course, "extinction", "minimum") == [0, course.min()]


@pytest.mark.parametrize(
    "course",
    [
        np.exp(-0.2 * TIME),  # 2e-9 is left
        np.exp(-TIME) + 1e-12,  # at rest
        np.exp(-TIME) + 1e-12 * (2 + SEASON),
        np.exp(np.abs(TIME - 98) - 98),  # on its way back
        np.exp(TIME - 100),
    ],
)
def test_what_is_rare_but_not_dying_out_is_left_as_it_is(course):
    assert found(course, "extinction", "minimum") == [0, course.min()]


def test_a_measure_of_a_lost_species_is_0_but_its_rate_of_decline_is_known():
    measures = {
        "left": Measure(of="3 * n", statistic="last", subject="fish"),
        "growth": Measure(of="log(fish)", statistic="slope", subject="fish"),
    }
    assert found(np.exp(-TIME / 2), *measures, measures=measures) == [0, pytest.approx(-0.5)]


def test_two_arms_that_are_lost_do_not_differ(model):
    pond = model("""
        time: {stop: 100}
        parameters: {deaths: 0.4265}
        states:
          n: {initial: 1000, species: fish, rate: -deaths * n}
          m: {initial: 5, species: snail, rate: 0}
        arms: {mild: {}, harsh: {set: {deaths: 0.4375}}}
    """)
    effects = lamprey.compare(pond, metrics=["fish.minimum", "fish.mean"]).set_index("metric")
    assert effects.loc["minimum", ["change", "positive", "negative"]].tolist() == [0, 0, 0]
    # While they lasted, they did differ.
    assert effects.loc["mean", "change"] == pytest.approx(0.4375 / 0.4265 - 1, rel=0.01)
    metrics = lamprey.simulate(pond).metrics().set_index(["subject", "metric"])["value"]
    assert (metrics["fish", "extinction"], metrics["community", "coexistence"]) == (1, 0)
