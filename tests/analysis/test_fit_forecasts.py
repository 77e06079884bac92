"""Forecasts, and their scores on what was held out."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from fitting_support import BRIEFLY, GROWTH, LINE, by_name, fitted, with_error
from scipy import stats

TIME = np.arange(25.0)


def test_a_lines_forecast_is_the_prediction_interval_of_regression(model):
    y = 3 + 0.5 * TIME + np.random.default_rng(0).normal(0, 1, 25)
    keys = {"observe": {"y": "y"}, "free": {"b": [-5, 5], "y": [-20, 20]}, "starts": 2}
    fit = fitted(model(LINE), {"year": TIME + 1990, "y": y}, hold_out=5, forecast=10, **keys)
    regression = sm.OLS(y[:20], sm.add_constant(TIME[:20])).fit()
    assert by_name(fit).loc["b", "observations"] == 20
    assert by_name(fit).loc["b", "log_likelihood"] == pytest.approx(regression.llf)

    rows = fit.predictions()
    spans = rows.groupby("kind")["time"].agg(["min", "max"]).to_dict("split")
    assert dict(zip(spans["index"], spans["data"], strict=True)) == {
        "fitted": [1990, 2009],
        "observed": [1990, 2009],
        "held_out": [2010, 2014],
        "forecast": [2009, 2024],
    }
    years = np.arange(2010.0, 2025)
    ours = rows.query("kind == 'forecast'").set_index("time").loc[years]
    exact = regression.get_prediction(sm.add_constant(years - 1990)).summary_frame()
    pairs = {"value": "mean", "low": "mean_ci_lower", "predictive_high": "obs_ci_upper"}
    for column, theirs in pairs.items():
        assert list(ours[column]) == pytest.approx(list(exact[theirs]), abs=0.15), column

    (score,) = fit.scores().itertuples()
    assert score.observations == 5
    assert score.error == pytest.approx(np.abs(y[20:] - exact["mean"][:5]).mean(), abs=0.03)
    assert score.naive_error == pytest.approx(np.abs(y[20:] - y[19]).mean())
    assert score.stepwise_error == pytest.approx(np.abs(np.diff(y[19:])).mean())
    assert score.skill == pytest.approx(1 - score.error / score.naive_error)
    is_inside = (exact["obs_ci_lower"][:5] < y[20:]) & (y[20:] < exact["obs_ci_upper"][:5])
    assert score.covered == is_inside.mean()


def test_a_table_of_dates_is_forecast_in_dates(model):
    dates = pd.date_range("2019-12-25", periods=10, freq="7D")
    table = {"date": dates, "n": [3, 5, 4, 8, 9, 14, 15, 22, 30, 37]}
    keys = {"observe": with_error("poisson"), "free": {"r": [0, 50], "n": [0, 20]}, **BRIEFLY}
    rows = fitted(model(GROWTH), table, forecast=4 / 366, **keys).predictions()
    assert list(rows.query("kind == 'observed'")["date"]) == list(dates.strftime("%Y-%m-%d"))
    assert rows.query("kind == 'forecast'")["date"].iloc[-1] == "2020-03-01"
    assert (rows["predictive_high"].dropna() % 1 == 0).all()


def test_draws_that_fail_in_the_forecast_are_counted(model):
    # n = 1 / (1 - r t), which has no value from t = 1 / r on.
    explosive = model(GROWTH.replace("r * n", "r * n ^ 2"))
    table = {"time": TIME[:6], "n": 1 / (1 - 0.1 * TIME[:6]) + [0, 0.1, -0.1, 0.1, -0.1, 0]}
    fit = fitted(explosive, table, observe={"n": "n"}, free={"r": [0, 0.15]}, forecast=6, **BRIEFLY)
    rows, rates = fit.predictions().query("kind == 'forecast'"), fit.posterior()["r"]
    late = rows[rows["time"] > 9.5]
    assert list(late["failed"]) == [(rates * time > 1).sum() for time in late["time"]]
    assert list(late["value"].isna()) == list(late["failed"] > 204.8)
    assert late["value"].isna().any()
    assert ((late["failed"] > 0) & late["value"].notna()).any()
    assert f"up to {rows['failed'].max():,} of 2,048 draws" in by_name(fit).loc["r", "warning"]


def test_the_band_of_a_count_is_that_of_its_distribution(model):
    table = {"time": TIME, "n": np.round(1000 * np.exp(-0.1 * TIME))}
    keys = {"free": {"r": [-0.10001, -0.1]}, "set": {"n": 1000}, "forecast": 50, **BRIEFLY}
    rows = fitted(model(GROWTH), table, observe=with_error("poisson"), **keys).predictions()
    rows = rows.query("kind == 'forecast'")
    exact = stats.poisson.interval(0.95, rows["value"])
    assert np.mean(exact == rows[["predictive_low", "predictive_high"]].to_numpy().T) > 0.99
