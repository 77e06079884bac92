"""Each warning of a fit comes when it should, with the remedy that would work."""

import numpy as np
import pytest
from fitting_support import BRIEFLY, GROWTH, LINE, LOGISTIC, by_name, estimates, fitted, with_error
from scipy import signal
from support import DATA, needs_data

TIME = np.arange(40.0)
NOISE = np.random.default_rng(3).normal(size=40)


def warning_of(*arguments, **keys):
    return estimates(*arguments, **BRIEFLY | keys)["warning"]


@pytest.mark.parametrize(
    ("slope", "prior", "advice"),
    [
        (1, [0, 0.99], "upper edge of its prior, 0.99: widen that"),
        (1, [0, 1.005], "upper edge of its prior, 1.005: widen that"),
        (1, [1.01, 50], "lower edge of its prior, 1.01: widen that"),
        (-0.02, [0, 5], "edge of its prior, 0, so the data show no sign of it"),
        (1, {"normal": [0.9, 0.01]}, "move or widen the prior"),
        (1, [0, 1e6], None),
        (1, [0.9, 100], None),
        (1, {"normal": [0, 1e4], "range": [0, 1e9]}, None),
    ],
)
def test_a_prior_is_to_be_widened_only_if_it_holds_the_value_back(model, slope, prior, advice):
    table = {"time": TIME, "y": slope * TIME + NOISE}
    warning = warning_of(model(LINE), table, observe={"y": "y"}, free={"b": prior})["b"]
    assert advice in warning if advice else "prior" not in warning


def test_a_capacity_that_is_never_reached_is_not_mended_by_a_wider_prior(model):
    table = {"time": TIME, "n": np.exp(0.1 * TIME + 0.1 * (-1) ** TIME)}
    free = {"r": [0, 1], "capacity": {"range": [0.01, 1e5], "scale": "log"}}
    warning = warning_of(model(LOGISTIC), table, observe=with_error("lognormal"), free=free)
    assert "no upper limit" in warning["capacity"]
    assert "widen" not in warning["capacity"]


def test_a_map_recovers_its_values_and_warns_of_what_it_cannot(model):
    counts = 5 * 1.2 ** np.arange(15) * np.random.default_rng(0).lognormal(0, 0.05, 15)
    counts[4] = np.nan
    growth = model("""
        kind: map
        time: {stop: 1}
        parameters: {a: 1, b: 1, idle: 1}
        states: {n: {initial: 1, species: n, next: a * b * n}}
    """)
    found = estimates(
        growth,
        {"time": range(15), "n": counts},
        observe=with_error("lognormal"),
        free={"n": [1, 20], "a": [0.5, 2], "b": [0.5, 2], "idle": [0, 1]},
        steps=150,
        starts=2,
    )
    assert found.loc["n", "low"] < 5 < found.loc["n", "high"]
    assert found.loc[["a", "b"], "maximum_likelihood"].prod() == pytest.approx(1.2, abs=0.01)
    assert "combination with b" in found.loc["a", "warning"]
    assert "hardly narrow" in found.loc["idle", "warning"]
    assert "Not identified" not in found.loc["n", "warning"]
    assert set(found["modes"]) == {1}


@pytest.mark.parametrize(("memory", "is_warned"), [(0.8, True), (0, False), (-0.6, False)])
def test_runs_of_like_residuals(model, memory, is_warned):
    table = {"time": TIME, "y": TIME + signal.lfilter([1], [1, -memory], NOISE)}
    warning = warning_of(model(LINE), table, observe={"y": "y"}, free={"b": [0, 2], "y": [-9, 9]})
    assert set(warning.str.contains("autocorrelated .* bands are too narrow")) == {is_warned}


