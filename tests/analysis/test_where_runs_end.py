"""Thresholds, conserved totals, tallies and basins."""

import math

import numpy as np
import pytest
from stability_support import equilibria, events, judged, local, lyapunov, notes, states_of
from support import shipped

from lamprey import simulate
from lamprey.analysis.stability import metrics
from lamprey.analysis.stability.metrics import stability_metrics
from lamprey.analysis.stability.tables import stability_of_run
from lamprey.engine import simulation

THRESHOLD = """
    time: {stop: 100}
    extinction_threshold: 1
    parameters: {death: 0.2}
    states:
      prey: {initial: 10, species: prey, rate: prey * (1 - prey / 10) - 0.2 * prey * pred}
      pred: {initial: 2, species: pred, rate: 0.1 * prey * pred - death * pred}
"""
BUDWORM = """
    time: {stop: 300}
    states: {B: {initial: 2.05, species: B, rate: 0.05 * B * (1 - B / 10) - 0.1 * B^2 / (B^2 + 1)}}
"""
LESLIE = """
    kind: map
    time: {stop: 200}
    parameters: {young: 2, old: 3}
    states:
      a: {initial: 100, species: n, next: young * b + old * c}
      b: {initial: 0, species: n, next: 0.6 * a}
      c: {initial: 0, species: n, next: 0.4 * b}
"""


def sir(species, contact="beta"):
    s, i, r = (f", species: {name}" if name else "" for name in species)
    return f"""
        time: {{stop: 100}}
        parameters: {{beta: 50, turnover: 0.01}}
        definitions: {{N: S + I + R, new: {contact} * S * I / N}}
        states:
          S: {{initial: 0.19{s}, rate: turnover * (N - S) - new}}
          I: {{initial: 0.01{i}, rate: new - (10 + turnover) * I}}
          R: {{initial: 0.8{r}, rate: 10 * I - turnover * R}}
    """


def test_what_the_threshold_removed_cannot_invade(model):
    runs = simulate(model(THRESHOLD))
    assert math.isnan(local(runs)["resilience"])
    assert math.isnan(lyapunov(runs))
    assert list(judged(runs)["state"]) == [0, 0]
    assert "cannot invade" in notes(runs)
    # The predator could grow at 0.05, but its equilibrium of 0.25 lies below the threshold.
    prey_only = simulate(model(THRESHOLD), {"death": 0.95})
    assert local(prey_only)["resilience"] == pytest.approx(1)
    assert not states_of(prey_only)["pred"].any()


def test_a_threshold_that_strikes_after_the_run_has_ended_counts_too(model):
    assert math.isnan(local(simulate(model(THRESHOLD), stop=0.5))["resilience"])


def test_under_a_threshold_a_species_is_lost_where_its_equilibrium_falls_to_it(model):
    found = events(model(THRESHOLD), "death", 0.05, 1.2)  # prey 10 death, predator 5 - 5 death
    assert found[["kind", "species"]].values.tolist() == [["entry", "prey"], ["loss", "pred"]]
    assert list(found["value"]) == pytest.approx([0.1, 0.8])


@pytest.mark.parametrize("species", ["SIR", "hhh", ["", "", ""]])
def test_an_epidemic_is_judged_within_its_total(model, species):
    runs = simulate(model(sir(species)))
    found = judged(runs)
    assert list(found["state"]) == pytest.approx([0.2002, 0.000799, 0.799001], rel=1e-5)
    assert list(found["eigenvalue_real"]) == pytest.approx([-0.024975] * 2, abs=1e-6)
    assert list(found["eigenvalue_imaginary"]) == pytest.approx([0.631883, -0.631883], abs=1e-6)
    assert lyapunov(runs) == pytest.approx(-0.024975, abs=1e-6)
    doubled = simulate(model(sir(species)), {"S": 0.38, "I": 0.02, "R": 1.6})
    assert judged(doubled)["state", "S"] == pytest.approx(0.4004)
    along = events(model(sir(species)), "beta", 1, 60)
    assert list(along["value"]) == pytest.approx([10.01])
    assert along["kind"][0] == ("entry" if species == "SIR" else "branch_point")


