"""Nothing lies between the steps of a map, so each counts once in a mean."""

import math

import numpy as np
import pytest
from course_support import curve_of, measured
from hypothesis import given
from hypothesis import strategies as st
from support import write

import lamprey
from lamprey.analysis.metrics.series import describe
from lamprey.config.study.measures import Measure, Measuring

DYING = """
kind: map
time: {stop: 2}
definitions: {food: 2 * a}
states:
  a: {initial: 3, next: 0, species: a}
  b: {initial: 1, next: 1, species: b}
  eaten: {initial: 0, next: food}
arms: {free: {}, held: {hold: food}}
"""


@pytest.fixture(scope="module")
def dying(tmp_path_factory):
    return lamprey.load_model(write(tmp_path_factory.mktemp("map") / "dying.yaml", DYING))


def test_the_metrics_of_3_0_0(dying):
    found = lamprey.simulate(dying).metrics().set_index(["subject", "metric"])["value"]
    assert found["a", "mean"] == pytest.approx(1)
    assert found["a", "cv"] == pytest.approx(math.sqrt(2))
    assert found["community", "shannon"] == pytest.approx(math.log(2))


def test_an_arm_holds_the_mean_of_the_steps(dying):
    assert lamprey.simulate(dying, arm="held")["eaten"][0, 1] == pytest.approx(2)


@given(st.permutations([3.0, 0, 0, 7, 1, 12]))
def test_the_order_of_the_steps_does_not_matter(steps):
    found = describe(curve_of(np.arange(6), [steps]))
    assert [*found["mean"], *found["sd"]] == pytest.approx([np.mean(steps), np.std(steps)])


def test_a_studys_measures_count_each_step_once():
    time, counts = np.arange(7.0), np.array([3.0, 0, 0, 9, 1, 5, 2])
    measures = {
        "level": Measure(of="n"),
        "trend": Measure(of="n", statistic="slope"),
        "evened": Measure(of="n", statistic="first", smooth=3),
    }
    metrics = [f"community.{name}" for name in measures]
    measuring = Measuring(species={}, measures=measures, metrics=metrics)
    found = measured(time, {"n": counts[None]}, measuring)
    expected = [counts.mean(), np.polyfit(time, counts, 1)[0], counts[1:4].mean()]
    assert [found[name][0] for name in metrics] == pytest.approx(expected)
