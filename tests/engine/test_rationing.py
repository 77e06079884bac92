"""An empty population gives only what flows into it."""

import json
import math

import numpy as np
import pytest
from support import ROOT, load

from lamprey import equilibria, simulate
from lamprey.engine.system import System


def ends(model, states, values=None, stop=50, conditions=None, **sections):
    """`states` maps each population of fish to its start, or any state to its keys."""
    states = {
        name: keys if isinstance(keys, dict) else {"initial": keys, "species": "fish"}
        for name, keys in states.items()
    }
    text = json.dumps({"time": {"stop": stop}, "states": states, **sections})
    runs = simulate(model(text), values, **(conditions or {}))
    assert set(runs.status) == {"ok"}, runs.why_failed()
    found = {name: runs[name][:, -1].squeeze().tolist() for name in runs}
    return {name: pytest.approx(value, rel=1e-7, abs=1e-7) for name, value in found.items()}


def fish(initial, rate, **more):
    return {"initial": initial, "species": "fish", "rate": rate, **more}


def flow(source, target, rate):
    both = {"from": source, "to": target}
    return {key: end for key, end in both.items() if end} | {"rate": rate}


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_constant_flow_ends_with_its_source_in_either_direction(model, unit):
    found = ends(
        model,
        {"lake": 100 * unit, "pond": 20 * unit},
        {"move": [10 * unit, -10 * unit, 0]},
        parameters={"move": 0},
        definitions={"there": f"pond / {unit}", "here": f"lake / {unit}"},
        flows={"moving": flow("lake", "pond", "move")},
    )
    assert (found["here"], found["there"]) == ([0, 120, 100], [120, 0, 20])


@pytest.mark.parametrize(
    ("loss", "gain", "share"),
    [
        ("quota", "quota", 1),
        ("quota", "0.9 * quota", 0.9),
        ("quota / kept", "quota", 0.5),
        ("effort * 5", "5 * effort", 1),
        ("taken", "kept * taken", 0.5),
        ("named", "named", 1),
        ("both", "both", 1),
        ("(quota + 3 * sin(t)^2)", "quota + 3 * sin(t)^2", 1),
    ],
)
def test_a_term_that_two_rates_share_is_a_flow(model, loss, gain, share):
    found = ends(
        model,
        {"lake": fish(100, f"-{loss}"), "landed": {"initial": 0, "rate": gain}},
        parameters={"quota": 10, "kept": 0.5, "effort": 2},
        definitions={"taken": "quota * (1 + sin(t))", "named": 10, "both": "7 + 3 * cos(t)"},
    )
    assert (found["lake"], found["landed"]) == (0, 100 * share)


def test_a_rate_for_each_animal_that_a_run_makes_negative_draws_on_the_other_end(model):
    sections = {"parameters": {"k": 0.1}, "flows": {"moving": flow("lake", "pond", "k * lake")}}
    found = ends(model, {"lake": 100, "pond": 20}, {"k": [0, -0.1]}, **sections)
    assert (found["lake"], found["pond"]) == ([100, 120], [20, 0])


def test_a_quota_lands_only_what_the_stock_had_and_grew(model):
    states = {"stock": fish(100, "0.2 * stock * (1 - stock / 100)"), "landed": {"initial": 0}}
    found = ends(model, states, stop=100, flows={"quota": flow("stock", "landed", 10)})
    assert found["landed"] == 50 * math.pi


@pytest.mark.parametrize(("loss", "gain"), [("1", "1"), ("2 * crab", "0.1 * crab"), ("a * t", "t")])
def test_terms_that_merely_look_alike_are_no_flow(model, loss, gain):
    def crabs(initial):
        states = {"n": fish(initial, f"-{loss}"), "crab": fish(1, gain)}
        return ends(model, states, parameters={"a": 2})["crab"]

    assert crabs(1).expected == crabs(1e6)


