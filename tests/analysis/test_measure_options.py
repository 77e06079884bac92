"""Moving means and one-sided rates of change in a study's own measures."""

import numpy as np
import pytest
from course_support import course_of
from pydantic import ValidationError

from lamprey.analysis.metrics.study_defined import defined_measure
from lamprey.config.study.measures import Measure, Measuring

TIME = np.append(np.arange(0, 200, 0.05), 199.97)  # the last step is shorter, as it may be in a run
FAST, SLOW = np.sin(2 * np.pi * TIME / 3), np.sin(2 * np.pi * TIME / 100)


def measured(a, b=0, time=TIME, joined="line", **keys):
    course = course_of(time, {"a": [a], "b": [b + 0 * time]}, joined)
    nothing = Measuring(species={}, metrics=[])
    return defined_measure(Measure(of="a", **keys), course, np.zeros(1, bool), nothing).item()


def test_a_mean_over_one_cycle_shows_the_slow_link_under_it():
    a, b, link = 3 * FAST + SLOW, 3 * FAST - SLOW, {"statistic": "correlation", "against": "b"}
    assert measured(a, b, **link) == pytest.approx(0.8, abs=0.01)  # (9 - 1) / (9 + 1)
    assert measured(a, b, **link, smooth=3) == pytest.approx(-1, abs=1e-6)


@pytest.mark.parametrize("span", [0.33, 10, 37.7])
def test_a_moving_mean_damps_a_wave_by_the_sinc_of_its_span(span):
    height = measured(SLOW, statistic="maximum", smooth=span)
    assert height == pytest.approx(np.sinc(span / 100), abs=1e-5)
    peak = measured(np.where(TIME < 100, -SLOW, 0), statistic="at_maximum", smooth=span)
    assert peak == pytest.approx(75, abs=1e-3)  # it is centred


@pytest.mark.parametrize("cycle", [[1, 5], [1, 2, 6]])
def test_a_cycle_of_a_map_is_removed_whole(cycle):
    steps = np.arange(30.0)
    found = measured(
        np.resize(cycle, 30), time=steps, joined=None, statistic="maximum", smooth=len(cycle)
    )
    assert found == pytest.approx(3)


def test_what_a_moving_mean_cannot_say_is_undefined():
    assert np.isnan(measured(SLOW, smooth=300))
    assert np.isnan(measured(0.1 + 0 * TIME, statistic="correlation", smooth=7))
    gappy = np.where(TIME < 10, np.nan, 2 * TIME)
    assert np.isnan(measured(gappy, statistic="slope", smooth=4, when="t > 11"))
    assert measured(gappy, statistic="slope", smooth=4, when="t > 13") == pytest.approx(2)


@pytest.mark.parametrize(("change", "expected"), [("of", 1 / 2), ("Against", 2), ("true", 1)])
def test_change_may_name_one_side(change, expected):
    growth = np.exp(TIME / 2)  # its rate of change is half of itself
    slope = measured(growth, growth, statistic="slope", against="b", change=change)
    assert slope == pytest.approx(expected, rel=0.01)


def test_an_unknown_change_lists_the_choices():
    with pytest.raises(ValidationError, match=r"true \(both\), of, against"):
        Measure(of="a", statistic="slope", change="both")
