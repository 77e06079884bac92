"""The sampler's posterior, and its judgement of itself."""

import numpy as np
import pandas as pd
import pytest
from fitting_support import LINE, LOGISTIC, by_name, estimates, fitted, with_error
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from lamprey.analysis.fitting.errors import ERRORS
from lamprey.analysis.fitting.residuals import _left_out
from lamprey.analysis.fitting.sampling import Posterior
from lamprey.observations.fit_data import Series


def test_chains_that_disagree_have_not_converged():
    # Unit variance within chains. Between them it is 0 for one value, and 0.25 for the other.
    means = np.tile([[0, -0.5], [0, 0.5]], (32, 1))[:, None]
    found = Posterior.of(np.random.default_rng(0).normal(size=(64, 400, 2)) + means)
    assert list(found.r_hat) == pytest.approx([1, np.sqrt(1.25)], abs=0.01)
    assert list(found.converged) == [True, False]


def test_the_effective_size_allows_for_a_chains_memory():
    noise = np.random.default_rng(0).normal(size=(8, 2200, 1))
    found = Posterior.of(signal.lfilter([1], [1, -0.97], noise, axis=1)[:, 200:])
    assert found.effective_size[0] == pytest.approx(16000 * 0.03 / 1.97, rel=0.25)
    assert found.r_hat[0] < 1.05
    assert not found.converged[0]


def test_a_fit_that_stops_early_says_that_it_has_not_converged(model):
    table = {"time": range(8), "y": [1, 0, 3, 2, 5, 4, 7, 9]}
    free = {"b": [-5, 5], "y": [-20, 20]}
    found = estimates(model(LINE), table, observe={"y": "y"}, free=free, steps=100, starts=2)
    assert not found["converged"].any()
    assert found["warning"].str.endswith("has not converged: raise 'steps'.").all()
    assert (found["r_hat"] > 1.05).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_last_digit_in_which_machines_differ_moves_no_draw(model, seed):
    counts = np.array([1.1, 1.5, 2.9, 4.1, 7.3, 10.4, 17.5, 24, 37, 46, 62, 70, 83])
    keys = {"observe": with_error("lognormal"), "free": {"r": [0.1, 1], "capacity": [50, 200]}}
    one, other = (
        fitted(model(LOGISTIC), {"time": range(13), "n": n}, seed=seed, starts=2, **keys)
        for n in (counts, np.nextafter(counts, np.inf))
    )
    pd.testing.assert_frame_equal(one.posterior(), other.posterior(), rtol=1e-9, atol=0)
    assert list(one.to_frame()["r_hat"]) == pytest.approx(list(other.to_frame()["r_hat"]), 1e-12)


def test_weights_that_are_alike_are_not_smoothed_in_any_version_of_arviz():
    log_densities = np.concatenate([np.zeros(1900), np.full(100, -1.0), -2 - np.arange(48) / 10])
    elpd, pareto_k, _ = _left_out(log_densities)
    assert elpd == pytest.approx(np.log(stats.hmean(np.exp(log_densities))))
    assert np.isnan(pareto_k)


def test_a_skewed_posterior_is_the_one_that_mathematics_gives(model):
    # With a flat prior, the mean of Poisson counts has a gamma distribution.
    table = {"site": list("aaabbb"), "day": [0, 1, 2] * 2, "y": [0, 1, 0, 4, 9, 6]}
    keys = {
        "free": {"y": [0, 1000]},
        "set": {"b": 0},
        "by": "site",
        "per_group": ["y"],
        "starts": 2,
    }
    draws = fitted(model(LINE), table, observe=with_error("poisson", "y"), **keys).posterior()
    for name, total in {"y[a]": 1, "y[b]": 19}.items():
        assert stats.kstest(draws[name], stats.gamma(total + 1, scale=1 / 3).cdf).statistic < 0.04


