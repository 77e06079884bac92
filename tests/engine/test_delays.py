import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw
from support import ROOT, load, write

from lamprey import simulate
from lamprey.config.study.conditions import Conditions
from lamprey.engine.kinds.ode import shares
from lamprey.engine.simulation import Simulator

DECAY = """
    time: {stop: 10, step: 0.25}
    parameters: {tau: 1, k: 1}
    definitions: {old: "lag(x, tau)"}
    states: {x: {initial: 1, rate: -k * old}}
"""


def decay(t, tau):
    """x' = -x(t - tau) from x = 1, by the method of steps."""
    terms = range(60)
    return sum((-np.maximum(t - (n - 1) * tau, 0)) ** n / math.factorial(n) for n in terms)


def run_under(model, values=None, **conditions):
    simulator = Simulator(model, Conditions.model_validate(conditions))
    return simulator.run_arm(model.first_arm, values or {}, np.arange(1))


@pytest.fixture(scope="module")
def decay_model(tmp_path_factory):
    return load(write(tmp_path_factory.mktemp("decay") / "model.yaml", DECAY))


@pytest.fixture(scope="module")
def lagged_predator_prey(tmp_path_factory):
    file = yaml.safe_load((ROOT / "config/models/predator_prey.yaml").read_text())
    definitions = file["definitions"]
    definitions["response"] = definitions["response"].replace(
        "food_per_eater", "lag(food_per_eater, delay)"
    )
    file["parameters"]["delay"] = 4
    path = tmp_path_factory.mktemp("lagged") / "model.yaml"
    return load(write(path, yaml.safe_dump(file, sort_keys=False)))


def test_the_textbook_values(model):
    runs = simulate(model(DECAY), stop=3, step=1)
    np.testing.assert_allclose(runs["x"][0], [1, 0, -1 / 2, -1 / 6], atol=1e-12)
    np.testing.assert_allclose(runs["old"][0], [1, 1, 0, -1 / 2], atol=1e-10)


def test_each_run_has_its_delay_from_none_to_longer_than_the_run(model):
    delays = np.array([0, 1e-300, 1e-15, 1e-9, 1e-6, 1e-3, 0.02, 0.1, 1 / 3, 1, 1.5, 10, 1e9])
    runs = simulate(model(DECAY), {"tau": delays})
    for x, old, tau in zip(runs["x"], runs["old"], delays, strict=True):
        np.testing.assert_allclose(x, decay(runs.time, tau), rtol=0, atol=1e-8)
        np.testing.assert_allclose(old, decay(np.maximum(runs.time - tau, 0), tau), atol=1e-8)


@pytest.mark.parametrize("tau", [1e-9, 1e-4, 0.03])
def test_a_short_delay_over_a_long_run_gives_the_leading_root(model, tau):
    x = simulate(model(DECAY), {"tau": tau}, stop=200, step=100)["x"][0]
    assert math.log(x[2] / x[1]) / 100 == pytest.approx(lambertw(-tau).real / tau, rel=1e-8)


def test_the_delayed_logistic_loses_stability_at_half_pi(model):
    hutchinson = model("""
        time: {stop: 1000, step: 0.01}
        parameters: {r: 1}
        states: {x: {initial: 1.0001, species: x, rate: "r * x * (1 - lag(x, 2))"}}
    """)
    runs = simulate(hutchinson, {"r": np.array([0.99, 1, 1.01]) * math.pi / 4})
    early, late = (np.ptp(runs["x"][:, at : at + 800], axis=1) for at in (10_000, 90_000))
    assert late[0] < early[0] / 2 and late[2] > 2 * early[2]
    assert late[1] == pytest.approx(early[1], rel=1e-4)
    x = runs["x"][1] - 1
    np.testing.assert_allclose(x[50_800:51_600], x[50_000:50_800], atol=1e-5 * late[1])


def test_the_lagged_predator_and_prey(lagged_predator_prey):
    runs = simulate(lagged_predator_prey, {"delay": [4, 2, 5]})
    ends = [runs[name][0, -1] for name in ("males", "females", "prey")]
    np.testing.assert_allclose(ends, [64.04277, 38.24344, 280.31568], rtol=1e-6)
    total = runs["males"] + runs["females"] + runs["prey"]
    mean = np.trapezoid(total, runs.time) / 1000
    spread = np.sqrt(np.trapezoid((total - mean[:, None]) ** 2, runs.time) / 1000)
    np.testing.assert_allclose(spread / mean, [0.31133, 0.17929, 0.49427], rtol=0, atol=1e-5)


