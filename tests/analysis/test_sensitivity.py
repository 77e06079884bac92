import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from result_support import frame, run_table
from SALib.analyze import pawn, sobol
from scipy import stats

from lamprey.analysis.ensembles.designs import draw, quantile
from lamprey.analysis.ensembles.estimators import (
    pawn_indices,
    sobol_half_widths,
    sobol_indices,
    variance_shares,
)
from lamprey.analysis.ensembles.sensitivity import Sensitivity
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design

UNIT = {name: Distribution(range=(0, 1)) for name in "abc"}


def indices(function, method="saltelli", samples=512, seed=0, vary=UNIT, metric="s.y", fails=True):
    design = Design(vary=vary, method=method, samples=samples, seed=seed)
    values = draw(design).values
    table = run_table(metric, failed_if_nan=fails, inputs=values, only=function(**values))
    rows = Sensitivity("ensemble", table, design).rows("only", {"only": 1}, metric)
    return frame(rows).set_index(["of", "index", "parameter"]).sort_index()


def unit_problem(names):
    """The unit cube, as SALib describes it."""
    return {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}


def linear(a, b, c):
    return 2 * a + b


def test_a_linear_function_shares_its_variance_by_its_squared_slopes():
    found = indices(linear, samples=4096).loc["metric"]
    for index in ("first_order", "total"):
        assert list(found.loc[index, "value"]) == pytest.approx([0.8, 0.2, 0], abs=0.01)
        assert found.loc[index, "converged"].all()


OUTPUTS = {
    "smooth": lambda shares: shares**2,
    "tied": lambda shares: np.round(3 * shares),
    "rare": lambda shares: np.where(shares > 0.98, 1.0, 0.0),  # some resamples are constant
}


@pytest.mark.parametrize("kind", OUTPUTS)
def test_sobols_indices_and_their_intervals_are_salibs(kind):
    triples = OUTPUTS[kind](np.random.default_rng(0).random((70, 3)))
    expected = sobol.analyze(unit_problem(["a"]), triples.ravel(), calc_second_order=False, seed=5)
    found = [*sobol_indices(triples), *sobol_half_widths(triples, 5)]
    assert found == pytest.approx(
        [expected[key][0] for key in ("S1", "ST", "S1_conf", "ST_conf")], rel=1e-12
    )


@pytest.mark.filterwarnings("ignore:ks_2samp")
@pytest.mark.parametrize("kind", OUTPUTS)
def test_pawn_is_salibs(kind):
    inputs = np.random.default_rng(0).random((333, 3))
    inputs[:, 2] = np.round(inputs[:, 2] * 4)  # which leaves some slices empty
    output = OUTPUTS[kind](inputs[:, 0])
    expected = pawn.analyze(unit_problem(list("abc")), inputs, output)["median"]
    assert pawn_indices(inputs, output) == pytest.approx(expected, rel=1e-12)


def test_the_share_of_the_variance_within_uneven_slices():
    # The slices are 0 1 2 3 | 4 5 6 | 7 8 9, whose sums of squares are 5, 2 and 2.
    values = np.random.default_rng(0).permutation(10).astype(float)
    assert variance_shares(values[:, None], values) == pytest.approx([1 - (9 / 7) / (82.5 / 9)])


def test_morris_gives_the_slopes():
    found = indices(linear, "morris", 32).loc["metric"]
    assert list(found.loc["mu_star", "value"]) == pytest.approx([2, 1, 0])


def test_one_failed_run_is_counted_and_corrupts_nothing():
    found = indices(lambda a, b, c: np.where(np.arange(len(a)) == 7, np.nan, 2 * a + b))
    assert (found["failed"] == 1).all()
    assert list(found.loc[("metric", "total"), "value"]) == pytest.approx([0.8, 0.2, 0], abs=0.02)
    assert "runs that have a value" in found.loc[("metric", "total", "a"), "note"]
    pawn = found.loc[("metric", "pawn"), "value"]
    assert pawn["a"] > pawn["b"] > max(pawn["c"], pawn["(dummy)"])


@pytest.mark.parametrize(("method", "index"), [("saltelli", "total"), ("morris", "mu_star")])
def test_the_indices_of_failure_name_its_cause(method, index):
    found = indices(lambda a, b, c: np.where(c > 0.8, np.nan, a), method)
    causes = found.loc[("failure", index), "value"]
    assert causes["c"] > 0.5
    assert causes["a"] == causes["b"] == 0


@pytest.mark.parametrize("level", [0, 1, 5000])
@pytest.mark.parametrize("noise", [0, 1e-8])
def test_a_constant_has_no_indices(level, noise):
    found = indices(lambda a, b, c: level + noise * level * a)
    assert found["value"].isna().all()
    assert found["note"].str.contains("no more than the solver").all()


def test_an_output_that_varies_only_in_the_mixed_rows_has_no_sobol_indices():
    found = indices(lambda a, b, c: 1.0 * (np.arange(len(a)) == 1))
    assert found["value"].isna().all()
    assert found.loc[("metric", "total"), "note"].str.contains("too rarely").all()


