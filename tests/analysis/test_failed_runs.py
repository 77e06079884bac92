"""The runs that are left do not stand for those that failed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from result_support import run_table

import lamprey
from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.summaries import levels
from lamprey.analysis.metrics.bands import band_over_time
from lamprey.analysis.robustness.directions import comparison_rows
from lamprey.config.study.measures import Measure

NAN = np.nan
CONTRAST = {"plasticity": {"plastic": 1, "fixed": -1}}
MEASURES = {"years": Measure(of="n < 5"), "gone": Measure(of="flag", statistic="last")}


def summary_and_effect(metric, plastic, fixed):
    table = run_table(metric, failed_if_nan=True, measures=MEASURES, plastic=plastic, fixed=fixed)
    draws = np.arange(len(plastic))
    return next(levels(table, draws)).summary, next(effects(table, CONTRAST, draws))


@pytest.mark.parametrize("metric", ["community.extinction", "community.gone", "community.years"])
@given(st.lists(st.tuples(st.booleans(), st.booleans(), st.booleans()), min_size=2, max_size=40))
def test_the_interval_of_a_share_covers_whatever_the_failed_runs_would_have_given(metric, runs):
    a, b, fails = np.array(runs, float).T
    if metric == "community.years":
        a *= 0.7
    elif fails.all():
        fails[0] = 0
    summary, effect = summary_and_effect(metric, np.where(fails, NAN, a), b)
    assert summary.low - 1e-12 <= a.mean() <= summary.high + 1e-12
    assert effect.difference.low - 1e-12 <= (a - b).mean() <= effect.difference.high + 1e-12


def test_a_risk_is_not_taken_from_the_survivors():
    summary, _ = summary_and_effect("n.extinction", np.repeat([NAN, 0], [310, 90]), np.zeros(400))
    assert np.isnan(summary.value)
    assert (summary.low, summary.high) == (0, pytest.approx(0.813, abs=0.001))  # Wilson's, of 310


@pytest.mark.parametrize(("failed", "is_stated"), [(7, True), (8, False)])
def test_nothing_is_stated_once_over_a_tenth_have_failed(failed, is_stated):
    plastic = np.repeat([NAN, 3], [failed, 70 - failed])
    summary, effect = summary_and_effect("n.mean", plastic, np.ones(70))
    stated = [summary.value, summary.low, summary.sd, summary.median, effect.difference.value]
    stated += [effect.relative, effect.change.change, effect.positive, effect.same_sign]
    assert list(np.isfinite(stated)) == [is_stated] * len(stated)
    assert (summary.counts.failed, summary.counts.undefined) == (failed, 0)
    (answer,) = comparison_rows("s", "", [effect], {"question": "n.mean"})
    assert answer.direction == ("raises" if is_stated else "undefined")


def test_a_band_ends_where_too_many_runs_have_failed():
    series = np.ones((10, 4))
    series[0, 1:] = series[1, 2:] = NAN
    np.testing.assert_array_equal(band_over_time(series, np.arange(10) < 2), [[1, 1, NAN, NAN]] * 3)


def test_compare_says_why_it_has_no_effect(model):
    bursting = model("""
        time: {stop: 1}
        parameters: {boom: {value: 0, range: [0, 2]}, start: 1}
        states: {n: {initial: start, species: n, rate: boom * n^2}}
        arms: {high: {}, low: {set: {start: 0.1}}}
    """)
    with pytest.warns(UserWarning, match="16 of 64 runs failed.*no effect is stated"):
        found = lamprey.compare(bursting, samples=32).set_index("metric")
    assert found.loc["mean", ["value", "change", "same_sign"]].isna().all()
    assert found.loc["failure", "value"] == 0.5
    assert found.loc["failure", "low"] > 0.2