def test_outflows_share_the_inflow_by_their_rates_and_amounts(model):
    flows = {
        "birth": flow(None, "lake", 3),
        "north": flow("lake", "a", 2),
        "south": flow({"lake": 2}, {"b": 3}, 3),
        "death": flow("lake", None, 4),
    }
    found = ends(model, {"lake": 0, "a": 0, "b": 0}, stop=8, flows=flows)
    assert (found["lake"], found["a"], found["b"]) == (0, 4, 18)


def test_a_flow_from_two_sources_stops_with_the_first(model):
    flows = {"pairing": flow(["males", "females"], "pairs", 1)}
    found = ends(model, {"males": 3, "females": 10, "pairs": 0}, flows=flows)
    assert (found["males"], found["females"], found["pairs"]) == (0, 7, 3)


def test_empty_populations_that_feed_each_other_pass_on_exactly_their_inflow(model):
    flows = {
        "birth": flow(None, "a", 1),
        "there": flow("a", "b", 30),
        "back": flow("b", "a", 20),
        "early": flow("a", "c", 2),
        "late": flow("b", "d", 1),
    }
    found = ends(model, dict.fromkeys("abcd", 0), stop=72, flows=flows)
    # 32 x = 1 + 20 y and 21 y = 30 x, for the shares x and y.
    assert [found[name] for name in "abcd"] == [0, 0, 42, 30]


def test_indexed_transfers_stay_apart(model):
    states = {
        "lake": fish([10, 100, 30], "-quota", over="place"),
        "pond": fish(0, "quota", over="place"),
        "sea": fish([10, 100, 30], "-harvest", over="place"),
        "landed": {"initial": 0, "rate": "sum(harvest, place)"},
    }
    sections = {"indices": {"place": ["a", "b", "c"]}, "parameters": {"quota": 1, "harvest": 1}}
    found = ends(model, states, **sections)
    assert [found[f"pond[{place}]"] for place in "abc"] == [10, 50, 30]
    assert found["landed"] == 90


def test_a_long_river_passes_its_fish_down(model):
    found = ends(
        model,
        {"n": fish([5] + [0] * 59, "0", over="reach")},
        indices={"reach": list(range(60))},
        flows={"down": flow("n[reach]", "n[reach + 1]", "2 * (reach < 59)") | {"over": "reach"}},
    )
    assert (found["n[59]"], found["fish"]) == (5, 5)


def test_young_that_were_killed_do_not_grow_up(model):
    states = {"young": fish(0, "births - grown - 0.5 * young"), "adults": fish(0, "grown")}
    states["dead"] = {"initial": 0, "rate": "0.5 * young"}
    definitions = {"births": "where(1 < t < 2, 10, 0)", "grown": "lag(births, 3)"}
    found = ends(model, states, definitions=definitions | {"all": "young + adults + dead"})
    assert (found["young"], found["all"]) == (0, 10)


def test_a_species_that_has_died_out_passes_nothing_on(model):
    states = {"lake": 10, "landed": {"initial": 0}}
    flows = {"birth": flow(None, "lake", 1), "quota": flow("lake", "landed", 2)}
    found = ends(model, states, flows=flows, extinction_threshold=1)
    assert (found["lake"], found["landed"]) == (0, 18)


def test_a_stiff_run_keeps_its_total(model):
    states = {"lake": 100, "pond": 0, "weeds": 0}
    flows = {
        "move": flow("lake", "pond", "10 + 5 * sin(t)"),
        "hide": flow("pond", "weeds", "1e7 * pond"),
        "show": flow("weeds", "pond", "3e7 * weeds"),
        "back": flow("pond", "lake", "0.01 * pond"),
    }
    found = ends(model, states, flows=flows)
    assert (found["lake"], found["pond"], found["weeds"]) == (0, 75, 25)


def test_a_population_that_empties_and_fills_within_one_step_has_stopped_at_0(model):
    found = ends(model, {"n": fish(1, "t - 2")}, stop=1000)
    assert found["n"] == 998**2 / 2