@given(st.integers(0, 99), st.integers(1, 3))
def test_a_run_does_not_depend_on_its_batch_or_the_threads(lagged_predator_prey, index, threads):
    delays = np.append(0, np.geomspace(1e-6, 200, 99))
    batch = simulate(lagged_predator_prey, {"delay": delays}, stop=100, threads=threads)
    alone = simulate(lagged_predator_prey, {"delay": delays[index]}, stop=100)
    np.testing.assert_array_equal(batch["male_share"][index], alone["male_share"][0])


def test_two_delays_and_their_sums(model):
    runs = simulate(
        model("""
        time: {stop: 5, step: 0.1}
        states: {x: {initial: 1, rate: "-0.7 * lag(x, 0.3) - 0.5 * lag(x, sqrt(0.5))"}}
        """)
    )
    expected = 1 - 1.2 * sum(  # from the Laplace transform, as a series
        math.comb(i + j, i)
        * (-0.7) ** i
        * (-0.5) ** j
        / math.factorial(i + j + 1)
        * np.maximum(runs.time - 0.3 * i - math.sqrt(0.5) * j, 0) ** (i + j + 1)
        for i in range(18)
        for j in range(8)
    )
    np.testing.assert_allclose(runs["x"][0], expected, rtol=0, atol=1e-9)


ECHO = """
    time: {stop: 6, step: 0.1}
    parameters: {tau: 0.7, k: 1}
    definitions: {old: "lag(k * x, tau)"}
    states:
      x: {initial: 1, species: x, rate: 0}
      y: {initial: 0, rate: old}
"""


@pytest.mark.parametrize(
    ("events", "conditions"),
    [
        ("events: {cull: {at: [2.2], set: {x: x / 4}}}", {}),
        ("events: {cull: {when: y >= 2.2, set: {x: x / 4}}}", {}),
        ("", {"pulse": [{"at": 2.2, "species": "x", "share": 0.75}]}),
        ("", {"press": [{"during": [2.2, 9], "set": {"k": 0.25}}]}),
    ],
)
def test_a_jump_comes_back_after_the_delay(model, events, conditions):
    runs = run_under(model(f"{ECHO}    {events}"), **conditions)
    t = runs.time
    np.testing.assert_allclose(runs["old"][0], np.where(t < 2.9, 1, 0.25), rtol=1e-14)
    np.testing.assert_allclose(runs["y"][0], t - 0.75 * np.maximum(t - 2.9, 0), rtol=1e-13)


def test_a_noisy_parameter_is_read_as_it_was(model):
    noisy = model(ECHO.replace("{old:", "{now: k * x, old:"))
    runs = run_under(noisy, {"tau": 2.5}, noise={"k": 0.3})
    assert len(set(runs["now"][0])) == 6
    np.testing.assert_array_equal(runs["old"][0, 25:], runs["now"][0, :-25])
    np.testing.assert_allclose(runs["y"][0, 1:], 0.1 * np.cumsum(runs["old"][0, :-1]), rtol=1e-12)


def test_history_outlasts_many_legs(model):
    runs = run_under(model(DECAY), {"tau": 1.3}, noise={"k": 1e-300})
    np.testing.assert_allclose(runs["x"][0], decay(runs.time, 1.3), rtol=0, atol=1e-9)


def test_a_brief_episode_passes_through_empty_stages(model):
    runs = simulate(
        model("""
        time: {stop: 100, step: 10}
        states:
          eggs: {initial: 0, species: a, rate: "where(3 < t < 3.001, 1000, 0) - 50 * eggs"}
          larvae: {initial: 0, species: a, rate: "50 * lag(eggs, 21.7) - 3 * larvae"}
          adults: {initial: 0, species: a, rate: "3 * lag(larvae, 33.1)"}
        """)
    )
    np.testing.assert_allclose(runs["adults"][0], runs.time > 58, atol=2e-3)
    assert runs["adults"][0, -1] == pytest.approx(1, rel=1e-8)


def test_a_species_that_died_out_is_gone_from_its_lag_a_delay_later(model):
    text = ECHO.replace("rate: 0}", "rate: -x}") + "    extinction_threshold: 0.1"
    assert simulate(model(text))["y"][0, -1] == pytest.approx(0.7 + 0.9, rel=1e-8)


