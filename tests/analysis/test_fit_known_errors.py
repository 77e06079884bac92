"""`sd` may name a column of errors that are known for each row."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from fitting_support import BRIEFLY, GROWTH, LINE, by_name, fitted, read_data
from scipy import stats

from lamprey import InputError

OBSERVE = {"y": {"column": "y", "sd": "se"}}
LEVEL = {"observe": OBSERVE, "free": {"y": [0, 100]}, "set": {"b": 0}}


def test_a_vague_observation_hardly_counts(model):
    table = {"y": [10, 10.1, 9.9, 10, 50, 10], "se": [0.1, 0.1, 0.1, 0.1, 100, 0.1]}
    found = by_name(fitted(model(LINE), table, **LEVEL, starts=2, steps=350))
    assert list(found.index) == ["y"]
    assert found.loc["y", "value"] == pytest.approx(10, abs=0.005)
    assert found.loc["y", "sd"] == pytest.approx(0.1 / 5**0.5, rel=0.05)


def test_errors_of_logs_give_weighted_regression_and_bands_of_their_own_width(model):
    random, time = np.random.default_rng(0), np.arange(14.0)
    se = np.resize([0.05, 0.1, 0.8], 14)
    n = 5 * np.exp(0.2 * time + random.normal(0, se))
    observe = {"n": {"column": "n", "error": "lognormal", "sd": "Std. Error"}}
    keys = {"free": {"r": [-1, 1], "n": [0, 50]}, "hold_out": 3, **BRIEFLY}
    fit = fitted(model(GROWTH), {"day": time, "n": n, "std. error": se}, observe=observe, **keys)
    exact = sm.WLS(np.log(n[:11]), sm.add_constant(time[:11]), se[:11] ** -2).fit()
    found = by_name(fit)
    best = found["maximum_likelihood"]
    assert [np.log(best["n"]), best["r"]] == pytest.approx(exact.params, rel=1e-4)
    assert list(fit.residuals()["residual"]) == pytest.approx(exact.wresid, abs=1e-3)
    density = stats.lognorm(se[:11], scale=np.exp(exact.fittedvalues)).logpdf(n[:11]).sum()
    assert found.loc["r", "aic"] == pytest.approx(4 - 2 * density)
    later = fit.predictions().query("kind == 'held_out'")
    terms = sm.add_constant(time[11:])
    of_curve = np.diag(terms @ exact.normalized_cov_params @ terms.T)
    widths = np.log(later["predictive_high"] / later["predictive_low"]) / 2
    assert list(widths) == pytest.approx(1.96 * np.sqrt(se[11:] ** 2 + of_curve), rel=0.15)
    assert list(np.log(later["high"] / later["value"])) == pytest.approx(1.96 * se[11:], 1e-3)


def test_errors_that_are_stated_too_small_are_doubted(model):
    table = {"day": range(6), "y": [8, 12, 9, 11, 7, 13], "se": 0.1}
    found = by_name(fitted(model(LINE), table, **LEVEL, **BRIEFLY))
    assert "overdispersed" in found.loc["y", "warning_codes"].split()


@pytest.mark.parametrize(
    ("text", "keys", "errors"),
    [
        ("se,day,y\n3,2,7\n,1,\n1,0,5", {}, [[1, 3]]),
        ("day,y,se\n0,5,1\n1,-9,-9\n2,7,3", {"table": {"missing": -9}}, [[1, 3]]),
        ("day,y,se\n0,5,1\n2,7,3\n4,7,", {"table": {"between": [0, 2]}}, [[1, 3]]),
        ("day;y;se\n0;5,5;0,5\n2;7,5;1,5", {}, [[0.5, 1.5]]),
        ("pond,day,y,se\nb,0,5,1\na,0,6,2\na,1,7,3\nb,1,8,4", {"by": "pond"}, [[2, 3], [1, 4]]),
        ("day,species,se,mean\n0,x,9,1\n0,y,1,5\n1,y,3,7\n1,x,,2", {}, [[1, 3]]),
        ("day,variable,value\n0,y,5\n1,y,7\n1,se,3\n0,se,1", {}, [[1, 3]]),
        ("day,y,se\n0,5,3\n0,6,4\n1,7,1", {"table": {"repeats": "keep"}}, [[3, 4, 1]]),
        ("day,y,se\n0,5,3\n0,6,4\n1,7,1", {"table": {"repeats": "sum"}}, [[5, 1]]),
        ("day,y,se\n0,5,3\n0,6,4\n0,,\n1,7,1", {"table": {"repeats": "mean"}}, [[2.5, 1]]),
        ("b,y,se\n2,5,3\n1,6,4\n2,7,1", {"against": "b", "after": 1}, [[4, 3, 1]]),
    ],
)
def test_each_value_keeps_its_error_in_any_layout(model, tmp_path, text, keys, errors):
    data, _ = read_data(model(LINE), tmp_path, text, observe=OBSERVE, free={"y": [0, 9]}, **keys)
    assert [series.sd.tolist() for series in data.series] == errors


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        ("0,5,1\n1,6,", {}, "line 3, time 1: 'y' has a value, but 'se' gives no error"),
        ("0,5,1\n1,6,0", {}, "line 3, .* above 0"),
        ("0,5,1\n1,6,-999", {}, "line 3, .* above 0"),
        ("0,5,1\n1,6,\n1,7,1", {"table": {"repeats": "mean"}}, "gives no error"),
        ("0,5,1\n1,6,1\n1,7,", {"table": {"repeats": "mean"}}, "gives no error"),
        ("0,5,1\n1,6,1", {"set": {"se": 2}}, "both errors in the table and a value under 'set'"),
        ("0,5,1\n1,6,1", {"free": {"b": [0, 1], "se": [0, 1]}}, "under 'free'"),
        ("0,5,1\n1,6,1", {"observe": {"y": {"column": "y", "sd": "Y"}}}, "something else"),
        ("0,5,1\n1,6,1", {"observe": {"y": {"column": "y", "sd": "day"}}}, "something else"),
        ("0,5,1\n1,6,1", {"observe": {"y": {"column": "y", "sd": "s.e."}}}, "no such column"),
        ("0,5,1\n1,6,1", {"observe": {"y": {"column": "y", "sd": "b"}}}, "a value of the model"),
    ],
)
def test_a_missing_or_ambiguous_error_is_refused(model, tmp_path, rows, keys, words):
    keys = {"observe": OBSERVE, "free": {"b": [0, 9]}} | keys
    with pytest.raises(InputError, match=words):
        read_data(model(LINE), tmp_path, f"day,y,se\n{rows}", **keys)


def test_a_column_counts_only_if_sd_names_it(model, tmp_path):
    text = "day,y,sd_y\n0,5,1\n1,6,1"
    data, _ = read_data(model(LINE), tmp_path, text, observe={"y": "y"}, free={"b": [0, 9]})
    assert data.series[0].sd is None


def test_errors_in_the_values_own_units_are_not_taken_for_those_of_logs(model, tmp_path):
    observe = {"y": {"column": "y", "sd": "se", "error": "lognormal"}}
    text = pd.DataFrame({"day": [0, 1], "y": [500, 600], "se": [40, 50]}).to_csv(index=False)
    _, codes = read_data(model(LINE), tmp_path, text, observe=observe, free={"b": [0, 9]})
    assert codes == ["sd_not_of_logs"]
