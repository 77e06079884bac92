import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lamprey.analysis.designs import draw, quantile
from lamprey.analysis.run_table import INPUT, RunTable
from lamprey.analysis.sensitivity import sensitivity_rows
from lamprey.spec.distribution import Distribution
from lamprey.spec.experiment import Design

UNIT = {name: Distribution(range=(0, 1)) for name in "abc"}


def indices(function, method="saltelli", samples=512, seed=0):
    design = Design(vary=UNIT, method=method, samples=samples, seed=seed)
    values = draw(design).values
    output = function(**values)
    columns = {INPUT + n: v for n, v in values.items()} | {
        "s.y": output,
        "failed": np.isnan(output),
    }
    rows = sensitivity_rows(RunTable.of(["only"], columns), design, "s.y", {"only": 1})
    return pd.DataFrame(rows).set_index(["of", "index", "parameter"]).sort_index()


def linear(a, b, c):
    return 2 * a + b


def test_a_linear_function_shares_its_variance_by_its_squared_slopes():
    found = indices(linear, samples=4096).loc["metric"]
    for index in ("first_order", "total"):
        assert list(found.loc[index, "value"]) == pytest.approx([0.8, 0.2, 0], abs=0.01)
        assert found.loc[index, "converged"].all()


def test_morris_gives_the_slopes():
    found = indices(linear, "morris", 32).loc["metric"]
    assert list(found.loc["mu_star", "value"]) == pytest.approx([2, 1, 0])


def test_one_failed_run_is_counted_and_corrupts_nothing():
    found = indices(lambda a, b, c: np.where(np.arange(len(a)) == 7, np.nan, 2 * a + b))
    assert (found["failed"] == 1).all()
    assert found.loc[("metric", "total"), "value"].isna().all()
    assert "no value" in found.loc[("metric", "total", "a"), "note"]
    pawn = found.loc[("metric", "pawn"), "value"]
    assert pawn["a"] > pawn["b"] > max(pawn["c"], pawn["(dummy)"])


@pytest.mark.parametrize(("method", "index"), [("saltelli", "total"), ("morris", "mu_star")])
def test_the_indices_of_failure_name_its_cause(method, index):
    found = indices(lambda a, b, c: np.where(c > 0.8, np.nan, a), method)
    causes = found.loc[("failure", index), "value"]
    assert causes["c"] > 0.5
    assert causes["a"] == causes["b"] == 0


@pytest.mark.parametrize("level", [0, 1, 5000])
@pytest.mark.parametrize("noise", [0, 1e-13])
def test_a_constant_has_no_indices(level, noise):
    found = indices(lambda a, b, c: level + noise * max(level, 1) * a)
    assert "value" not in found
    assert found["note"].str.contains("does not vary").all()


def test_an_output_that_varies_only_in_the_mixed_rows_has_no_sobol_indices():
    found = indices(lambda a, b, c: 1.0 * (np.arange(len(a)) == 1))
    assert found.loc[("metric", "total"), "value"].isna().all()


def test_too_few_samples_are_flagged_and_not_clipped():
    found = pd.concat([indices(linear, samples=4, seed=seed) for seed in range(8)]).loc["metric"]
    sobol = found.loc[["first_order", "total"]]
    assert not sobol["converged"].any()
    assert ((sobol["value"] < 0) | (sobol["value"] > 1)).any()
    assert (sobol["low"] <= sobol["value"]).all()


def test_seed_zero_is_a_seed():
    pd.testing.assert_frame_equal(indices(linear, seed=0), indices(linear, seed=0))
    assert not indices(linear, seed=0).equals(indices(linear, seed=1))


@given(
    st.sampled_from(["sobol", "latin_hypercube", "saltelli", "morris"]),
    st.integers(0, 30),
    st.integers(1, 9),
)
def test_any_chunk_is_a_slice_of_the_whole(method, start, count):
    design = Design(vary=UNIT, method=method, samples=40)
    whole, part = draw(design)[start : start + count], draw(design, range(start, start + count))
    assert (whole.seeds == part.seeds).all()
    assert all((whole.values[name] == part.values[name]).all() for name in UNIT)


def test_a_latin_hypercube_fills_every_stratum():
    for values in draw(Design(vary=UNIT, method="latin_hypercube", samples=50)).values.values():
        assert sorted(np.floor(values * 50)) == list(range(50))


@pytest.mark.parametrize(
    ("given_as", "expected"),
    [
        ({"range": (2, 5)}, stats.uniform(2, 3)),
        ({"range": (0.1, 10), "scale": "log"}, stats.loguniform(0.1, 10)),
        ({"normal": (1, 2)}, stats.norm(1, 2)),
        ({"normal": (1, 2), "range": (0, 4)}, stats.truncnorm(-0.5, 1.5, 1, 2)),
        ({"normal": (0, 1), "range": (10, 20)}, stats.truncnorm(10, 20)),
        ({"lognormal": (1, 0.5)}, stats.lognorm(0.5, scale=np.e)),
    ],
)
def test_quantiles_agree_with_scipy(given_as, expected):
    shares = np.linspace(0.01, 0.99, 9)
    np.testing.assert_allclose(quantile(Distribution(**given_as), shares), expected.ppf(shares))
