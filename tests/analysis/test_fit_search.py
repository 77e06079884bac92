"""The search for the best fit, and for every mode."""

import numpy as np
import pytest
from fitting_support import LOGISTIC, by_name, estimates, fitted, likeliest, searched
from scipy.integrate import odeint

from lamprey.analysis.fitting import likelihood

EPIDEMIC = """
    time: {stop: 11}
    parameters: {beta: 0.01}
    states:
      S: {initial: 1.4e9, species: S, rate: -beta * S * I}
      I: {initial: 45, species: I, rate: beta * S * I - 0.2 * I}
"""
CYCLES = """
    time: {stop: 10}
    parameters: {a: 10, b: 10, c: 10, d: 10}
    states:
      x: {initial: 1, species: x, rate: a * x - b * x * y}
      y: {initial: 1, species: y, rate: d * x * y - c * y}
"""


def sloping(model, slope):
    return model(f"""
        time: {{stop: 1}}
        parameters: {{a: 1, b: 0.5}}
        states: {{y: {{initial: 0, rate: "{slope}"}}}}
    """)


TIME = np.arange(12.0)
SLOPE_OF_1 = {"time": TIME, "y": TIME + np.random.default_rng(0).normal(0, 0.2, 12)}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_value_orders_of_magnitude_inside_its_prior(model, sign):
    cases = [45, 62, 121, 198, 291, 440, 571, 830, 1287, 1975, 2744, 4515]
    table = {"day": TIME, "I": cases}
    epidemic = model(EPIDEMIC.replace("beta * S", f"({sign} * beta) * S"))
    keys = {"observe": {"I": "I"}, "free": {"beta": sorted([0, sign * 0.1])}, "starts": 16}
    found = estimates(epidemic, table, **keys)
    assert list(found["maximum_likelihood"]) == pytest.approx([sign * 4.4095e-10, 65.8], rel=1e-3)
    low, high = sorted(sign * found.loc["beta", ["low", "high"]])
    assert low < 4.4095e-10 < high < 4.5e-10
    assert set(found["warning"]) == {""}


@pytest.mark.parametrize(
    ("prior", "size"), [([-1, 1], -1e-10), ([0, 1e6], 1e-12), ([-1, 0], -1e-8)]
)
def test_a_tiny_value_of_either_sign(model, prior, size):
    saturating = sloping(model, f"2 * tanh(b / {size})")
    found = searched(saturating, SLOPE_OF_1, observe={"y": "y"}, free={"b": prior})
    slope = TIME @ SLOPE_OF_1["y"] / (TIME @ TIME)
    assert likeliest(found)["b"] / size == pytest.approx(np.arctanh(slope / 2), 1e-4)


@pytest.mark.parametrize("seed", [0, 1])
def test_cycles_are_found_among_their_local_optima(model, seed):
    random = np.random.default_rng(seed)
    time = np.append(0, np.sort(random.uniform(0, 10, 80)))
    true = odeint(lambda n, _: n * [1.5 - n[1], n[0] - 3], [1, 1], time, rtol=1e-10)
    x, y = random.normal(true, 0.3).T
    found = searched(
        model(CYCLES),
        {"time": time, "x": x, "y": y},
        observe={"x": "x", "y": "y"},
        free=dict.fromkeys("abcd", (0, 20)),
        seed=seed,
    )
    assert list(likeliest(found)) == pytest.approx([1.5, 1, 3, 1, 0.3, 0.3], rel=0.15)
    assert found.search.agreeing > 1


def test_a_best_fit_that_one_start_alone_reached_is_doubted(model):
    waves = sloping(model, "sin(300 * b) * exp(-(b - 0.5) ^ 2) / 2")
    keys = {"observe": {"y": "y"}, "free": {"b": [-2, 2]}, "set": {"sd_y": 0.2}, "steps": 100}
    found = estimates(waves, SLOPE_OF_1, starts=2, **keys)
    assert "Only 1 of 2 starts" in found.loc["b", "warning"]


@pytest.mark.parametrize(
    ("prior", "share_at_1"), [([-3, 3], 0.5), ({"normal": [0.5, 1]}, np.e / (1 + np.e))]
)
def test_two_modes_are_reported_with_the_shares_that_the_prior_gives_them(model, prior, share_at_1):
    keys = {"observe": {"y": "y"}, "free": {"b": prior}, "set": {"sd_y": 0.2}, "starts": 8}
    fit = fitted(sloping(model, "b * b"), SLOPE_OF_1, **keys, steps=350)
    found, modes = by_name(fit), fit.modes().query("name == 'b'").sort_values("value")
    assert list(modes["value"]) == pytest.approx([-1, 1], abs=0.01)
    assert list(modes["share"]) == pytest.approx([1 - share_at_1, share_at_1], abs=0.02)
    assert (fit.posterior()["b"] > 0).mean() == pytest.approx(share_at_1, abs=0.04)
    assert set(found["modes"]) == {2}
    assert "2 separate modes, with b near" in found.loc["b", "warning"]
    assert "Not identified" not in found.loc["b", "warning"]