def test_an_amount_in_tiny_units_has_its_indices():
    found = indices(lambda a, b, c: 1e-17 * linear(a, b, c), metric="s.mean")
    assert list(found.loc[("metric", "total"), "value"]) == pytest.approx([0.8, 0.2, 0], abs=0.02)


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube", "saltelli", "morris"])
@pytest.mark.parametrize(("low", "high"), [(0.95, 1), (0, 0.1), (0.6, 0.68)])
def test_a_rare_large_jump_leads_by_every_index_that_is_shown(method, low, high):
    samples = 64 if method == "morris" else 1024
    found = indices(lambda a, b, c: b + 100 * ((low <= a) & (a <= high)), method, samples)
    shown = found.loc["metric", "value"].dropna()
    assert not shown.empty
    assert {values.idxmax()[1] for _, values in shown.groupby("index")} == {"a"}


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube"])
def test_any_sample_gives_first_order_indices_and_pawn_where_it_agrees(method):
    found = indices(linear, method, 4096).loc["metric"]
    assert list(found.loc["first_order", "value"]) == pytest.approx([0, 0.8, 0.2, 0], abs=0.04)
    assert found.loc["first_order", "converged"].all()
    assert list(found.loc["pawn", "value"].nlargest(2).index) == ["a", "b"]
    assert not indices(linear, method, 64).loc["metric", "converged"].any()


@pytest.mark.parametrize("low", np.linspace(0, 28, 15))
def test_morris_is_blind_to_no_part_of_a_range(low):
    vary = {"food": Distribution(range=(0, 1)), "temp": Distribution(range=(0, 30))}

    def growth(food, temp):
        return food + np.where((low < temp) & (temp < low + 2), 100, 0)

    found = indices(growth, "morris", 32, vary=vary).loc[("metric", "mu_star")]
    assert found.loc["temp", "value"] > found.loc["food", "value"] == pytest.approx(1)
    assert not found.loc["temp", "converged"]  # a few of the moves decide its size


def test_morris_converges_on_the_size_of_a_band():
    # Moves are uniform from 1/4 to 3/4 round a circle, and 2 in 5 start or end in the band.
    sizes = np.linspace(0.25, 0.75, 501)[:, None]
    starts = (np.arange(2000) + 0.5) / 2000
    ends = (starts + sizes) % 1
    crosses = (np.abs(starts - 0.5) < 0.1) != (np.abs(ends - 0.5) < 0.1)
    exact = np.mean(100 * crosses / np.abs(ends - starts))
    found = indices(lambda a, b, c: a + np.where((b > 0.4) & (b < 0.6), 100, 0), "morris", 1024)
    band = found.loc[("metric", "mu_star", "b")]
    assert band["converged"]
    assert band["low"] < exact < band["high"]


def test_morris_moves_through_the_shares_of_a_normal_distribution():
    vary = UNIT | {"c": Distribution(normal=(0, 1))}
    found = indices(lambda a, b, c: stats.norm.cdf(c), "morris", 32, vary=vary)
    assert found.loc[("metric", "mu_star", "c"), "value"] == pytest.approx(1)


def ishigami(a, b, c):
    x, y, z = (np.pi * (2 * share - 1) for share in (a, b, c))
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


ISHIGAMI = {"first_order": [0.313905, 0.442411, 0], "total": [0.557589, 0.442411, 0.243684]}


@pytest.mark.parametrize(("failing", "bias"), [(0.01, 0.015), (0.05, 0.05), (0.09, 0.08)])
def test_the_bias_of_sobols_indices_with_a_failing_corner(failing, bias):
    """The corner of a and c, where the function swings most. docs/metrics.md quotes the bias."""
    edge = 1 - np.sqrt(failing)
    found = indices(
        lambda a, b, c: np.where((a > edge) & (c > edge), np.nan, ishigami(a, b, c)), samples=16384
    )
    errors = [found.loc[("metric", index), "value"] - exact for index, exact in ISHIGAMI.items()]
    assert bias / 2 < np.abs(errors).max() < bias


def lacking_a_third(a, b, c):
    return np.where(c > 0.7, np.nan, linear(a, b, c))


@pytest.mark.parametrize("method", ["sobol", "saltelli", "morris"])
def test_with_many_failures_only_their_cause_has_indices(method):
    found = indices(lacking_a_third, method)
    assert found.loc["metric", "value"].isna().all()
    assert found.loc["failure", "value"].notna().any()


def test_with_many_undefined_only_what_any_sample_gives_is_shown():
    found = indices(lacking_a_third, samples=4096, fails=False)
    assert found.loc[("metric", "total"), "value"].isna().all()
    shares = found.loc[("metric", "first_order"), "value"]
    assert list(shares[["a", "b", "c"]]) == pytest.approx([0.8, 0.2, 0], abs=0.05)


def test_the_intervals_of_sobols_indices_cover():
    covered = []
    for seed in range(20):
        found = indices(ishigami, samples=256, seed=seed).loc["metric"]
        for index, exact in ISHIGAMI.items():
            covered += list(found.loc[index, "low"].le(exact) & found.loc[index, "high"].ge(exact))
    assert np.mean(covered) >= 0.95


def test_the_interval_of_morris_covers():
    # A move's slope is the sum of its ends, which are both uniform, so the mean slope is 1.
    rows = [
        indices(lambda a, b, c: a**2 + b, "morris", 32, seed).loc[("metric", "mu_star", "a")]
        for seed in range(100)
    ]
    assert np.mean([row["low"] <= 1 <= row["high"] for row in rows]) >= 0.88


def test_too_few_samples_are_flagged_and_not_clipped():
    found = pd.concat([indices(linear, samples=4, seed=seed) for seed in range(8)]).loc["metric"]
    sobol = found.loc[["first_order", "total"]]
    assert not sobol["converged"].any()
    assert ((sobol["value"] < 0) | (sobol["value"] > 1)).any()
    assert (sobol["low"] <= sobol["value"]).all()


def test_a_wide_interval_or_a_few_moves_have_not_converged():
    found = indices(ishigami, samples=128).loc["metric"].loc[["first_order", "total"]]
    is_wide = found["high"] - found["value"] > 0.05
    assert is_wide.all()
    assert not found["converged"].any()
    assert not indices(linear, "morris", 16)["converged"].any()
    assert indices(linear, "morris", 32)["converged"].all()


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