@pytest.mark.parametrize(
    ("size", "error", "advice"),
    [
        (2, "poisson", "use 'error: negative_binomial'"),
        (1e9, "negative_binomial", "try 'error: poisson'"),
        (2, "negative_binomial", None),
        (1e9, "poisson", None),
    ],
)
def test_counts_are_pointed_to_the_error_that_suits_them(model, size, error, advice):
    random = np.random.default_rng(0)
    table = {"time": TIME, "n": random.poisson(random.gamma(size, 9 * 1.05**TIME / size))}
    free = {"r": [-1, 1], "n": [0, 100]}
    warnings = " ".join(warning_of(model(GROWTH), table, observe=with_error(error), free=free))
    assert advice in warnings if advice else "error:" not in warnings


def test_a_value_that_the_arm_sets_is_said_to_have_no_effect(model):
    armed = model(LINE + "\narms: {free: {}, held: {set: {b: 1}}}")
    keys = {"observe": {"y": "y"}, "free": {"b": [0, 2], "y": [-9, 9]}, "arm": "held"}
    warning = warning_of(armed, {"time": TIME, "y": TIME + NOISE}, **keys)
    assert warning["b"].startswith("Not identified: the arm 'held' sets it")


def test_a_run_of_zeros_is_not_called_autocorrelated(model):
    keys = {"observe": with_error("poisson"), "free": {"n": [0, 10]}}
    warning = warning_of(model(GROWTH), {"time": TIME, "n": 0 * TIME}, **keys)["n"]
    assert "show no sign of it" in warning
    assert "autocorrelated" not in warning


def test_clumped_counts_that_are_mostly_0_do_not_pass_as_poissons(model):
    counts = np.random.default_rng(0).permutation(
        np.repeat([0, 1, 2, 3, 5, 8], [182, 7, 5, 3, 2, 1])
    )
    keys = {"observe": with_error("poisson"), "free": {"n": [0, 5]}, "set": {"r": 0}}
    warning = warning_of(model(GROWTH), {"time": range(200), "n": counts}, **keys)["n"]
    assert "use 'error: negative_binomial'" in warning


def test_a_slope_in_calendar_years_is_identified(model):
    keys = {"observe": {"y": "y"}, "free": {"b": [0, 5], "y": [-1e4, 1e4]}, "start": 0}
    warning = warning_of(model(LINE), {"year": TIME + 2000, "y": TIME + NOISE}, **keys)
    assert not warning.str.contains("Not identified").any()


@needs_data
def test_values_whose_profile_closes_are_identified_however_closely_they_are_correlated(model):
    schaefer = model(f"""
        kind: map
        time: {{stop: 22}}
        forcings: {{catch: {{table: "{(DATA / "albacore.csv").as_posix()}", column: catch}}}}
        parameters: {{r: 0.3, K: 250, q: 0.25}}
        definitions: {{n: q * B}}
        states: {{B: {{initial: K, species: B, next: B + r * B * (1 - B / K) - catch}}}}
    """)
    observe, free = {"n": {"column": "cpue", "error": "lognormal"}}, {"r": [0.01, 1], "q": [0, 1]}
    keys = {"observe": observe, "free": free | {"K": [50, 1000]}, "starts": 8, "steps": 350}
    fit = fitted(schaefer, DATA / "albacore.csv", **keys)
    assert fit.posterior().corr("spearman").loc["r", "K"] < -0.99
    assert "combination" not in " ".join(fit.to_frame()["warning_codes"])
    assert 0.156 < by_name(fit).loc["r", "maximum_likelihood"] < 0.488


def test_a_ridge_that_only_the_priors_end_is_not_identified(model):
    # Far below saturation, only the ratio of the two shows.
    uptake = model("""
        time: {stop: 1}
        parameters: {most: 1, half: 1}
        definitions: {y: most * x / (half + x)}
        states: {x: {initial: 0, rate: 0}}
    """)
    keys = {"free": {"most": [0, 1e5], "half": [0, 1e5]}, "against": "x", "steps": 350}
    warning = warning_of(uptake, {"x": TIME, "y": TIME + NOISE}, observe={"y": "y"}, **keys)
    assert "combination with half" in warning["most"]
    assert "combination with most" in warning["half"]
    assert "'set'" not in warning["most"]  # to hold one would make the other seem well known
