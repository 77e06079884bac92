"""Reaction and diffusion."""

import json
import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import shipped

from lamprey import simulate
from lamprey.config.study.conditions import Conditions
from lamprey.engine.batch import Batch
from lamprey.engine.runs import batch_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System
from lamprey.errors import InputError


def field(initial, cells, size, rate="0", stop=1):
    return f"""
        kind: spatial
        time: {{stop: {stop}, step: {stop / 10}}}
        space: {{size: {size}, cells: {cells}}}
        states:
          u: {{initial: "{initial}", species: u, diffusion: 0.5, rate: "{rate}"}}
    """


def test_diffusion_conserves_mass(model):
    runs = simulate(model(field("where(x < 1 and y > 2, 7, 0)", [20, 12], [4, 3])))
    np.testing.assert_allclose(runs["u"][0], 7 / 12, rtol=1e-10)


def test_a_cosine_mode_decays_at_its_rate_with_second_order_in_space(model):
    errors = []
    for cells in (8, 16, 32):
        text = field("2 + cos(pi * x / 2) * cos(pi * y / 3)", [cells, cells], [2, 3])
        end = batch_of(simulate(model(text), rtol=1e-9)).snapshot(0)
        mode = np.cos(np.pi * end["x"] / 2) * np.cos(np.pi * end["y"] / 3)
        decay = 0.5 * ((np.pi / 2) ** 2 + (np.pi / 3) ** 2)
        errors.append(np.abs(end["u"] - 2 - mode * math.exp(-decay)).max())
    assert errors[-1] < 3e-4
    np.testing.assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), 2, atol=0.1)


def test_a_front_moves_at_fishers_speed(model):
    runs = simulate(model(field("x < 2", [1500, 1], [150, 1], "2 * u * (1 - u)", 60)))
    speed = 150 * (runs["u"][0, -1] - runs["u"][0, -3]) / 12
    assert speed == pytest.approx(2 * math.sqrt(2 * 0.5), rel=0.015)


def test_space_sees_a_brief_event_and_reports_a_blow_up(model):
    brief = simulate(model(field("1", [4, 4], [1, 1], "-where(0.52 < t < 0.53, 50, 0) * u")))
    assert brief["u"][0, -1] == pytest.approx(math.exp(-0.5), rel=1e-3)
    assert simulate(model(field("2", [4, 4], [1, 1], "u^2"))).status[0] == "diverged"


def test_a_diffusion_rate_that_is_no_number_is_named(model):
    spreading = model("""
        kind: spatial
        time: {stop: 1}
        space: {size: [1, 1], cells: [3, 3]}
        parameters: {a: -1}
        states: {n: {initial: x, diffusion: sqrt(a), rate: 0}}
    """)
    assert "'sqrt(a)' in states.n.diffusion was not a number" in simulate(spreading).why_failed()


def habitat(states, cells=(8, 1), size=(8, 1), stop=10, **sections):
    """Each state is (initial, diffusion, rate), and is a population."""
    keys = ("initial", "diffusion", "rate")
    states = {
        name: {"species": name, **dict(zip(keys, state, strict=True))}
        for name, state in states.items()
    }
    space = {"size": size, "cells": cells}
    text = {"kind": "spatial", "time": {"stop": stop}, "space": space, "states": states}
    return json.dumps(text | sections)


FRONTS = {
    "pulled": ({"u": ("x < 10", 0.5, "u * (1 - u)")}, 500, 300, math.sqrt(2)),
    "retreating": ({"u": ("x > 10", 0.5, "u * (u - 1)")}, 500, 300, -math.sqrt(2)),
    "pushed": ({"u": ("x < 20", 0.1, "u * (1 - u) * (u - 0.25)")}, 200, 1000, 0.05**0.5 / 2),
    "no threshold": ({"u": ("x < 20", 0.1, "u^2 * (1 - u)")}, 200, 600, 0.05**0.5),
    "stages": (
        {"u": ("x < 10", 1, "young - u"), "young": (0, 0, "4 * u * (1 - u / 1.5) - young")},
        500,
        300,
        None,
    ),
}


@pytest.mark.parametrize("name", FRONTS)
def test_a_front_on_a_coarse_grid_fails_and_names_the_cells_that_give_its_speed(model, name):
    states, length, stop, speed = FRONTS[name]
    coarse = simulate(model(habitat(states, [64, 1], [length, 1], stop)))
    assert coarse.status[0] == "unresolved"
    cells = json.loads(re.search(r"cells: (.*?)'", coarse.why_failed())[1])
    u = simulate(model(habitat(states, cells, [length, 1], stop)), step=stop / 2)["u"][0]
    found = length * (u[2] - u[1]) / (stop / 2)
    if speed is None:  # an edge exp(-k x) grows at s, where (s + 1) (s + 1 - k^2) = 4
        k = np.linspace(0.1, 5, 1000)
        speed = 1.125 * (((k**2 + np.sqrt(k**4 + 16)) / 2 - 1) / k).min()  # behind it, u is 1.125
    assert found == pytest.approx(speed, rel=0.015)


