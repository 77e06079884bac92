import io
import math
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import TRAJECTORIES
from support import shipped

import lamprey
from lamprey import simulate
from lamprey.engine.kinds.ode import advance


def single(rate, initial=1, stop=2, step=0.1, species="", extra=""):
    kind = f", species: {species}" if species else ""
    return f"""
        {extra}
        time: {{stop: {stop}, step: {step}}}
        states:
          x: {{initial: {initial}, rate: "{rate}"{kind}}}
    """


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_the_baselines_match_the_reference(name):
    for arm, expected in pd.read_csv(io.StringIO(TRAJECTORIES[name])).groupby("arm"):
        runs = simulate(shipped(name), arm=arm)
        at = np.searchsorted(runs.time, expected["time"])
        for state in expected.columns[2:]:
            # The reference took its held mean from rows, by the trapezoid rule.
            limit = (1e-5 if shipped(name).held_in(arm) else 1e-6) * expected[state].max()
            np.testing.assert_allclose(runs[state][0, at], expected[state], rtol=0, atol=limit)


def test_deep_troughs_keep_the_invariant(model):
    runs = simulate(
        model("""
        time: {stop: 50, step: 0.05}
        states:
          x: {initial: 40, species: x, rate: 1.5 * x - x * y}
          y: {initial: 9, species: y, rate: x * y - 3 * y}
        """)
    )
    x, y = runs["x"][0], runs["y"][0]
    assert min(x.min(), y.min()) > 0
    invariant = x - 3 * np.log(x) + y - 1.5 * np.log(y)
    np.testing.assert_allclose(invariant, invariant[0], rtol=1e-6)


def test_the_error_follows_the_tolerance_between_steps_too(model):
    wave = model(single("cos(t) * x", stop=20, step=0.013))
    for rtol in (1e-5, 1e-8, 1e-11):
        runs = simulate(wave, rtol=rtol)
        assert np.abs(runs["x"][0] - np.exp(np.sin(runs.time))).max() < 100 * rtol


@pytest.mark.parametrize(
    ("test", "duration"),
    [
        ("t >= 20 and t < 20.25", 0.25),
        ("20 < t <= 20.25", 0.25),
        ("abs(t - 20.3) < 1e-4", 2e-4),
        ("2 * t - start > 0 and not t > start / 2 + 0.01", 0.01),
        ("t - floor(t) < 0.002", 0.2),
        ("sin(pi * t) > 0.9999", 100 * math.acos(0.9999) / math.pi),
        ("t == 20", 0),
    ],
)
def test_a_brief_event_is_never_stepped_over(model, test, duration):
    text = single(f"-where({test}, 5, 0) * x", 1, 100, 10, "x", "parameters: {start: 33.3}")
    runs = simulate(model(text), {"start": [33.3, 71]})
    np.testing.assert_allclose(runs["x"][:, -1], math.exp(-5 * duration), rtol=1e-8)


def test_no_males_and_no_females():
    runs = simulate(shipped("predator_prey"), arm="absent")
    assert runs.status[0] == "ok"
    assert not runs["males"].any()
    assert not runs["females"].any()
    assert np.isnan(runs["sex_ratio"]).all()


def test_a_population_that_reaches_zero_stays_there(model):
    runs = simulate(model(single("-0.8", species="x")))
    np.testing.assert_allclose(runs["x"][0], np.maximum(1 - 0.8 * runs.time, 0), atol=1e-9)
    assert (runs["x"][0, runs.time > 1.25] == 0).all()


def test_the_resource_of_the_threshold_model_stops_at_its_published_time():
    runs = simulate(shipped("resource_threshold"), step=0.01)
    assert runs.time[runs["resource"][0] == 0][0] == pytest.approx(62.55, abs=0.011)


def test_an_ordinary_variable_may_be_negative(model):
    assert simulate(model(single("-1")))["x"][0, -1] == pytest.approx(-1)


