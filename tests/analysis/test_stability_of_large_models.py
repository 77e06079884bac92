import math

import numpy as np
import pytest
from stability_support import events, judged, local, lyapunov, notes

from lamprey import simulate
from lamprey.analysis.stability.diagram import bifurcation_tables
from lamprey.analysis.stability.metrics import stability_metrics
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment

AGES, PATCHES = 8, 9
FISH = f"""
    kind: map
    time: {{stop: 100}}
    indices: {{age: {AGES}, patch: {PATCHES}}}
    parameters: {{fecundity: {{over: patch, value: 1}}, crowding: 0.001, wait: 0}}
    definitions:
      total: lag(sum(sum(n[age, patch], age), patch), wait)
      eggs: {{over: patch, value: "sum(fecundity[patch] * (age > 2) * n[age, patch], age)"}}
      settling: {{over: patch, value: "0.6 * eggs + 0.2 * (eggs[patch - 1] + eggs[patch + 1])"}}
    states:
      n:
        over: [age, patch]
        initial: 10 + patch
        species: fish
        next: where(age == 1, settling[patch] / (1 + crowding * total), 0.7 * n[age - 1, patch])
"""
UNDELAYED = FISH.replace(", wait)", ")").replace("lag(", "(")


def births_and_ageing(fecundity):
    mixing = 0.6 * np.eye(PATCHES) + 0.2 * (np.eye(PATCHES, k=1) + np.eye(PATCHES, k=-1))
    laying = np.outer(np.arange(AGES) == 0, np.arange(AGES) >= 2)
    return fecundity * np.kron(laying, mixing), 0.7 * np.eye(AGES * PATCHES, k=-PATCHES)


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def slopes_at_rest(fecundity):
    """Without and through the total."""
    births, ageing = births_and_ageing(fecundity)
    n = np.ones(AGES * PATCHES)
    for _ in range(3000):
        n = births @ n / (1 + 0.001 * n.sum()) + ageing @ n
    crowding = 1 + 0.001 * n.sum()
    return births / crowding + ageing, -0.001 * np.outer(births @ n, np.ones(len(n))) / crowding**2


def test_ages_and_patches_under_crowding(model):
    runs, jacobian = simulate(model(UNDELAYED)), sum(slopes_at_rest(1))
    found = judged(runs)
    assert found["resilience", "community"] == pytest.approx(-math.log(radius(jacobian)))
    assert found["reactivity", "community"] == pytest.approx(math.log(np.linalg.norm(jacobian, 2)))
    assert len(found["eigenvalue_real"]) == AGES * PATCHES


def test_a_lagged_total_of_many_states(model):
    now, lagged = slopes_at_rest(1)
    companion = np.eye(4 * len(now), k=-len(now))
    companion[: len(now)] = np.hstack([now, 0 * now, 0 * now, lagged])
    found = judged(simulate(model(FISH), {"wait": 3}))
    assert found["eigenvalue_real", "1"] == pytest.approx(radius(companion))
    roots = found["eigenvalue_real"] + 1j * found["eigenvalue_imaginary"]
    expected = np.sort(np.abs(np.linalg.eigvals(companion)))[::-1]
    assert np.sort(np.abs(roots))[::-1][:20] == pytest.approx(expected[:20])


def test_a_linear_model_that_grows_or_dies_out(model):
    runs = simulate(model(UNDELAYED), {"crowding": 0, "fecundity": [0.3, 2]})
    found = stability_metrics(runs, ["community.resilience", "community.lyapunov"])
    rates = [math.log(radius(sum(births_and_ageing(fecundity)))) for fecundity in (0.3, 2)]
    assert found["community.resilience"] == pytest.approx([-rates[0], math.nan], nan_ok=True)
    assert found["community.lyapunov"] == pytest.approx(rates, rel=1e-3)


def test_a_sweep_of_a_whole_indexed_parameter(model):
    births, ageing = births_and_ageing(1)
    lifetime = radius(births @ np.linalg.inv(np.eye(len(births)) - ageing))
    found = events(model(UNDELAYED), "fecundity", 0.2, 1.2)
    assert found[["kind", "value"]].values.tolist() == [
        ["entry", pytest.approx(1 / lifetime, 1e-5)]
    ]