def test_a_front_along_y_asks_for_cells_along_y(model):
    states = {"u": ("y < 10", 0.5, "u * (1 - u)")}
    runs = simulate(model(habitat(states, [5, 20], [100, 100], 30)))
    assert re.search(r"cells: \[5, 2\d\d\]", runs.why_failed())


@pytest.mark.parametrize(
    "state",
    [
        (0.001, 0.01, "u * (1 - u)"),
        ("1e-6 * x", 0.01, "u * (1 - u)"),
        ("1e-3 * (2 + cos(x / 20))", 1, "u * (1 - u)"),
        ("x < 30", 0, "u * (1 - u) * (u - 0.25)"),
        ("exp(-(x / 20)^2)", 1e-9, "u * (1 - u)"),
        ("x < 30", 5, "0"),
        (0, 1, "(x < 10) - 0.1 * u"),
        (0.1, 0.1, "u * (1 - u / where(x < 50, 1, 100))"),
        (0.1, 0.1, "u * (where(x < 50, 1, -1) - u)"),
        ("0.5 + x / 100", 0.1, "u * (1 + x / 100 - u) * (u - 0.25)"),
    ],
)
@pytest.mark.parametrize("cells", [4, 20])
def test_a_coarse_grid_is_no_fault_without_a_front(model, state, cells):
    runs = simulate(model(habitat({"u": state}, [cells, 1], [100, 1], 100)))
    assert runs.status[0] == "ok", runs.why_failed()


def test_a_pattern_that_stands_still_is_no_front(model):
    start = "1 + 0.01 * cos(3 * x) * cos(2 * y) + 0.01 * sin(x * y)"
    states = {"u": (start, 0.1, "0.1 - u + u^2 * v"), "v": (0.9, 4, "0.9 - u^2 * v")}
    runs = simulate(model(habitat(states, [32, 32], [10, 10], 100)))
    assert runs.status[0] == "ok", runs.why_failed()
    assert np.ptp(batch_of(runs).snapshot(0)["u"]) > 1


def test_the_shipped_model_has_enough_cells_at_the_ends_of_its_ranges():
    space, random = shipped("reaction_diffusion"), np.random.default_rng(0)
    values = {name: random.choice(given.range, 32) for name, given in space.parameters.items()}
    assert set(simulate(space, values).status) == {"ok"}


def test_a_negative_diffusion_is_refused_or_fails_its_run(model):
    with pytest.raises(InputError, match="diffusion: a diffusion rate cannot be negative"):
        model(habitat({"u": ("x", -1, 0)}))
    spreading = model(habitat({"u": ("x", "d", 0)}, parameters={"d": 1}))
    with pytest.raises(InputError, match="'d' is -2"):
        simulate(spreading, {"d": -2})
    runs = simulate(spreading, {"d": [0, -2]})
    assert list(runs.status) == ["ok", "undefined"]
    assert (
        "states.u.diffusion, a diffusion rate cannot be negative, but 'd' is -2"
        in runs.why_failed(1)
    )
    pressed = Conditions(press={"set": {"d": -3}, "during": [2, 4]})
    runs = Simulator(spreading, pressed).run(["baseline"], {}, np.zeros(1, int))["baseline"]
    assert re.search("near t = 2: in states.u.diffusion, .* 'd' is -3", runs.why_failed())


@pytest.mark.parametrize("start", [100, "25 * x"])
@pytest.mark.parametrize("diffusion", [0, 2])
def test_an_empty_cell_gives_only_what_reaches_it(model, start, diffusion):
    states = {"lake": (start, diffusion, "-quota"), "pond": (0, 1, "quota")}
    runs = simulate(model(habitat(states, [40, 1], stop=50, parameters={"quota": 10})))
    assert (runs["lake"][0, -1], runs["pond"][0, -1]) == (0, pytest.approx(100, rel=1e-6))
    np.testing.assert_allclose(runs["lake"] + runs["pond"], 100, rtol=1e-5)