def test_an_epidemic_without_births_ends_at_its_final_size(model):
    runs = simulate(model(sir("hhh")), {"turnover": 0, "S": 0.5, "R": 0.49}, stop=0.2)
    left = judged(runs)["state", "S"]
    assert math.log(0.5 / left) == pytest.approx(5 * (0.51 - left), rel=1e-5)
    assert local(runs)["resilience"] == 0
    assert "line of equilibria" in notes(runs)


def test_the_exponent_of_a_forced_model_leaves_out_its_conserved_total(model):
    two_pools = model("""
        time: {stop: 100}
        definitions: {moved: (2 + sin(2 * pi * t)) * a - b}
        states: {a: {initial: 1, rate: -moved}, b: {initial: 0, rate: moved}}
    """)
    assert lyapunov(simulate(two_pools)) == pytest.approx(-3, rel=1e-4)


def test_a_conserved_total_follows_a_swept_yield_and_start(model):
    closed = model("""
        time: {stop: 100}
        parameters: {gain: 0.5}
        states:
          food: {initial: 4 * gain, rate: (0.3 - food) * cells / gain}
          cells: {initial: 0.1, species: cells, rate: (food - 0.3) * cells}
    """)
    # The total is food + cells / gain, and the cells are lost where that is 0.3.
    found = events(closed, "gain", 0.02, 1)
    assert found.empty
    assert judged(simulate(closed))["state", "cells"] == pytest.approx(0.95)
    poor = closed.replace(
        states=closed.states | {"cells": closed.states["cells"].replace(initial="0.1 * gain")}
    )
    assert list(events(poor, "gain", 0.02, 1)["value"]) == pytest.approx([0.05])


@pytest.mark.parametrize(
    "tallies",
    [
        "landed: {initial: 0, rate: E * N}",
        "landed: {initial: 0, species: catch, rate: E * N * exp(-0.05 * t)}",
        "landed: {initial: 0, rate: E * N}, interest: {initial: 0, rate: 0.01 * landed}",
    ],
)
def test_a_tally_need_not_be_at_rest(model, tallies):
    fishery = model(f"""
        time: {{stop: 50}}
        parameters: {{E: 0.2}}
        states: {{N: {{initial: 10, species: N, rate: 0.5 * N * (1 - N / 100) - E * N}}, {tallies}}}
    """)
    runs = simulate(fishery)
    assert judged(runs)["state", "N"] == pytest.approx(60)
    assert [local(runs)["resilience"], lyapunov(runs)] == pytest.approx([0.3, -0.3])
    assert events(fishery, "E", 0, 1).values.tolist() == [["loss", pytest.approx(0.5), "N", "N"]]


@pytest.mark.parametrize(("closes", "resilience"), [("0", math.log(2)), ("landed > 500", None)])
def test_a_maps_tally_is_one_only_while_nothing_reads_it(model, closes, resilience):
    fishery = model(f"""
        kind: map
        time: {{stop: 50}}
        definitions: {{caught: "where({closes}, 0, 0.25 * N)"}}
        states:
          N: {{initial: 10, species: N, next: 0.75 * N + 10 - caught}}
          landed: {{initial: 0, next: landed + caught}}
    """)
    runs = simulate(fishery)
    assert judged(runs)["state", "N"] == pytest.approx(20 if resilience else 40)
    assert local(runs)["resilience"] == pytest.approx(resilience or 0)


def test_a_steep_reaction_has_one_equilibrium_and_four_events(model):
    reactor = model("""
        time: {stop: 50}
        parameters: {Da: 0.15}
        states:
          u: {initial: 0.4, rate: -u + Da * (1 - u) * exp(v)}
          v: {initial: 0.4, rate: -1.74 * v + 7.06 * Da * (1 - u) * exp(v)}
    """)
    assert len(states_of(simulate(reactor))) == 1
    found = events(reactor, "Da", 0.13, 0.16)
    assert list(found["kind"]) == ["fold", "hopf", "fold", "hopf"]
    assert list(found["value"]) == pytest.approx([0.131201, 0.131551, 0.131803, 0.132502], abs=1e-6)


