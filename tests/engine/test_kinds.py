"""Maps, noise and agents."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shipped

from lamprey import simulate
from lamprey.config.study.conditions import Conditions
from lamprey.engine.kinds.agents import neighbour_sums
from lamprey.engine.simulation import Simulator

DOUBLING = """
    kind: map
    time: {stop: 6, step: 2}
    parameters: {factor: 2}
    states:
      n: {initial: 1, species: n, next: factor * n}
    arms: {first: {}, half: {set: {n: 0.5}}}
"""


def test_a_map_moves_once_a_time_unit(model):
    runs = simulate(model(DOUBLING), {"factor": [2, -1, 1e60]})
    assert runs["n"][:2].tolist() == [[1, 4, 16, 64], [1, 0, 0, 0]]
    assert list(runs.status) == ["ok", "ok", "diverged"]


def test_noise_is_lognormal_repeatable_and_the_same_in_every_arm(model):
    simulator = Simulator(model(DOUBLING), Conditions(noise={"factor": 0.5}, step=1))
    arms = simulator.run(["first", "half"], {}, np.arange(2000))
    shocks = np.diff(np.log(arms["first"]["n"])) - math.log(2)
    assert shocks.mean() == pytest.approx(0, abs=0.02)
    assert shocks.std() == pytest.approx(0.5, abs=0.02)
    assert abs(np.corrcoef(shocks[:, 0], shocks[:, 1])[0, 1]) < 0.08
    assert (arms["half"]["n"] == arms["first"]["n"] / 2).all()
    assert (
        simulator.run(["first"], {}, np.array([7]))["first"]["n"] == arms["first"]["n"][7]
    ).all()


def test_a_pulse_and_a_press_between_output_times(model):
    growth = model("""
        time: {stop: 4, step: 1}
        parameters: {r: 0.1}
        definitions: {gain: r}
        states: {n: {initial: 1, species: n, rate: gain * n}}
    """)
    conditions = Conditions(
        pulse={"species": "n", "share": 0.75, "at": 0.5},
        press={"set": {"r": 1}, "during": [2, 3.5]},
    )
    runs = Simulator(growth, conditions).run(["baseline"], {}, np.zeros(1))["baseline"]
    np.testing.assert_allclose(runs["n"][0, 1:], 0.25 * np.exp([0.1, 0.2, 1.2, 1.75]))
    assert runs["gain"][0].tolist() == [0.1, 0.1, 1, 1, 0.1]


@given(st.lists(st.integers(0, 40), max_size=12, unique=True), st.integers(1, 6))
def test_neighbours_agree_with_a_search_of_all_pairs(powers, count):
    values = 2.0 ** np.array(powers)  # no two gaps are equal
    nearest = [values[np.argsort(np.abs(values - one))[1 : count + 1]].sum() for one in values]
    assert neighbour_sums(values, count).tolist() == nearest


def test_the_agents_mean_is_that_of_their_leslie_matrix():
    # Without competition a mature animal breeds with the chance 0.5 x 0.3 x 1.5 x its need of 1.
    leslie = np.eye(8, k=-1)
    leslie[0, 4:] = 0.225
    start = np.array([400] * 5 + [0] * 3)
    expected = [(np.linalg.matrix_power(leslie, year) @ start).sum() for year in range(11)]
    runs = simulate(shipped("agents"), {"competition": np.zeros(200), "founders": 2000})
    total = runs["males"] + runs["females"]
    error = total.std(axis=0) / math.sqrt(200)
    assert (np.abs(total.mean(axis=0) - expected) <= 4 * error).all()
    assert runs["sex_ratio"][:, -1].mean() == pytest.approx(0.78, abs=0.01)


def test_agents_repeat_from_their_seed_and_stop_at_their_cap():
    agents = shipped("agents")
    first, again, other = (simulate(agents, seed=seed)["males"] for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).any()
    capped = agents.replace(agents=agents.agents.replace(cap=300))
    runs = simulate(
        capped, {"maturity": [1, 9, 9], "founders": [200, 200, 1e12], "access": 5}, stop=20
    )
    assert list(runs.status) == ["over_cap", "ok", "over_cap"]
    assert runs["males"][1, -1] == 0


def test_a_run_of_agents_is_the_same_alone_and_among_runs_that_fail_or_die_out():
    agents = shipped("agents")
    simulator = Simulator(agents.replace(agents=agents.agents.replace(cap=31_000)), Conditions())
    values = {
        "founders": np.array([200, 0, -1, 30_000, 3, 20_000, 200]),
        "lifespan": np.array([8, 8, 8, 8, 1, 5, 8]),
    }
    together = simulator.run_arm("plastic", values, np.arange(7))
    assert list(together.status) == ["ok", "ok", "undefined", "over_cap", "ok", "ok", "ok"]
    # With no animal left a mean over them is undefined, but what they would all share is not.
    assert np.isnan(together["intake"][4, -1])
    assert together["availability"][4, -1] == 1.5
    for run in range(7):
        chosen = {name: column[run] for name, column in values.items()}
        alone = simulator.run_arm("plastic", chosen, np.array([run]))
        for name in together:
            np.testing.assert_array_equal(alone[name][0], together[name][run])


def test_an_undefined_chance_ends_only_the_runs_whose_animals_have_it(model):
    herd = model("""
        kind: agents
        time: {stop: 2}
        parameters: {founders: 1, lowest: 0}
        agents: {count: founders, traits: {size: {initial: lowest + index}}, death: 0 * sqrt(size)}
        states: {n: {total: 1}}
    """)
    runs = simulate(herd, {"founders": [2, 0, 3, 1], "lowest": [0, -1, -1, 0]})
    assert list(runs.status) == ["ok", "ok", "undefined", "ok"]
    assert runs["n"][[0, 1, 3], -1].tolist() == [2, 0, 1]