def test_an_element_with_a_value_does_not_follow_its_swept_whole(model):
    pair = model("""
        time: {stop: 20}
        indices: {part: 2}
        parameters: {gain: {over: part, value: 0}}
        states: {x: {initial: 1, species: x, rate: "x * (sum(gain[part], part) - 1 - x)"}}
    """)
    design = Design(values={"gain[1]": 0.25}, axes={"gain": np.linspace(0, 2, 11).tolist()})
    experiment = Experiment(model=pair, arms=["baseline"], conditions=Conditions(), design=design)
    (event,) = bifurcation_tables(experiment, "").bifurcations
    assert event.value == pytest.approx(0.75)


@pytest.mark.long
def test_slow_mixing_within_a_total(model):
    chain = model("""
        time: {stop: 10}
        indices: {patch: 170}
        definitions: {onward: {over: patch, value: "(patch < 170) * (n[patch] - n[patch + 1])"}}
        states: {n: {over: patch, initial: patch, species: n, rate: "onward[patch - 1] - onward"}}
    """)
    runs = simulate(chain)
    found = judged(runs)
    assert list(found["state"]) == pytest.approx([85.5] * 170)
    assert found["resilience", "community"] == pytest.approx(2 - 2 * math.cos(math.pi / 170))
    assert "within 1 conserved total" in notes(runs)
    assert "others may be missed: with 170 states" in notes(runs)


def test_a_map_that_creeps_for_millions_of_steps(model):
    chain = model("""
        kind: map
        time: {stop: 1000}
        indices: {patch: 70}
        definitions: {onward: {over: patch, value: "(patch < 70) * (n - n[patch + 1]) / 1000"}}
        states:
          n: {over: patch, initial: patch, species: n, next: "n + onward[patch - 1] - onward"}
    """)
    slowest = 1 - (2 - 2 * math.cos(math.pi / 70)) / 1000
    assert local(simulate(chain))["resilience"] == pytest.approx(-math.log(slowest))


def test_a_total_in_each_patch(model):
    closed = model("""
        time: {stop: 30}
        indices: {patch: 40}
        definitions: {moved: {over: patch, value: patch * a - b}}
        states:
          a: {over: patch, initial: 1, rate: -moved}
          b: {over: patch, initial: 0, rate: 3 * moved}
    """)
    runs = simulate(closed)
    assert local(runs)["resilience"] == pytest.approx(4)
    assert "within 40 conserved totals" in notes(runs)


def test_many_species_of_which_some_are_lost(model):
    growth = np.linspace(0.11, 1, 70)
    states = "".join(
        f"\n  x{i}: {{initial: 0.1, species: s{i}, rate: x{i} * ({rate} - x{i} - total / 20)}}"
        for i, rate in enumerate(growth)
    )
    total = " + ".join(f"x{i}" for i in range(70))
    runs = simulate(model(f"time: {{stop: 100}}\ndefinitions: {{total: {total}}}\nstates:{states}"))
    crowding = max(growth[first:].sum() / (90 - first) for first in range(70))
    levels = growth[growth > crowding] - crowding
    jacobian = -levels[:, None] * (np.eye(len(levels)) + 1 / 20)
    found = judged(runs)
    assert found["resilience", "community"] == pytest.approx(
        -np.linalg.eigvals(jacobian).real.max()
    )
    assert sorted(found["invasion_rate"]) == pytest.approx(growth[growth < crowding] - crowding)


def test_patches_that_cycle_together(model):
    patches = model("""
        time: {stop: 30}
        indices: {patch: 35}
        definitions: {mean: "sum(v[patch], patch) / 35"}
        states:
          x: {over: patch, initial: 1 + patch / 35, rate: v}
          v: {over: patch, initial: 0, rate: (1 - x^2) * v - x + 2 * (mean - v)}
    """)
    runs = simulate(patches)
    assert local(runs)["resilience"] == pytest.approx(-0.5)
    assert lyapunov(runs) == pytest.approx(0, abs=0.01)