def test_an_empty_population_fills_when_a_state_opens_the_gate(model):
    text = (
        single("1", 0, 10, 1)
        + "\n          y: {initial: 0, species: y, rate: 'where(x > 3.3, 2, 0)'}"
    )
    assert simulate(model(text))["y"][0, -1] == pytest.approx(13.4, rel=1e-6)


@pytest.mark.parametrize("stiffness", [1, 1e7])
def test_the_extinction_threshold_is_exact_and_permanent(model, stiffness):
    runs = simulate(
        model(f"""
        extinction_threshold: 0.1
        time: {{stop: 10, step: 0.5}}
        states:
          x: {{initial: 1, species: x, rate: "where(t < 5, -x, 1)"}}
          eaten: {{initial: 0, rate: x}}
          follower: {{initial: 0, rate: {stiffness} * (sin(t) - follower)}}
        """)
    )
    assert (runs["x"][0, runs.time > math.log(10)] == 0).all()
    assert runs["eaten"][0, -1] == pytest.approx(0.9, rel=1e-6)


@pytest.mark.parametrize("power", [2, 5])
def test_a_blow_up_is_reported_and_spares_its_neighbours(model, power):
    blow_up = model(single(f"x ^ {power}"))
    runs = simulate(blow_up, {"x": [0.1, 1, 0.1]})
    assert list(runs.status) == ["ok", "diverged", "ok"]
    assert runs.failed_at[1] == pytest.approx(1 / (power - 1), abs=1e-4)
    assert np.isnan(runs["x"][1, runs.time > 1.01]).all()
    assert (runs["x"][0] == simulate(blow_up, {"x": 0.1})["x"][0]).all()


def test_the_published_form_diverges_at_low_capacity():
    assert simulate(shipped("predator_prey"), {"lamprey_capacity": 500}).status[0] == "diverged"


def test_a_rate_that_is_not_a_number(model):
    runs = simulate(model(single("sqrt(1 - t)")))
    assert runs.status[0] == "undefined"
    assert runs.failed_at[0] == pytest.approx(1, abs=1e-6)


def test_robertson_ends_on_its_published_values(model):
    runs = simulate(
        model("""
        time: {stop: 1e11, step: 1e10}
        states:
          a: {initial: 1, rate: -0.04 * a + 1e4 * b * c}
          b: {initial: 0, rate: 0.04 * a - 1e4 * b * c - 3e7 * b^2}
          c: {initial: 0, rate: 3e7 * b^2}
        """)
    )
    expected = [2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050]
    np.testing.assert_allclose([runs[name][0, -1] for name in "abc"], expected, rtol=1e-6)


def test_van_der_pol_ends_on_its_published_values_beside_a_mild_run(model):
    runs = simulate(
        model("""
        time: {stop: 2000, step: 100}
        parameters: {mu: 1000}
        states:
          x: {initial: 2, rate: v}
          v: {initial: 0, rate: mu * (1 - x^2) * v - x}
        """),
        {"mu": [1000, 0]},
    )
    expected = [1.706167732170469, -8.928097010248125e-4]
    np.testing.assert_allclose([runs["x"][0, -1], runs["v"][0, -1]], expected, rtol=1e-6)
    assert runs["x"][1, -1] == pytest.approx(2 * math.cos(2000), abs=1e-5)


def test_the_output_grid(model):
    assert list(simulate(model(single("1", stop=0.3))).time) == [0, 0.1, 0.2, 0.3]
    assert list(simulate(model(single("1", stop=1, step=0.3))).time) == [0, 0.3, 0.6, 0.9, 1]
    assert list(simulate(model(single("1", stop=1, step=5))).time) == [0, 1]


@given(st.integers(0, 199), st.integers(1, 3))
def test_a_run_does_not_depend_on_its_batch_or_the_threads(index, threads):
    web, rates = shipped("food_web"), np.linspace(0.15, 0.25, 200)
    batch = simulate(web, {"death_rate": rates}, arm="matched", stop=50, threads=threads)
    alone = simulate(web, {"death_rate": rates[index]}, arm="matched", stop=50)
    assert (batch["producer"][index] == alone["producer"][0]).all()