@pytest.mark.parametrize("stop", [0.01, 300])
@pytest.mark.parametrize(
    ("start", "end", "resilience"),
    [
        (2.05, 7.317, 0.02366),
        (1.95, 0.683, 0.02034),
        (2.0001, 7.317, 0.02366),
        (1e7, 7.317, 0.02366),
    ],
)
def test_a_run_is_judged_where_it_is_going(model, start, end, resilience, stop):
    runs = simulate(model(BUDWORM), {"B": start}, stop=stop)
    assert judged(runs)["state", "B"] == pytest.approx(end, abs=1e-3)
    assert local(runs)["resilience"] == pytest.approx(resilience, abs=1e-5)


def test_a_run_that_starts_on_an_unstable_equilibrium_stays_there(model):
    runs = simulate(model("time: {stop: 9}\nstates: {x: {initial: 1, rate: x * (x - 1)}}"))
    assert local(runs)["resilience"] == pytest.approx(-1)
    assert equilibria(runs).groupby("judged")["stable"].all().to_dict() == {
        False: True,
        True: False,
    }


def test_a_run_on_another_attractor_is_not_judged_at_the_stable_equilibrium(model):
    # A stable point within an unstable cycle of radius 1, within a stable one of radius 2.
    rings = model("""
        time: {stop: 30}
        definitions: {pull: -0.1 * (x^2 + y^2 - 1) * (x^2 + y^2 - 4)}
        states: {x: {initial: 1.1, rate: pull * x - y}, y: {initial: 0, rate: pull * y + x}}
    """)
    found = stability_metrics(simulate(rings, {"x": [0.9, 1.1]}), ["community.resilience"])
    assert list(found["community.resilience"]) == pytest.approx([0.4, math.nan], nan_ok=True)
    assert "does not approach the stable equilibrium" in notes(simulate(rings))
    assert "does not approach" in notes(simulate(shipped("predator_prey"), {"prey": 5}))


def test_a_cycle_is_judged_at_the_unstable_equilibrium_within_it(model):
    van_der_pol = model("""
        time: {stop: 30}
        states: {x: {initial: 2, rate: v}, v: {initial: 0, rate: (1 - x^2) * v - x}}
    """)
    assert local(simulate(van_der_pol))["resilience"] == pytest.approx(-0.5)


def test_a_spiral_that_ends_in_failure_is_judged_at_its_centre(model):
    nicholson_bailey = model("""
        kind: map
        time: {stop: 30}
        states:
          H: {initial: 20.5, species: H, next: 2 * H * exp(-0.068 * P)}
          P: {initial: 10, species: P, next: H * (1 - exp(-0.068 * P))}
    """)
    determinant = 2 * math.log(2)
    assert local(simulate(nicholson_bailey))["resilience"] == pytest.approx(
        -math.log(determinant) / 2
    )


def test_a_leslie_matrix_that_grows_or_dwindles(model):
    for stop in (200, 1000):
        assert lyapunov(simulate(model(LESLIE), stop=stop)) == pytest.approx(0.278389, abs=1e-6)
    assert "grows without bound" in notes(simulate(model(LESLIE)))
    for stop in (200, 5000):
        dwindling = simulate(model(LESLIE), {"young": 0.5, "old": 1}, stop=stop)
        assert local(dwindling)["resilience"] == pytest.approx(0.248926, abs=1e-6)
        assert list(judged(dwindling)["state"]) == [0, 0, 0]


def test_a_blow_up_has_no_exponent(model):
    assert math.isnan(
        lyapunov(simulate(model("time: {stop: 0.2}\nstates: {x: {initial: 1, rate: x^2}}")))
    )


def test_stages_that_are_listed_as_species_invade_together(model):
    seir = model("""
        time: {stop: 50}
        states:
          S: {initial: 0.99, species: S, rate: 0.1 * (1 - S) - 3 * S * I}
          E: {initial: 0.01, species: E, rate: 3 * S * I - 1.1 * E}
          I: {initial: 0, species: I, rate: E - 1.1 * I}
    """)
    rates = equilibria(simulate(seir)).query("quantity == 'invasion_rate'")
    assert list(rates["value"]) == pytest.approx([np.sqrt(3) - 1.1] * 2)
    assert not rates["stable"].any()