@pytest.mark.parametrize(
    ("states", "stop", "expected"),
    [
        ({"u": (1, 1, "0.14 * u * (exp(-130 * cos(pi * t + 0.1)^2) / 0.0495786959 - 1)")}, 50, 1),
        ({"u": (1, 1, "-u * exp(-((t - 41.3) / 0.01)^2) / (0.01 * sqrt(pi))")}, 100, 1 / math.e),
        ({"u": (0, 0, "where(50 < w < 51, 1000, 0)"), "w": (100, 1, "-0.1 * w")}, 1000, 198.0263),
        ({"u": (1, 1, "t - 2")}, 1000, 998**2 / 2),
    ],
)
def test_no_feature_is_stepped_over(model, states, stop, expected):
    runs = simulate(model(habitat(states, stop=stop)), step=stop)
    assert runs["u"][0, -1] == pytest.approx(expected, rel=1e-4)


def test_a_chain_that_starts_empty_and_a_stiff_reaction(model):
    chain = {"n0": (1, 1, "-n0")} | {f"n{k}": (0, 1, f"n{k - 1} - n{k}") for k in range(1, 8)}
    poisson = math.exp(-10) * 10**7 / math.factorial(7)
    assert simulate(model(habitat(chain)))["n7"][0, -1] == pytest.approx(poisson, rel=1e-6)
    stiff = {"slow": (1, 1, "-0.1 * slow"), "fast": ("x", 1, "1e5 * (slow - fast)")}
    runs = simulate(model(habitat(stiff)))
    np.testing.assert_allclose(runs["fast"][0, 1:], np.exp(-0.1 * runs.time[1:]), rtol=1e-5)


SEASONS = habitat(
    {"u": ("1 + x", 0.5, "u * (1 - u / 5) - fishing * u")},
    stop=20,
    definitions={
        "fishing": "where(mod(t, 1) < 0.25, 2, 0)",
        "crowding": "u^2",
        "is_summer": "mod(t, 1) > 0.7",
        "is_dense": "u > 2.5",
    },
)


def test_steps_and_metrics_do_not_depend_on_the_rows(model):
    fine, coarse = (simulate(model(SEASONS), step=step) for step in (0.01, 20))
    assert fine["u"][0, -1] == coarse["u"][0, -1]
    assert fine.metrics().equals(coarse.metrics())


def test_the_course_is_that_of_the_cells(model):
    def rates(time, rows, fishing):
        u, spread = rows[:8], np.diff(np.pad(rows[:8], 1, "edge"), 2)
        return [*(0.5 * spread + u * (1 - u / 5 - fishing)), *np.mean([u, u**2, u > 2.5], axis=1)]

    rows = [*(1.5 + np.arange(8)), 0, 0, 0]
    for span, fishing in [((0, 0.25), 2), ((0.25, 1), 0)] * 20:
        rows = solve_ivp(rates, span, rows, args=[fishing], rtol=1e-9, atol=1e-10).y[:, -1]
    batch = Batch.start(System(model(SEASONS), "baseline"), {}, np.zeros(1, int), stop=20)
    _, course = batch.record(np.array([0.0, 20]))
    means = {name: curve.mean_where_defined()[0] for name, curve in course.curves.items()}
    assert [means["u"], means["crowding"]] == pytest.approx(rows[8:10] / 20, rel=1e-6)
    assert means["is_dense"] == pytest.approx(rows[10] / 20, rel=1e-4)
    assert [means["fishing"], means["is_summer"]] == pytest.approx([0.5, 0.3], rel=1e-4)
    assert course.curves["is_summer"].values.max() == 1


def test_a_run_carries_on_and_a_copy_keeps_its_future(model):
    def started():
        return Batch.start(System(model(SEASONS), "baseline"), {}, np.zeros(2, int))

    whole, batch = started().advance([20])[0], started()
    batch.advance([7.1])
    taken = batch.take([1])
    assert (taken.advance([20])[0] == batch.advance([20])[1]).all()
    np.testing.assert_allclose(batch.advance([20])[0], whole, rtol=1e-7)


def test_what_else_a_model_holds_changes_its_results_by_less_than_solver_error(model):
    states = {"u": ("0.1 + x / 8", 0.5, "u * (1 - u / (1 + x))"), "other": (1, 1, "sin(w * t)^2")}
    runs = simulate(model(habitat(states, [30, 1], stop=50, parameters={"w": 0})), {"w": [0, 9]})
    np.testing.assert_allclose(runs["u"][0], runs["u"][1], rtol=1e-7)


@pytest.mark.parametrize("stop", [200, 20_000])
def test_a_field_at_rest_has_no_period(model, stop):
    states = {"u": (1, 2, "u * (1 - u / (1 + x))"), "v": (1, 0.1, "50 * (u - v)")}
    runs = simulate(model(habitat(states, [16, 16], [8, 8], stop)))
    late = runs["u"][0, len(runs.time) // 2 :]
    assert np.ptp(late) < 1e-8 * late.mean()
    assert runs.metrics().query("metric == 'period'")["value"].isna().tolist() == [True] * 3