def test_each_of_many_modes_is_found(model):
    waves = sloping(model, "2 * sin(b)")
    fit = fitted(waves, SLOPE_OF_1, observe={"y": "y"}, free={"b": [0, 25]}, steps=150, starts=32)
    exact = [first + 2 * np.pi * turn for turn in range(4) for first in (np.pi / 6, 5 * np.pi / 6)]
    assert sorted(fit.modes().query("name == 'b'")["value"]) == pytest.approx(exact, abs=0.01)


def test_a_ring_of_equal_fits_is_one_mode_and_not_identified(model):
    free = {"a": [-2, 2], "b": [-2, 2]}
    found = estimates(
        sloping(model, "a * a + b * b"),
        SLOPE_OF_1,
        observe={"y": "y"},
        free=free,
        steps=150,
        starts=16,
    )
    assert set(found["modes"]) == {1}
    assert "combination with b" in found.loc["a", "warning"]
    assert "converged: fit what is not identified as one" in found.loc["a", "warning"]


def test_a_value_is_found_in_a_prior_that_is_nearly_all_stiff_runs(model):
    time = np.arange(30.0)
    noise = np.random.default_rng(0).normal(0, 0.1, 30)
    table = {"time": time, "n": 100 / (1 + 99 * np.exp(-0.4 * time)) + noise}
    found = searched(model(LOGISTIC), table, observe={"n": "n"}, free={"r": [0, 1e7]})
    assert likeliest(found)["r"] == pytest.approx(0.4, rel=1e-3)
    assert found.search.failed_share == 0


def test_slow_runs_are_searched_if_the_data_ask_for_them(model, monkeypatch):
    monkeypatch.setattr(likelihood, "SPARE_STEPS", 50)
    quick = model("""
        time: {stop: 1}
        parameters: {speed: 1}
        definitions: {lead: 10000 * (t - y)}
        states:
          y: {initial: 0, rate: speed * (t - y)}
          x: {initial: 1, rate: speed / 200 * v}  # a swing that makes a run slow
          v: {initial: 0, rate: -speed / 200 * x}
    """)
    table = {"time": [1, 2, 3, 4], "lead": [2.01, 1.99, 2.02, 1.98]}  # it settles at 10000 / speed
    keys = {"free": {"speed": [100, 6000]}, "start": 0, "starts": 4}
    found = searched(quick, table, observe={"lead": "lead"}, **keys)
    assert likeliest(found)["speed"] == pytest.approx(5000, rel=1e-3)


def test_thresholds_that_can_swap_are_two_modes(model):
    stairs = model("""
        time: {stop: 1}
        parameters: {a: 1, b: 1}
        definitions: {y: (x > a) + (x > b)}
        states: {x: {initial: 0, rate: 0}}
    """)
    x = np.arange(60.0)
    table = {
        "x": x,
        "y": np.digitize(x, [20.5, 31.5]) + np.random.default_rng(0).normal(0, 0.1, 60),
    }
    free = {"a": [0, 60], "b": [0, 60]}
    fit = fitted(stairs, table, observe={"y": "y"}, free=free, against="x", steps=200, starts=32)
    modes = fit.modes().query("name == 'a'").sort_values("value")
    assert list(modes["value"]) == pytest.approx([20.5, 31.5], abs=0.1)
    assert list(modes["share"]) == pytest.approx([0.5, 0.5], abs=0.1)


def test_groups_that_different_starts_get_right_are_combined(model):
    waves = model("""
        time: {stop: 1}
        parameters: {b: 1}
        definitions: {y: sin(b * x)}
        states: {x: {initial: 0, rate: 0}}
    """)
    random = np.random.default_rng(0)
    time, speeds = np.sort(random.uniform(0, 10, 15)), random.uniform(1, 9, 6)
    table = {"jar": np.repeat(range(6), 15), "x": np.tile(time, 6)}
    table["y"] = random.normal(np.sin(np.outer(speeds, time)).ravel(), 0.2)
    keys = {"free": {"b": [0, 10]}, "by": "jar", "per_group": ["b"], "against": "x"}
    found = searched(waves, table, observe={"y": "y"}, **keys)
    assert list(likeliest(found)[:6]) == pytest.approx(speeds, abs=0.05)
    assert found.search.agreeing > 1