def test_a_run_does_not_rest_where_a_species_was_only_rounded_to_zero(model):
    # May and Leonard's cycle visits each species in turn, for ever longer, as the others get rarer.
    cyclic = model("""
        time: {stop: 100}
        states:
          a: {initial: 0.3, species: a, rate: a * (1 - a - 0.8 * b - 1.3 * c)}
          b: {initial: 0.2, species: b, rate: b * (1 - b - 0.8 * c - 1.3 * a)}
          c: {initial: 0.1, species: c, rate: c * (1 - c - 0.8 * a - 1.3 * b)}
    """)
    assert list(judged(simulate(cyclic))["state"]) == pytest.approx([1 / 3.1] * 3)
    assert local(simulate(cyclic))["resilience"] == pytest.approx(-0.05 / 3.1)


@pytest.mark.parametrize("values_in_a_pool", [1, 1000, 10**6])
def test_batches_that_are_judged_together_keep_their_order(model, monkeypatch, values_in_a_pool):
    monkeypatch.setattr(simulation, "VALUES_IN_A_BLOCK", values_in_a_pool)
    # From 1 it falls to 0 at the rate k if k is above 1, and otherwise blows up.
    falling = model("""
        time: {stop: 9}
        parameters: {k: 2}
        states: {x: {initial: 1, rate: x * (x - k)}}
    """)
    batches = [[2, 0.5, 3], [0.1], [4, 5, 6, 7, 8, 0.2, 9], [10]]
    pool = metrics.StabilityPool(["community.resilience"])
    for rates in batches:
        pool.add(simulate(falling, {"k": rates}))
    rates = np.concatenate(batches)
    expected = np.where(rates > 1, rates, np.nan)
    assert pool.metrics()["community.resilience"] == pytest.approx(expected, nan_ok=True)


def test_chaos_that_ends_at_rest_is_judged_there(model):
    """Below 24.06 the Lorenz model has no chaotic attractor, but long chaotic transients."""
    lorenz = model("""
        time: {stop: 20}
        states:
          x: {initial: 1, rate: 10 * (y - x)}
          y: {initial: 1, rate: x * (22.5 - z) - y}
          z: {initial: 1, rate: x * y - 8 / 3 * z}
    """)
    slowest = np.roots([1, 11 + 8 / 3, 8 / 3 * 32.5, 20 * 8 / 3 * 21.5]).real.max()
    runs = simulate(lorenz, {"x": np.linspace(0.1, 2, 12)})
    found = stability_metrics(runs, ["community.resilience"])["community.resilience"]
    assert found == pytest.approx([-slowest] * 12)


def test_a_map_that_changes_very_slowly_is_judged_where_it_is_going(model):
    slow = model("""
        kind: map
        time: {stop: 100}
        states: {n: {initial: 25, species: n, next: n + 1e-7 * n * (n / 20 - 1) * (1 - n / 100)}}
    """)
    found = judged(simulate(slow))
    assert [found["state", "n"], found["resilience", "community"]] == pytest.approx([100, 4e-7])


def test_an_equilibrium_that_only_far_starts_reach_is_listed(model):
    """Newton's method sees nothing of a switch until it is on it."""
    switch = model("""
        time: {stop: 50}
        states: {n: {initial: 1, species: n, rate: "1 + 1e7 * (n > 1e5) - n"}}
    """)
    rows = stability_of_run(simulate(switch), "", "", {"n": np.array([1e6])}).equilibria
    levels = [row.number.value for row in rows if row.number and row.number.quantity == "state"]
    assert levels == pytest.approx([1, 1e7 + 1])


@pytest.mark.parametrize("rate", ["x * (1 - x^2) - v", "x * (1 - lag(x, 0.2)^2) - 3 * v"])
def test_no_result_depends_on_the_output_step(model, rate):
    swinging = model(f"""
        time: {{stop: 30}}
        states: {{x: {{initial: 2, rate: "{rate}"}}, v: {{initial: 0, rate: x - v / 2}}}}
    """)
    coarse, fine = (equilibria(simulate(swinging, step=step)) for step in (30, 0.01))
    assert coarse.equals(fine)
    assert lyapunov(simulate(swinging, step=30)) == lyapunov(simulate(swinging, step=0.01))
