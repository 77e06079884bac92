"""Metrics follow the whole course of a run, whatever its output step. Expected values are exact."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import lamprey
from lamprey.analysis.metrics.built_in import measure_runs
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.measures import Measure, Measuring
from lamprey.engine import refinement, simulation
from lamprey.engine.kinds import Kind
from lamprey.engine.simulation import Simulator

LN2 = math.log(2)
HALVED = """
    time: {stop: 500}
    states: {n: {initial: 100, species: n, rate: n * log(2)}}
    events: {harvest: {every: 1, set: {n: n / 2}}}
"""
DECAY = """
    time: {stop: 1000}
    definitions:
      is_open: mod(t, 1) < 0.25
      flood: exp(-((t - 41.3) / 0.01)^2)
      earlier: lag(water, 30)
    states: {water: {initial: 100, species: water, rate: -0.1 * water + 1e-3}}
"""


def metrics_of(runs):
    table = runs.metrics()
    return dict(zip(table["subject"] + "." + table["metric"], table["value"], strict=True))


def measured(model, names=(), measures=None, seeds=1, window=None, rare_below=0, **conditions):
    conditions, measures = Conditions(**conditions), measures or {}
    runs = Simulator(model, conditions).run([model.first_arm], {}, np.arange(seeds))
    measuring = Measuring(
        species=model.species,
        window=window,
        rare_below=rare_below,
        disturbance_ends=conditions.disturbance_ends,
        measures=measures,
        metrics=[*names, *(f"community.{name}" for name in measures)],
    )
    return [np.squeeze(found) for found in measure_runs(*runs.values(), measuring).values()]


def one_measure(model, **keys):
    return measured(model, measures={"it": Measure(**keys)})[0]


@pytest.mark.parametrize("step", [None, 0.3, 500])
def test_a_population_that_doubles_and_is_halved_each_year(model, step):
    found = metrics_of(lamprey.simulate(model(HALVED), step=step))
    cv = math.sqrt(1.5 * LN2 - 1)
    expected = {"mean": 100 / LN2, "minimum": 100, "maximum": 200, "cv": cv, "period": 1}
    assert {name: found[f"n.{name}"] for name in expected} == pytest.approx(expected, rel=1e-6)
    assert found["n.repeat_time"] == pytest.approx(1)


def test_a_yearly_harvest_beside_a_steady_one(model):
    fishery = model("""
        time: {stop: 500}
        parameters: {share: 0.4, fishing: 0}
        states: {fish: {initial: 50, species: fish, rate: fish * (1 - fish / 100 - fishing)}}
        events: {harvest: {every: 1, set: {fish: fish * (1 - share)}}}
        arms: {yearly: {}, steady: {set: {share: 0, fishing: 0.55}}}
    """)
    effects = lamprey.compare(fishery, metrics=["fish.mean"]).set_index("metric")
    assert effects.loc["mean", "change"] == pytest.approx((1 + math.log(0.6)) / 0.45 - 1, abs=3e-3)


@pytest.mark.parametrize("kind", ["ode", "spatial"])
def test_an_arm_holds_the_mean_of_a_season(model, kind):
    space = "space: {size: [1, 1], cells: [2, 1]}" if kind == "spatial" else ""
    fishery = model(f"""
        kind: {kind}
        {space}
        time: {{stop: 20, step: 1}}
        definitions: {{fishing: "where(mod(t, 1) < 0.25, 0.8, 0)"}}
        states: {{fish: {{initial: 50, species: fish, rate: fish * (1 - fish / 100 - fishing)}}}}
        arms: {{seasonal: {{}}, steady: {{hold: fishing}}}}
    """)
    assert lamprey.simulate(fishery, arm="steady")["fishing"] == pytest.approx(0.2)


def test_a_cull_between_two_rows(model):
    herd = model("""
        time: {stop: 1000}
        states: {n: {initial: 100, species: n, rate: 3 * n * (1 - n / 100)}}
    """)
    names = ["n.minimum", "n.resistance", "n.recovery_time", "n.persistence_time"]
    cull = {"species": "n", "share": 0.9, "at": 100.1}
    found = measured(herd, names, rare_below=20, pulse=cull)
    assert found == pytest.approx([10, 0.1, math.log(9 * 19) / 3, 100.1], rel=1e-6)


def test_times_are_exact_and_a_window_may_cut_a_step(model):
    names = ["water.settling_time", "water.persistence_time"]
    settles, lasts = measured(model(DECAY), names, rare_below=50, step=1000)
    assert lasts == pytest.approx(10 * math.log(99.99 / 49.99), rel=1e-7)
    assert settles == pytest.approx(10 * math.log(99.99 / 0.05), rel=1e-6)
    found = measured(model(DECAY), ["water.mean", "water.maximum"], window=(3.3, 7.7), step=1000)
    mean = 0.01 + 999.9 * (math.exp(-0.33) - math.exp(-0.77)) / 4.4
    assert found == pytest.approx([mean, 0.01 + 99.99 * math.exp(-0.33)], rel=1e-7)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"of": "is_open"}, 0.25),
        ({"of": "is_open", "statistic": "period"}, 1),
        ({"of": "is_open", "statistic": "maximum", "window": (500.3, 500.9)}, 0),
        ({"of": "is_open", "statistic": "minimum", "smooth": 1}, 0.25),
        ({"of": "flood"}, 1e-5 * math.sqrt(math.pi)),
        ({"of": "flood", "statistic": "maximum"}, 1),
        ({"of": "flood", "statistic": "at_maximum"}, 41.3),
        ({"of": "50 < water < 50.01", "statistic": "maximum"}, 1),
        ({"of": "50 < earlier < 51"}, math.log(50.99 / 49.99) / 100),
        ({"of": "sin(2 * pi * t)", "statistic": "correlation", "against": "is_open"}, 0.5197979),
        ({"of": "t", "statistic": "at_minimum", "when": "water < 50"}, 6.9324719),
        ({"of": "water", "statistic": "slope", "against": "water", "change": "of"}, -0.1),
        ({"of": "water", "statistic": "slope", "against": "water", "lag": 7}, math.exp(-0.7)),
    ],
)
def test_a_measure_sees_what_the_solver_had_no_need_to(model, keys, expected):
    assert one_measure(model(DECAY), **keys) == pytest.approx(expected, rel=2e-5)


def test_a_measure_sees_both_sides_of_an_event(model):
    halved = model(HALVED)
    assert one_measure(halved, of="n > 150") == pytest.approx(1 - math.log2(1.5), rel=1e-5)
    assert one_measure(halved, of="n", statistic="last") == pytest.approx(100)
    peak = one_measure(halved, of="n", statistic="at_maximum", against="n / 10")
    assert peak == pytest.approx(20)


def test_a_measure_that_cannot_be_followed_is_null(model, monkeypatch):
    monkeypatch.setattr(refinement, "MOST_PIECES", 10_000)
    assert np.isnan(one_measure(model(DECAY), of="sin(1e6 * t) > 0"))


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_the_extremes_of_a_cycle_are_those_of_its_orbit(model, unit):
    pair = model(f"""
        time: {{stop: 100, step: 100}}
        states:
          x: {{initial: {3 * unit}, species: x, rate: x * (1 - y / {unit})}}
          y: {{initial: {unit}, species: y, rate: y * (x / {unit} - 1)}}
    """)
    # On an orbit of Lotka and Volterra, x - log x + y - log y is constant.
    lowest = brentq(lambda x: x - math.log(x) - 3 + math.log(3), 1e-3, 1, xtol=1e-14)
    found = metrics_of(lamprey.simulate(pair))
    assert [found["y.minimum"] / unit, found["y.maximum"] / unit] == pytest.approx([lowest, 3])


def test_noise_on_a_season_leaves_its_period_and_noise_alone_has_none(model):
    text = """
        time: {stop: 100}
        parameters: {r: 2, swing: SWING}
        states: {n: {initial: 100, species: n, rate: n * (r + swing * sin(2 * pi * t) - n / 50)}}
    """
    seasonal, plain = (
        measured(model(text.replace("SWING", swing)), ["n.period"], seeds=100, noise={"r": 0.1})[0]
        for swing in "30"
    )
    assert seasonal == pytest.approx(1, abs=0.01)
    assert np.isfinite(plain).mean() <= 0.05


def test_a_loss_by_a_fixed_harvest_is_dated(model):
    stock = model("""
        time: {stop: 1000}
        states: {n: {initial: 100, species: n, rate: 0.2 * n * (1 - n / 100) - 10}}
    """)
    lasts, _ = quad(lambda n: 1 / (10 - 0.2 * n * (1 - n / 100)), 0, 100)
    found = metrics_of(lamprey.simulate(stock))
    assert [found["n.persistence_time"], found["n.extinction_time"]] == pytest.approx([lasts] * 2)


def test_a_map_counts_the_steps_between_its_rows(model):
    flip = model("""
        kind: map
        time: {stop: 99, step: 11}
        states: {n: {initial: 1, species: n, next: 6 - n}}
    """)
    found = metrics_of(lamprey.simulate(flip, step=2))
    assert [found["n.mean"], found["n.maximum"], found["n.period"]] == pytest.approx([3, 5, 2])


def test_courses_that_are_longer_than_was_guessed_get_smaller_blocks(model, monkeypatch):
    runs = lamprey.simulate(model(HALVED), {"n": np.arange(1, 41)})
    together = runs.metrics()
    monkeypatch.setattr(simulation, "VALUES_IN_A_BLOCK", 20_000)
    monkeypatch.setattr(Kind, "usual_pieces", 1)
    assert max(len(again) for _, again in simulation.replayed(runs)) < 5
    assert runs.metrics().equals(together)


def test_a_plot_shows_the_season_that_the_rows_miss(model):
    (line,) = lamprey.simulate(model(HALVED)).plot().axes[0].lines
    time, heights = line.get_data()
    for year in (0, 250, 499):
        within = heights[(year <= time) & (time < year + 1)]
        assert [within.min(), within.max()] == pytest.approx([100, 200], rel=1e-5)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_a_population_that_rises_to_rest_never_falls(model, size):
    logistic = model(f"""
        time: {{stop: 500}}
        definitions: {{growth: 1 - n / {size}}}
        states: {{n: {{initial: {size / 10}, species: n, rate: growth * n}}}}
    """)
    assert one_measure(logistic, of="growth < 0") == 0
    assert one_measure(logistic, of="growth >= 0") == pytest.approx(1)
    assert one_measure(logistic, of="growth > 0.5") == pytest.approx(math.log(9) / 500, rel=1e-5)
    root = quad(lambda t: (1 + math.exp(t) / 9) ** -0.5, 0, 100)[0] / 500
    guarded = one_measure(logistic, of="where(growth >= 0, sqrt(growth), 0)")
    assert guarded == pytest.approx(root, rel=5e-3)