def test_an_equilibrium_gets_only_what_passes_an_empty_population(model):
    flows = {"birth": flow(None, "lake", 3), "move": flow("lake", "pond", 10)}
    states = {"lake": fish(100, "0"), "pond": fish(0, "-0.1 * pond")}
    found = equilibria(model(json.dumps({"time": {"stop": 200}, "states": states, "flows": flows})))
    assert found[["lake", "pond"]].to_numpy().tolist() == [[0, pytest.approx(30)]]


def test_no_shipped_model_needs_rationing():
    for path in (ROOT / "config/models").glob("*.yaml"):
        if (shipped := load(path)).kind == "ode":
            for arm in shipped.arms:
                system = System(shipped, arm)
                assert system.guard.rationing is None, (path.name, arm)


@pytest.mark.parametrize(
    "rate",
    ["k * (a - b)", "min(a, 10)", "1 - exp(-k * a)", "(1 - k) * a * (1 + sin(t))", "(a > 0) * k"],
)
def test_a_flow_that_plainly_vanishes_costs_nothing(model, rate):
    states = {"a": fish(1, f"-({rate})"), "b": fish(1, rate)}
    text = json.dumps({"time": {"stop": 1}, "parameters": {"k": 0.3}, "states": states})
    system = System(model(text), "baseline")
    assert system.guard.rationing is None


def random_model(seed, form):
    """Fish move between some places, and `stocked` counts those that enter from outside."""
    random = np.random.default_rng(seed)
    places = [f"p{place}" for place in range(random.integers(2, 6))]
    states = {name: fish(int(random.choice([0, 5, 40])), "0") for name in places}
    states["landed"] = {"initial": 0, "rate": "0"}
    rates = ["{c}", "{c} * (1 + sin({c} * t))", "where(mod(t, 3) < 1, {c}, 0)", "0.1 * {c} * {n}"]
    rates += ["{c} * t / 10", "0.1 * {c} * p0"]
    if form != "demographic":
        rates += ["{c} * sin(t)", "0.1 * {c} * ({n} - 10)"]
    if form != "spatial":
        rates += ["0.2 * lag({n}, {c})"]
    flows, definitions = {}, {"all": " + ".join(states) + " - stocked"}
    for number in range(random.integers(2, 8)):
        source, target = random.choice(places + ["landed"] * (number % 2), 2, replace=False)
        rate = random.choice(rates).format(c=round(random.uniform(0.5, 6), 2), n=source)
        if form == "by hand":
            definitions[f"move{number}"] = rate
            states[source]["rate"] += f" - move{number}"
            states[target]["rate"] += f" + move{number}"
        else:
            flows[f"move{number}"] = flow(str(source), str(target), rate)
    states["stocked"] = {"initial": 0}
    flows["stocking"] = flow(None, ["p0", "stocked"], f"{random.choice([0, 1, 3])} * sin(t)^2")
    text = {"time": {"stop": 20}, "states": states, "flows": flows, "definitions": definitions}
    if form == "spatial":
        text |= {"kind": "spatial", "space": {"size": [2, 1], "cells": [8, 1]}}
        for name in places:
            start = f"{states[name]['initial']} * x"
            states[name] |= {"initial": start, "diffusion": random.choice([0, 0.3])}
    elif seed % 2:
        text["events"] = {"net": {"every": 3, "set": {"p0": "p0 + p1", "p1": 0}}}
    return json.dumps(text)


@pytest.mark.parametrize("form", ["flows", "by hand", "demographic", "spatial"])
@pytest.mark.parametrize("seed", [*range(8), 12, 154])
def test_flows_keep_their_total(model, form, seed):
    runs = simulate(model(random_model(seed, form)), demographic=form == "demographic")
    assert runs.status[0] == "ok", runs.why_failed()
    rtol = 1e-5 if form == "spatial" else 1e-6
    np.testing.assert_allclose(runs["all"][0], runs["all"][0, 0], rtol, atol=10 * rtol)
