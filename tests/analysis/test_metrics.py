import math

import numpy as np
import pytest
from course_support import counts_of, curve_of, described, measured
from hypothesis import given
from hypothesis import strategies as st

from lamprey.analysis.metrics.disturbances import disturbance_response
from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.quantiles import band
from lamprey.config.study.measures import Measure, Measuring
from lamprey.config.study.metric_names import OUTCOMES, SERIES_METRICS

TIME = np.linspace(0, 100, 1001)
NAN = math.nan


def of(series, time=TIME):
    return described(time, series, "line")


@pytest.mark.parametrize(
    ("abundances", "metric", "expected"),
    [
        ([1, 2, 3, 4], "shannon", 1.279854226),  # these three are scikit-bio's
        ([0, 1, 1, 4, 2, 5, 2, 4, 1, 2], "pielou", 0.92485490560),
        ([1, 0, 2, 5, 2], "gini_simpson", 0.66),
        ([1, 1], "shannon", math.log(2)),
        ([1, 1, 0], "shannon", math.log(2)),
        ([1, 1, 0], "pielou", 1),
        ([5, 0], "shannon", 0),
        ([5, 0], "pielou", NAN),
        ([5, 0], "richness", 1),
        ([0, 0], "shannon", NAN),
        ([0, 0], "gini_simpson", NAN),
    ],
)
def test_diversity(abundances, metric, expected):
    assert diversity(np.array(abundances, float))[metric] == pytest.approx(expected, nan_ok=True)


@given(st.lists(st.tuples(st.floats(0.1, 5), st.floats(1, 100)), min_size=2, max_size=30))
def test_moments_of_counts_are_trapezoid_integrals_on_any_grid(rows):
    time, values = np.cumsum([row[0] for row in rows]), np.array([row[1] for row in rows])
    mean = np.trapezoid(values, time) / np.ptp(time)
    sd = math.sqrt(np.trapezoid((values - mean) ** 2, time) / np.ptp(time))
    found = {name: runs[0] for name, runs in describe(counts_of(time, [values])).items()}
    assert [found["mean"], found["cv"]] == pytest.approx([mean, sd / mean], abs=1e-9)
    assert [found["minimum"], found["maximum"]] == [values.min(), values.max()]


def response(disturbed, ends):
    curves = (curve_of(TIME, runs, "line") for runs in (disturbed, np.ones(disturbed.shape)))
    return disturbance_response(*curves, ends)


def test_a_run_that_only_crosses_its_twin_at_the_end_has_not_recovered():
    wave = 1 + 0.3 * np.sin(2 * np.pi * TIME[None] / 20)
    assert np.isnan(response(wave, 0)["recovery_time"])


def test_settling_and_extinction():
    assert of(1 + np.exp(-TIME / 5))["settling_time"] == pytest.approx(5 * math.log(20), abs=1e-3)
    assert math.isnan(of(2 + np.sin(TIME))["settling_time"])
    assert of(np.maximum(30 - TIME, 0))["extinction_time"] == pytest.approx(30)
    assert math.isnan(of(np.zeros(1001))["extinction_time"])
    assert math.isnan(of(np.zeros(1001))["cv"])


def test_a_window_synchrony_defined_measures_and_a_failed_run():
    wave = np.sin(2 * np.pi * TIME / 10)
    series = {"a": np.array([2 + wave] * 2), "b": np.array([2 - 0.5 * wave] * 2)}
    expected = {"synchrony": 1 / 9, "link": -1, "later": 1, "slope": -0.5, "clock": 40, "peak": 2.5}
    measuring = Measuring(
        species={"a": ["a"], "b": ["b"]},
        window=(20, 60),
        metrics=[f"community.{name}" for name in (*expected, *OUTCOMES)],
        measures={
            "link": Measure(of="a", statistic="correlation", against="b"),
            "later": Measure(of="a", statistic="correlation", against="b", lag=5),
            "slope": Measure(of="b", statistic="slope", against="a", when="a > 2"),
            "clock": Measure(of="t"),
            "peak": Measure(of="a", statistic="at_maximum", window=(0, 9)),
        },
    )
    found = measured(TIME, series, measuring, "spline", np.array([False, True]))
    for name, value in expected.items():
        assert list(found[f"community.{name}"]) == pytest.approx([value, NAN], 1e-5, nan_ok=True)
    assert list(found["community.extinction"]) == pytest.approx([0, NAN], nan_ok=True)
    assert list(found["community.failure"]) == [0, 1]
    assert list(found["community.coexistence"]) == [1, 0]