@pytest.mark.parametrize("tau", [0, 1e-9, 1e-3, 1])
def test_a_stiff_model_with_a_lag(model, tau):
    stiff = model("""
        time: {stop: 5, step: 0.5}
        parameters: {tau: 1}
        states:
          x: {initial: 1, rate: -fast}
          fast: {initial: 1, rate: "1e9 * (lag(x, tau) - fast)"}
    """)
    runs = simulate(stiff, {"tau": tau})
    np.testing.assert_allclose(runs["x"][0], decay(runs.time, tau), rtol=0, atol=1e-7)


@pytest.mark.parametrize(("tau", "most"), [(0.5, 200), (1e6, 200), (900, 20_000)])
def test_history_grows_only_as_far_as_the_delay_needs(model, monkeypatch, tau, most):
    sizes, with_room = [], shares.with_room

    def spy(history, wanted):
        sizes.append(len(history.segments))
        return with_room(history, wanted)

    monkeypatch.setattr(shares, "with_room", spy)
    runs = simulate(
        model("""
        time: {stop: 2000, step: 100}
        parameters: {tau: 1}
        definitions: {old: "lag(x, tau)"}
        states: {x: {initial: 1, rate: v}, v: {initial: 0, rate: -x}}
        """),
        {"tau": tau},
    )
    np.testing.assert_allclose(runs["old"][0], np.cos(np.maximum(runs.time - tau, 0)), atol=1e-5)
    assert max(sizes) <= most


def test_the_cause_of_an_undefined_lagged_rate(model):
    runs = simulate(
        model("""
        time: {stop: 5}
        states: {x: {initial: 1, rate: -1}, y: {initial: 0, rate: "sqrt(lag(x, 2))"}}
        """)
    )
    assert (runs.status[0], runs.failed_at[0]) == ("undefined", pytest.approx(3))
    assert "in states.y.rate was not a number" in runs.why_failed()


@given(st.floats(-12, 1.2))
def test_any_delay(decay_model, exponent):
    runs = simulate(decay_model, {"tau": 10**exponent})
    np.testing.assert_allclose(runs["x"][0], decay(runs.time, 10**exponent), rtol=1e-8, atol=1e-8)


def test_two_thousand_states_of_one_species_with_one_lag_and_a_cull(model):
    runs = simulate(
        model("""
        time: {stop: 3, step: 1}
        extinction_threshold: 1e-6
        indices: {k: 2000}
        states:
          n: {over: k, initial: 2, species: fish, rate: "-where(k == 1, lag(n[7], 1) / 4, n[k])"}
        events:
          cull: {over: k, when: "n[2] < 2 * exp(-1.5)", set: {n: "n[k] / 2"}}
        """)
    )
    assert runs["n[2000]"][0, -1] == pytest.approx(math.exp(-3), rel=1e-8)
    at_cull = 1.5 - 0.5 * (1 - math.exp(-0.5))
    lost = 0.5 * (math.exp(-0.5) - math.exp(-1.5)) + 0.25 * (math.exp(-1.5) - math.exp(-2))
    assert runs["n[1]"][0, -1] == pytest.approx(at_cull / 2 - lost, rel=1e-8)


def test_noisy_runs_keep_their_history_in_any_thread(decay_model):
    conditions, delays = Conditions(noise={"k": 0.2}), np.linspace(0, 3, 100)

    def x(runs, threads):
        simulator = Simulator(decay_model, conditions, threads)
        return simulator.run_arm(decay_model.first_arm, {"tau": delays[runs]}, runs)["x"]

    np.testing.assert_array_equal(x(np.arange(100), 3)[::9], x(np.arange(0, 100, 9), 1))


def test_a_stiff_model_with_a_short_lag_needs_no_parameter(model):
    runs = simulate(
        model("""
        time: {stop: 1, step: 0.5}
        states:
          fast: {initial: 1, rate: 1e7 * (slow - fast)}
          slow: {initial: 1, rate: "-lag(slow, 1e-9)"}
        """)
    )
    assert runs["fast"][0] == pytest.approx(np.exp(-runs.time), 1e-5)


def test_patches_with_many_delays_do_as_they_would_alone(model):
    text = """
        time: {stop: 30, step: 1}
        indices: {patch: PATCHES}
        definitions: {delay: {over: patch, value: 1 + 0.7 * sqrt(patch / 70)}}
        states: {n: {over: patch, initial: 10, rate: "n * (1 - lag(n, delay) / 100)"}}
        events: {cull: {over: patch, when: n > 130, set: {n: n / 2}}}
    """
    together, alone = (simulate(model(text.replace("PATCHES", one))) for one in ("70", "[63]"))
    assert together["n[63]"] == pytest.approx(alone["n[63]"], 1e-5)
