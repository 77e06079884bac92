"""Periods, repeats and settling."""

import math

import numpy as np
import pandas as pd
import pytest
from course_support import curve_of, described
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import DATA, needs_data, write

import lamprey
from lamprey.analysis.metrics.built_in import measure_runs
from lamprey.analysis.metrics.series import describe
from lamprey.config.study.measures import Measure, Measuring

TIME = np.linspace(0, 100, 1001)
YEARS = np.arange(25.0)


def of(series, time=TIME, joined=None):
    return described(time, series, joined)


@given(st.floats(3, 35), st.floats(0, 6), st.floats(0, 0.05))
def test_the_period_of_a_damped_wave(period, phase, damping):
    wave = 10 + np.exp(-damping * TIME) * np.sin(2 * np.pi * TIME / period + phase)
    assert of(wave)["period"] == pytest.approx(period, rel=1e-3)


@given(st.floats(0.3, 1.5), st.floats(0, 1))
def test_swings_that_die_down_and_start_again_keep_their_period(damping, delay):
    time = np.linspace(0, 100, 5001)
    since_push = time % (50 + delay)
    series = 1 + np.exp(-damping * since_push) * np.sin(2 * np.pi * since_push)
    assert of(series, time)["period"] == pytest.approx(1, rel=1e-3)


def test_spikes_at_odd_times_have_no_period_though_the_series_rests_between_them():
    time = np.linspace(0, 100, 5001)
    series = 1 + sum(np.exp(-((time - at) ** 2) / 0.02) for at in (5, 10, 15, 40, 45, 90))
    assert np.isnan(of(series, time)["period"])


def test_a_blip_between_the_peaks_does_not_halve_the_period():
    counts = np.tile([1, 5, 30, 60, 35, 9, 4, 3, 3.5, 2], 3)
    assert of(counts, np.arange(30.0))["period"] == pytest.approx(10)


def test_the_period_of_a_noisy_wave():
    noise = np.random.default_rng(0).normal(0, 0.05, len(TIME))
    assert of(5 + np.sin(2 * np.pi * TIME / 20) + noise)["period"] == pytest.approx(20, rel=0.05)


@pytest.mark.parametrize(
    "series",
    [
        np.full(1001, 3.0),
        np.zeros(1001),
        1 - np.exp(-TIME),
        TIME * np.exp(-TIME),
        3 + 1e-13 * np.sin(TIME),
        np.random.default_rng(0).normal(10, 1, 1001),
    ],
    ids=["constant", "zero", "rise", "one hump", "rounding", "white noise"],
)
def test_no_cycle_has_no_period(series):
    assert math.isnan(of(series)["period"])


def test_short_counts_of_pure_noise_rarely_have_a_period_but_a_two_year_cycle_has():
    counts = np.random.default_rng(0).poisson(100, (500, 20))
    assert np.isfinite(describe(curve_of(np.arange(20.0), counts))["period"]).mean() < 0.05
    assert of(np.tile([1, 5], 10), np.arange(20.0))["period"] == 2


def test_wobbles_on_a_plateau_are_no_cycle():
    counts = [2, 10, 40, 100, 170, 195, 204, 198, 197, 203, 199]
    assert math.isnan(of(counts, YEARS[:11])["period"])


@pytest.mark.parametrize("noise", ["poisson", 0.01, 0.05, 0.3])
@pytest.mark.parametrize("points", [12, 25, 50])
@pytest.mark.parametrize(
    "trend",
    [
        lambda t: 200 / (1 + 99 * np.exp(-0.5 * t)),
        lambda t: 200 / (1 + 99 * np.exp(-1.2 * t)),
        lambda t: 200 - 7 * t,
        lambda t: 100 - t,
        lambda t: 200 * np.exp(-0.2 * t),
        lambda t: 20 + 100 * np.exp(-((t - 12) ** 2) / 30),
    ],
    ids=["logistic", "fast logistic", "steep decline", "slow decline", "decay", "hump"],
)
def test_a_trend_with_noise_has_a_period_in_at_most_one_series_of_twenty(trend, points, noise):
    time, random = np.linspace(0, 24, points), np.random.default_rng(0)
    mean = np.tile(trend(time), (300, 1))
    counts = random.poisson(mean) if noise == "poisson" else random.lognormal(np.log(mean), noise)
    assert np.isfinite(describe(curve_of(time, counts))["period"]).mean() <= 0.05


def test_a_random_walk_rarely_has_a_period():
    walks = 100 + np.random.default_rng(0).normal(size=(1000, 25)).cumsum(axis=1)
    assert np.isfinite(describe(curve_of(YEARS, walks))["period"]).mean() <= 0.05


@pytest.mark.parametrize("period", [3, 4, 6, 10])
def test_a_short_noisy_cycle_keeps_its_period(period):
    random = np.random.default_rng(0)
    wave = 100 + 50 * np.sin(2 * np.pi * YEARS / period + random.uniform(0, 7, (200, 1)))
    found = describe(curve_of(YEARS, random.lognormal(np.log(wave), 0.05)))["period"]
    assert (np.abs(found / period - 1) < 0.15).mean() > 0.95