def test_resistance_and_recovery_of_an_exponential_return():
    disturbed = np.array(
        [1 - 0.4 * np.exp(-rate * (TIME - 10)) * (TIME >= 10) for rate in (0.1, 0)]
    )
    found = response(disturbed, 10)
    assert list(found["resistance"]) == pytest.approx([0.6, 0.6])
    assert list(found["recovery_time"]) == pytest.approx(
        [10 * math.log(8), NAN], abs=1e-3, nan_ok=True
    )


def test_a_species_is_lost_at_the_level_that_the_study_sets():
    series = {"a": np.array([5 - 4.5 * TIME / 100, 5 - 3.5 * TIME / 100])}
    measuring = Measuring(species={"a": ["a"]}, rare_below=1, metrics=["community.extinction"])
    assert list(measured(TIME, series, measuring, "line")["community.extinction"]) == [
        1,
        0,
    ]


def test_a_fraction_of_an_animal_is_flagged_even_outside_the_window():
    courses = [[5, 0.5, 5, 5], [5, 0, 0, 0], [0.5, 0.2, 3, 3], [5, 1, 1, 1], [5, 0.5, NAN, NAN]]
    halves = np.array(courses) / 2
    measuring = Measuring(species={"a": ["m", "f"]}, window=(2, 3), metrics=["community.below_one"])
    found = measured(np.arange(4), {"m": halves, "f": halves}, measuring, failed=np.arange(5) == 4)
    np.testing.assert_array_equal(found["community.below_one"], [1, 0, 0, 0, NAN])


def test_a_survivor_counts_with_the_whole_window_in_the_time_of_persistence():
    series = {
        "a": np.array([[5, 5, 5, 5], [5, 5, 0, 0], [0, 0, 0, 0], [5, 0, NAN, NAN]]),
        "b": np.array([[5, 5, 5, 5], [5, 1, 5, 5], [5, 5, 5, 5], [5, 5, NAN, NAN]]),
    }
    expected = {
        "a.extinction": [0, 1, NAN, NAN],
        "b.extinction": [0, 1, 0, NAN],
        "a.persistence_time": [30, 20, NAN, NAN],
        "community.persistence_time": [30, 10, 30, NAN],
    }
    measuring = Measuring(species={"a": ["a"], "b": ["b"]}, rare_below=1, metrics=list(expected))
    found = measured(10 * np.arange(4), series, measuring, failed=np.arange(4) == 3)
    np.testing.assert_equal(found, {name: np.array(runs) for name, runs in expected.items()})


def test_a_measure_of_change_uses_both_rates():
    series = {"a": (3 * TIME**2 + 50 * TIME)[None], "b": TIME[None] ** 2}
    slope = Measure(of="a", statistic="slope", against="b", change=True)
    measuring = Measuring(species={}, metrics=["community.slope"], measures={"slope": slope})
    assert measured(TIME, series, measuring, "spline")["community.slope"] == pytest.approx([3])


@pytest.mark.parametrize("metric", [*SERIES_METRICS, "resistance"])
def test_a_metric_depends_neither_on_the_others_nor_on_other_runs(metric):
    random, years = np.random.default_rng(0), np.arange(40.0)
    counts = random.lognormal(np.sin(years) * random.uniform(0, 0.5, (50, 1)), 0.1)
    counts[:5, 30:], counts[5, 3] = 0, NAN

    def found(metrics, runs):
        measuring = Measuring(species={"a": ["a"]}, disturbance_ends=0, metrics=metrics)
        return measured(years, {"a": runs}, measuring, twin={"a": np.ones(runs.shape)})

    name = f"a.{metric}"
    together = found([f"a.{name}" for name in (*SERIES_METRICS, "resistance")], counts)
    alone = [found([name], run[None]) for run in counts]
    assert list(alone[0]) == [name]
    np.testing.assert_array_equal([one[name][0] for one in alone], together[name])
    assert np.isnan(together[name][5])


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_bands_are_numpys_quantiles_of_the_runs_that_have_a_value():
    series = np.random.default_rng(0).normal(size=(9, 30))
    for run, failed_at in enumerate([3, 3, 8, 12, 20, 20, 21, 25, 28]):
        series[run, failed_at:] = NAN
    expected = np.nanquantile(series, (0.5, 0.05, 0.95), axis=0)
    expected[1:, 25:] = NAN  # one value has no spread
    np.testing.assert_array_equal(band(series), expected)
    np.testing.assert_array_equal(band(series[:1]), [series[0], [NAN] * 30, [NAN] * 30])