@pytest.mark.parametrize(
    "arguments",
    [
        {"values": {"deth_rate": 1}},
        {"values": {"death_rate": [1, np.nan]}},
        {"values": {"death_rate": [1, 2], "prey": [1, 2, 3]}},
        {"values": {"prey": -1}},
        {"arm": "fixd"},
        {"stop": -1},
        {"step": 1e-9},
        {"rtol": 0},
        {"threads": 0},
    ],
    ids=str,
)
def test_bad_arguments(arguments):
    with pytest.raises(lamprey.InputError):
        simulate(shipped("predator_prey"), **arguments)


@pytest.mark.parametrize(
    ("rate", "growth"),
    [
        ("where(10 < x < 12, 0.05, 0)", 2),
        ("where(10 < x < 10.1, 0.05, 0)", 0.1),
        ("0.05 * exp(-((x - 11) / 0.3)^2)", 0.3 * math.sqrt(math.pi)),
    ],
)
def test_an_episode_that_a_state_triggers_is_not_stepped_over(model, rate, growth):
    text = (
        single("0.05", 5, 365, 1) + f"\n          n: {{initial: 1, species: n, rate: '{rate} * n'}}"
    )
    n = simulate(model(text))["n"][0]
    assert [n[-1], n.max()] == pytest.approx([math.exp(growth)] * 2, rel=1e-6)


@pytest.mark.parametrize(
    ("initial", "rate", "end"),
    [
        (1, "where(t < 50, -2, 2) * m", 1),
        (0, "where(t > 50, 1, 0) - 0.1 * m", 10 * (1 - math.exp(-5))),
        (0, "where(t > 90, 1, 0) - 1e6 * m", 1e-6),
        (1, "-sqrt(m)", 0),
        (0, "-x * m^0.75", 0),
    ],
)
def test_rare_and_empty_populations_in_a_stiff_model(model, initial, rate, end):
    text = single("1e5 * (2 - x)", 1, 100, 1, "x")
    runs = simulate(
        model(text + f"\n          m: {{initial: {initial}, species: m, rate: '{rate}'}}")
    )
    assert runs.status[0] == "ok"
    assert runs["m"][0, -1] == pytest.approx(end, rel=1e-5)


def test_a_held_share_is_the_mean_while_it_is_defined(model):
    dying = model("""
        extinction_threshold: 1
        time: {stop: 100}
        definitions: {share: m / (m + f)}
        states:
          m: {initial: 30, species: fish, rate: -0.1 * m}
          f: {initial: 10, species: fish, rate: -0.1 * f}
        arms: {plastic: {}, matched: {hold: share}}
    """)
    np.testing.assert_allclose(simulate(dying, arm="matched")["share"], 0.75)


SPRING = """
    time: {stop: 1000, step: 250}
    parameters: {pace: 1}
    states: {x: {initial: 1, rate: pace * v}, v: {initial: 0, rate: -pace * x}}
"""


def test_a_batchs_slowest_runs_go_on_unchanged_in_fewer_lanes(model):
    spring, paces = model(SPRING), np.geomspace(0.1, 20, 70)
    runs = simulate(spring, {"pace": paces})
    assert runs["x"] == pytest.approx(np.cos(paces[:, None] * runs.time), abs=1e-4)
    assert (runs["x"][-1] == simulate(spring, {"pace": paces[-1]})["x"][0]).all()


@pytest.mark.portability
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_batch_before_any_run_has_ended(model, monkeypatch, threads):
    integrate, first_turn, ended = advance.integrate, threading.Lock(), []

    def interrupted(problem, runs, *others):
        for turn in integrate(problem, runs, *others):
            if first_turn.acquire(blocking=False):
                signal.raise_signal(signal.SIGINT)  # which ends no wait, as on Windows
            yield turn
        ended.append(runs)

    monkeypatch.setattr(advance, "integrate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simulate(model(SPRING), {"pace": np.full(512, 400)}, threads=threads)
    assert not ended