@needs_data
def test_lynx_and_hare_keep_their_ten_year_cycle():
    pelts = pd.read_csv(DATA / "lynx_hare.csv", comment="#").to_numpy().T
    assert list(describe(curve_of(pelts[0], pelts[1:]))["period"]) == pytest.approx(
        [10, 10], abs=0.7
    )


@pytest.mark.parametrize(
    ("growth", "repeat"),
    # May 1976: the cycle doubles at 2, 2.526, 2.656 and 2.685, and chaos begins at 2.692.
    [(1.9, None), (2.3, 2), (2.6, 4), (2.67, 8), (2.688, 16), (2.75, None), (3, None), (3.12, 3)],
)
def test_the_repeats_of_rickers_map(growth, repeat):
    counts = [0.5]
    for _ in range(200):
        counts.append(counts[-1] * math.exp(growth * (1 - counts[-1])))
    found = of(counts, np.arange(201.0))
    assert found["repeat_time"] == pytest.approx(repeat or math.nan, nan_ok=True, rel=1e-4)
    if growth < 2.7:
        assert found["period"] == pytest.approx(2, abs=0.01)


def test_a_slow_approach_to_a_repeat_is_not_taken_for_a_longer_one():
    steps = np.arange(200.0)
    counts = np.tile([1, 5], 100) + 0.01 * np.tile([0, 1, 0, -1], 50) * 0.995**steps
    assert math.isnan(of(counts, steps)["repeat_time"])


@pytest.mark.parametrize(("c", "turns"), [(2.5, 1), (3.5, 2), (4, 4), (5.7, math.nan)])
def test_the_repeats_of_rosslers_flow(c, turns):
    time = np.arange(0, 600, 0.2)
    flow = solve_ivp(
        lambda _, y: [-y[1] - y[2], y[0] + 0.2 * y[1], 0.2 + y[2] * (y[0] - c)],
        (0, 600),
        [1, 1, 0],
        "DOP853",
        time,
        rtol=1e-8,
        atol=1e-8,
    )
    found = of(flow.y[0], time, "spline")
    assert found["repeat_time"] / found["period"] == pytest.approx(turns, rel=0.01, nan_ok=True)


@pytest.mark.parametrize(
    "series",
    [
        2 + 0.05 * np.exp(0.028 * TIME),
        2 + 1e-4 * np.exp(0.03 * TIME),
        100 - 0.3 * TIME,
        np.exp(-0.004 * TIME),
        1 + 3 * np.exp(-TIME) + 1e-9 * np.exp(0.16 * TIME),
    ],
    ids=["accelerating", "just starting", "steady decline", "slow decay", "leaving a saddle"],
)
def test_what_is_still_on_its_way_has_not_settled(series):
    assert math.isnan(of(series)["settling_time"])


@given(st.floats(10, 60), st.floats(0, 6))
def test_a_damped_swing_has_settled_whichever_way_it_last_moves(period, phase):
    wave = 1 + 0.5 * np.exp(-0.07 * TIME) * np.sin(2 * np.pi * TIME / period + phase)
    assert of(wave)["settling_time"] <= math.log(0.5 / 0.048) / 0.07


@pytest.fixture(scope="module")
def starving_predators(tmp_path_factory):
    """Rosenzweig and MacArthur's model. The prey rises to its capacity, and never falls."""
    text = """
        time: {stop: 400}
        parameters: {capacity: 3.4, deaths: 0.8, unit: 1}
        definitions: {eaten: x * y / (unit + x), net: x * (1 - x / capacity / unit) - eaten}
        states:
          x: {initial: 1, rate: net, species: x}
          y: {initial: 1, rate: eaten - deaths * y, species: y}
    """
    return lamprey.load_model(write(tmp_path_factory.mktemp("rest") / "model.yaml", text))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("stop", [400, 600])
def test_the_solvers_wiggles_at_rest_are_no_cycle(starving_predators, unit, stop):
    draw = np.random.default_rng(0).uniform
    values = {"capacity": draw(3, 3.6, 1000), "x": unit * draw(0.5, 3, 1000), "y": unit}
    runs = lamprey.simulate(starving_predators, values | {"unit": unit}, stop=stop)
    measuring = Measuring(
        species={"x": ["x"]},
        window=(stop / 2, stop),
        measures={"beat": Measure(of="net", statistic="period")},
        metrics=["x.period", "x.repeat_time", "community.beat"],
    )
    found = measure_runs(runs, measuring)
    assert {name: np.isfinite(found[name]).sum() for name in found} == dict.fromkeys(found, 0)


@pytest.mark.parametrize("swing", [1e-5, 1e-3])
def test_a_tiny_cycle_that_repeats_keeps_its_period(swing):
    wave = 1e6 * (1 + swing * np.sin(2 * np.pi * TIME / 7))
    assert of(wave, joined="spline")["period"] == pytest.approx(7, rel=1e-4)
