"""Fits of models with pulses, seasons and events, which fall between the observations."""

import numpy as np
import pytest
from fitting_support import BRIEFLY, fitted, likeliest, searched, with_error

KILL = """
    time: {stop: 1}
    parameters: {r: 0.01, kill: 0.1}
    states:
      n:
        initial: 100
        species: n
        rate: n * (r - kill * exp(-((t - 41.3) / 0.01)^2) / (0.01 * sqrt(pi)))
"""
SWING = """
    time: {{stop: 1}}
    parameters: {{level: 50}}
    {}
"""
SEASONS = {
    "smooth": "states: {n: {initial: level, rate: 20 * pi * cos(2 * pi * t)}}",
    "events": "states: {n: {initial: level - 10, rate: 20}}\n"
    "    events: {harvest: {every: 1, set: {n: n - 20}}}",
    "map": "kind: map\n    states: {n: {initial: level - 10, next: 2 * level - n}}",
}


def test_a_brief_kill_between_two_counts_is_found(model):
    year = np.arange(0.0, 81, 2)
    counts = 100 * np.exp(0.02 * year - 0.7 * (year > 41.3))
    counts *= np.random.default_rng(0).lognormal(0, 0.005, len(year))
    keys = {"observe": with_error("lognormal"), "free": {"r": [0, 0.1], "kill": [0, 2]}}
    fit = fitted(model(KILL), {"year": year, "n": counts}, **keys, **BRIEFLY)
    found = fit.to_frame().set_index("name")
    assert found.loc[["r", "kill"], "value"].tolist() == pytest.approx([0.02, 0.7], rel=0.01)
    assert not any("identified" in str(warning) for warning in found["warning"])
    # The line falls when the kill does, and not over the 0.4 years between its even times.
    curve = fit.predictions().query("kind == 'fitted'")
    drawn = np.interp([41.22, 41.38], curve["time"], curve["value"])
    assert drawn == pytest.approx(100 * np.exp([0.02 * 41.22, 0.02 * 41.38 - 0.7]), rel=0.03)


@pytest.mark.parametrize("season", SEASONS.values(), ids=SEASONS)
def test_the_curve_shows_a_season_with_which_its_even_times_keep_step(model, season):
    year = np.arange(0.0, 11, 2)
    seen = (50 if "cos" in season else 40) + np.random.default_rng(0).normal(0, 0.1, len(year))
    keys = {"observe": {"n": "n"}, "free": {"level": [30, 70]}, "forecast": 200, **BRIEFLY}
    fit = fitted(model(SWING.format(season)), {"year": 1790 + year, "n": seen}, **keys)
    curve = fit.predictions().query("kind == 'forecast' and time < 2000")
    swings = curve.groupby(curve["time"] // 2)["value"].agg(["min", "max"])
    assert len(swings) == 100
    assert swings.to_numpy() == pytest.approx(np.tile([40, 60], (100, 1)), abs=1.5)


def test_a_curve_against_a_value_sees_the_events_of_time_0(model):
    text = """
        time: {stop: 1}
        parameters: {dose: 1, gain: 1}
        states: {n: {initial: 0, rate: 1}}
        events: {given: {at: 0, set: {n: gain * dose}}}
    """
    dose = np.arange(1.0, 9)
    table = {"dose": dose, "n": 3 * dose + np.random.default_rng(0).normal(0, 0.01, 8)}
    keys = {"observe": {"n": "n"}, "against": {"dose": "dose"}, "free": {"gain": [0, 9]}}
    found = likeliest(searched(model(text), table, after=0, **keys, **BRIEFLY))
    assert found["gain"] == pytest.approx(3, abs=0.01)