@pytest.mark.long
def test_90_percent_intervals_cover_on_data_simulated_from_the_prior(model):
    """Groups that share nothing are independent fits, and quicker than one after another."""
    random, count, time = np.random.default_rng(0), 40, np.arange(10.0)
    free = {"r": (0.2, 1.5), "capacity": (20, 200), "n": (1, 10)}
    true = {name: random.uniform(*prior, (count, 1)) for name, prior in free.items()}
    mean = true["capacity"] / (1 + (true["capacity"] / true["n"] - 1) * np.exp(-true["r"] * time))
    table = pd.DataFrame(
        {"jar": np.repeat(range(count), 10), "day": np.tile(time, count)}
        | {"n": random.poisson(mean).ravel()}
    )
    keys = {"by": "jar", "per_group": list(free), "starts": 8, "steps": 150}
    fit = fitted(model(LOGISTIC), table, observe=with_error("poisson"), free=free, **keys)
    draws = fit.posterior()
    ranks = [
        (draws[f"{name}[{jar}]"] < true[name][jar, 0]).mean()
        for name in free
        for jar in range(count)
    ]
    assert 0.8 < np.mean(np.abs(np.array(ranks) - 0.5) < 0.45) < 0.98  # three s.d. of 120
    assert stats.kstest(ranks, "uniform").pvalue > 0.01
    assert len(by_name(fit)) == 120
    curves = fit.predictions().query("kind == 'fitted' and time % 1 == 0")
    new = random.poisson(mean.ravel())
    assert 0.88 < np.mean((curves["low"] < mean.ravel()) & (mean.ravel() < curves["high"])) < 0.995
    inside = (curves["predictive_low"] <= new) & (new <= curves["predictive_high"])
    assert 0.93 < inside.mean() < 0.99


@given(st.integers(0, 10**6), st.floats(1e-3, 1e6), st.floats(0.05, 100), st.integers(0, 1000))
def test_each_error_has_scipys_density_and_misfits_that_match_it(count, mean, scatter, misses):
    chance = mean / (1 + mean)
    cases = {
        "normal": (count, mean, stats.norm(mean, scatter).logpdf),
        "lognormal": (count + 1, mean, stats.lognorm(scatter, scale=mean).logpdf),
        "poisson": (count, mean, stats.poisson(mean).logpmf),
        "negative_binomial": (
            count,
            mean,
            stats.nbinom(scatter, scatter / (scatter + mean)).logpmf,
        ),
        "binomial": (count, chance, stats.binom(count + misses + 1, chance).logpmf),
    }
    for name, (value, expected, exact) in cases.items():
        trials = np.array([count + misses + 1.0]) if name == "binomial" else None
        seen = Series("n", "", np.zeros(1), np.array([float(value)]), np.ones(1), trials)
        given = seen, np.array([[expected], [expected / 2]]), np.array([[scatter]])
        with np.errstate(all="ignore"):
            density, misfit = ERRORS[name].log_density(*given), ERRORS[name].misfits(*given)
        assert density[0, 0] == pytest.approx(exact(value), rel=1e-6, abs=1e-6), name
        lost = (misfit[0, 0] ** 2 - misfit[1, 0] ** 2) / 2
        assert lost == pytest.approx(density[1, 0] - density[0, 0], rel=1e-6, abs=1e-5), name


def test_a_run_that_levels_off_at_a_bound_is_not_ruled_out_by_rounding(model):
    time, rates = np.arange(60.0), np.linspace(1, 3, 2000)

    def chance(rate):
        return 1 / (1 + 99 * np.exp(-rate * time))

    table = {"time": time, "n": np.random.default_rng(0).binomial(30, chance(2)), "all": 30}
    keys = {"free": {"r": [0, 5]}, "set": {"capacity": 1, "n": 0.01}, "starts": 2}
    fit = fitted(model(LOGISTIC), table, observe=with_error("binomial", trials="all"), **keys)
    weights = stats.binom.pmf(table["n"], 30, chance(rates[:, None])).prod(axis=1)
    exact = np.interp([0.025, 0.975], weights.cumsum() / weights.sum(), rates)
    assert list(by_name(fit).loc["r", ["low", "high"]]) == pytest.approx(exact, abs=0.015)


def test_leave_one_out_has_a_value_beside_a_threshold(model):
    stick = model("""
        time: {stop: 1}
        parameters: {a: 1, b: 1}
        definitions: {n: "b * max(0, x - a)"}
        states: {x: {initial: 0, rate: 0}}
    """)
    x, counts = np.arange(1.0, 13), np.array([0, 0, 0, 0, 0, 1, 0, 4, 5, 7, 13, 14])
    keys = {"free": {"a": [0, 13], "b": [0, 50]}, "against": "x", "steps": 350, "starts": 8}
    found = estimates(stick, {"x": x, "n": counts}, observe=with_error("poisson"), **keys)
    a, b = np.meshgrid(np.linspace(0, 5.999, 300), np.linspace(0.01, 5, 200))
    each = stats.poisson.pmf(counts, b.reshape(-1, 1) * np.maximum(0, x - a.reshape(-1, 1)))
    others = [np.delete(each, row, axis=1).prod(axis=1).sum() for row in range(12)]
    # The grid ends at 6, since the count there rules out a later threshold for every draw.
    assert found["elpd_loo"].iloc[0] == pytest.approx(
        np.log(each.prod(axis=1).sum() / others).sum(), abs=0.3
    )
