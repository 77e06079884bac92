"""The stiff stepper. The tests of events, delays and units have stiff cases too."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from support import shipped

from lamprey import simulate
from lamprey.config.study.conditions import Conditions
from lamprey.engine.kinds.ode import advance
from lamprey.engine.kinds.ode.stiff.pattern import pattern_of
from lamprey.engine.kinds.ode.stiff.stepper import linearisation_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System

FAST = (1, "1e8 * (2 + sin(t) - fast)")  # it makes any model stiff
CLOCK = (0, "1")


def states(stop=10, more="", **equations):
    """Each is (initial, rate), or (initial, rate, species)."""
    lines = [f"time: {{stop: {stop}, step: {stop / 50}}}", more, "states:"]
    for name, (initial, rate, *species) in equations.items():
        kind = f", species: {species[0]}" if species else ""
        lines.append(f"  {name}: {{initial: {initial}, rate: '{rate}'{kind}}}")
    return "\n".join(lines)


def within_steps(model, stiff_steps, **conditions):
    """A run that fails if it needs much more than so many."""
    spare_steps = int(stiff_steps * linearisation_of(System(model, model.first_arm)).cost)
    simulator = Simulator(model, Conditions(**conditions), spare_steps=spare_steps)
    return simulator.run_arm(model.first_arm, {}, np.zeros(1, int))


@pytest.fixture
def passes(monkeypatch):
    """Whether each pass over the runs was stiff."""
    found, integrate = [], advance.integrate

    def spy(problem, *others):
        found.append(problem.stiff_cost > 0)
        return integrate(problem, *others)

    monkeypatch.setattr(advance, "integrate", spy)
    return found


def test_the_oregonator_ends_on_its_published_values(model):
    """From the Test Set for IVP Solvers, by Mazzia and Magherini."""
    text = states(
        360,
        a=(1, "77.27 * (b + a * (1 - 8.375e-6 * a - b))", "a"),
        b=(2, "(c - (1 + a) * b) / 77.27", "b"),
        c=(3, "0.161 * (a - c)", "c"),
    )
    runs = within_steps(model(text), 600)
    expected = [1.000814870318523, 1228.178521549917, 132.0554942846706]
    np.testing.assert_allclose([runs[name][0, -1] for name in "abc"], expected, rtol=1e-8)


@pytest.mark.parametrize("speed", [1e2, 1e5, 1e12])
@pytest.mark.parametrize("rtol", [1e-5, 1e-9, 1e-12])
def test_outputs_within_long_steps_follow_the_tolerance(model, speed, rtol):
    """A step's end is right however long it is, so only the outputs between show an error."""
    rate = f"{speed} * (2 + sin(clock) - x) + cos(clock)"
    runs = within_steps(model(states(100, x=(2, rate), clock=CLOCK)), 500, rtol=rtol)
    np.testing.assert_allclose(runs["x"][0], 2 + np.sin(runs.time), rtol=5 * rtol)


def test_a_rate_so_fast_that_only_its_rounding_shows(model):
    runs = simulate(model(states(x=(2, "1e30 * (2 + sin(clock) - x)"), clock=CLOCK)))
    np.testing.assert_allclose(runs["x"][0], 2 + np.sin(runs.time), rtol=1e-8)


def test_a_change_too_quick_for_the_clock_to_show(model):
    runs = simulate(model(states(x=(1, "1e18 * (where(t < 5, 1, 3) - x)"), area=(0, "x"))))
    assert runs["area"][0, -1] == pytest.approx(20)


def test_a_switch_so_steep_that_explicit_steps_only_bounce_across_it(model):
    assert simulate(model(states(x=(1, "tanh(1e9 * (5 - x))"))))["x"][0, -1] == pytest.approx(5)


def test_random_exchanges_match_the_matrix_exponential(model):
    web = model("""
        time: {stop: 5, step: 0.25}
        indices: {here: 5, there: 5}
        parameters: {k: {over: [here, there], value: 0}}
        states: {n: {over: here, initial: here == 1, species: n}}
        flows: {move: {over: [here, there], from: "n[here]", to: "n[there]", rate: "k * n[here]"}}
    """)

    @settings(max_examples=15)
    @given(st.integers(0, 10_000))
    def check(seed):
        random = np.random.default_rng(seed)
        k = 10 ** random.uniform(-2, 6, (5, 5)) * (random.random((5, 5)) < 0.5) * (1 - np.eye(5))
        runs = simulate(web, {f"k[{a + 1},{b + 1}]": k[a, b] for a, b in np.ndindex(5, 5)})
        found = np.array([runs[f"n[{row}]"][0] for row in range(1, 6)]).T
        expected = [expm(time * (k - np.diag(k.sum(axis=1))))[0] for time in runs.time]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
        assert found.min() >= 0

    check()


CROWDED = """
    time: {stop: 20, step: 1}
    indices: {kind: 60}
    definitions: {total: "sum(n[kind], kind)"}
    states:
      n: {over: kind, initial: 1, species: n, rate: "1e6 * n * (1 - total / 90) - n * kind / 60"}
"""


def test_a_total_that_all_rates_share_is_exact_and_leaves_the_matrix_sparse(model):
    crowded = model(CROWDED)
    runs = within_steps(crowded, 300)
    shares = np.exp(-np.arange(1, 61) / 60 * 20)  # crowding treats all kinds alike
    assert runs["n[7]"][0, -1] / runs["total"][0, -1] == pytest.approx(shares[6] / shares.sum())
    assert runs["total"][0, -1] == pytest.approx(90, rel=1e-6)
    assert len(linearisation_of(System(crowded, "baseline")).sources) <= 3 * 61


@given(st.integers(1, 12), st.integers(0, 10_000))
def test_a_pattern_holds_every_entry_that_elimination_makes(size, seed):
    random = np.random.default_rng(seed)
    matrix = random.random((size, size)) * (random.random((size, size)) < 0.25) + 9 * np.eye(size)
    pattern = pattern_of([np.flatnonzero(row).tolist() for row in matrix])
    factors = matrix[np.ix_(pattern.order, pattern.order)]
    for pivot in range(size):
        rest = slice(pivot + 1, None)
        factors[rest, rest] -= np.outer(factors[rest, pivot], factors[pivot, rest]) / 9
    assert pattern.columns.tolist() == np.nonzero(factors)[1].tolist()
    assert pattern.columns[pattern.diagonals].tolist() == list(range(size))


@pytest.mark.parametrize(
    "more",
    ["", "events: {cull: {when: x > 3, set: {x: 1}}}", "definitions: {then: 'lag(x, 0.7)'}"],
)
def test_a_run_does_not_depend_on_its_neighbours_or_the_threads(model, more):
    felt = "then" if "then" in more else "x"
    text = states(
        30,
        f"parameters: {{speed: 1}}\n{more}",
        x=(1, "x * (1.5 - y)", "x"),
        y=(0.5, "y * (follower - 2)", "y"),
        follower=(0, f"speed * ({felt} - follower)"),
    )
    pair, speeds = model(text), np.random.default_rng(0).permutation(np.geomspace(10, 1e9, 70))
    together = simulate(pair, {"speed": speeds}, threads=2)
    assert set(together.status) == {"ok"}
    for run in range(3, 70, 11):
        assert (simulate(pair, {"speed": speeds[run]})["y"][0] == together["y"][run]).all()


@pytest.mark.parametrize(
    ("rate", "status", "time"),
    [
        ("x^2", "diverged", 1),
        ("1 / (1.3 - t)", "diverged", 1.3),
        ("100 * x", "diverged", math.log(1e150) / 100),
        ("sqrt(3 - t)", "undefined", 3),
        ("-1 / x", "step_limit", 0.5),
    ],
)
def test_a_stiff_run_that_fails_says_how_and_when(model, rate, status, time):
    runs = simulate(model(states(x=(1, rate), fast=FAST)))
    assert (runs.status[0], runs.failed_at[0]) == (status, pytest.approx(time, rel=1e-3))
    assert status in runs.why_failed()


def test_a_population_stops_at_zero_and_another_comes_back_from_a_deep_trough(model):
    text = states(6, gone=(1, "-0.8", "a"), back=(1, "20 * (t - 3) * back", "b"), fast=FAST)
    runs = simulate(model(text))
    assert runs["gone"][0] == pytest.approx(np.maximum(1 - 0.8 * runs.time, 0), rel=1e-8, abs=0)
    np.testing.assert_allclose(runs["back"][0], np.exp(10 * runs.time * (runs.time - 6)), rtol=1e-7)


def test_stiffness_that_ends_or_begins_within_a_step(model):
    ending = states(x=(2, "where(clock < 5.123, 1e15 * (1 - x), 1)"), clock=CLOCK)
    assert simulate(model(ending))["x"][0, -1] == pytest.approx(1 + 10 - 5.123, rel=1e-8)
    rate = "where(clock < 5.123, 1, 1e12 * (1 - x))"
    beginning = states(x=(1, rate), clock=CLOCK, area=(0, "x"), fast=FAST)
    assert simulate(model(beginning))["area"][0, -1] == pytest.approx(10 + 5.123**2 / 2, rel=1e-8)


@pytest.mark.parametrize("end", [3, 5, 6])
@pytest.mark.parametrize("species", [(), ("x",)])
def test_a_fast_state_at_rest_is_let_go_at_an_output_time(model, end, species):
    """At rest its rate is exactly 0, so the explicit steps are long, and they end on that time."""
    rate = f"where(clock < {end}, speed * (1 - x), 1)"
    released = model(states(10, "parameters: {speed: 1}", x=(1, rate, *species), clock=CLOCK))
    runs = simulate(released, {"speed": np.geomspace(1, 1e18, 19)})
    expected = np.tile(1 + np.maximum(runs.time - end, 0), (19, 1))
    np.testing.assert_allclose(runs["x"], expected, rtol=1e-6)


def test_a_fast_nonlinear_rate_that_switches_on_is_solved_or_too_fast_for_the_clock(model):
    rate = "where(clock < 5.123, 1, speed * (1 - x^3))"
    caught = model(states(10, "parameters: {speed: 1}", x=(1, rate), clock=CLOCK))
    runs = simulate(caught, {"speed": [1e8, 1e10, 1e11, 5e11, 1e18]})
    assert runs.status.tolist() == ["ok"] * 4 + ["step_limit"]
    assert runs["x"][:4, -1] == pytest.approx(1)


@pytest.mark.parametrize("others", [{}, {"fast": FAST}], ids=["alone", "in a stiff model"])
@pytest.mark.parametrize(
    ("initial", "rate", "area"),
    [
        (0, "1e7 * (floor(clock / 2.1) - x)", 2.1 * (1 + 2 + 3) + 1.6 * 4),
        (0, "1e7 * ((sin(clock) > 0) - x)", 2 * math.pi),
        (-2, "where(x > 0, 1e8 * (1 - x), 1.1)", 10 - 2 / 1.1 - 2 / 1.1),
        (2, "-sqrt(max(x, 0))", 2**2.5 / 3),
    ],
    ids=["still at 0", "died away", "crossing 0", "reaching 0"],
)
def test_a_state_of_any_sign_passes_a_switch_near_0(model, initial, rate, area, others):
    runs = simulate(model(states(x=(initial, rate), clock=CLOCK, area=(0, "x"), **others)))
    assert runs["area"][0, -1] == pytest.approx(area, rel=1e-6)


def test_a_switch_in_a_deep_trough_is_crossed_to_the_tolerance(model):
    text = states(400, x=(1, "where(clock < 200.123, -0.5, 0.5) * x", "x"), clock=CLOCK)
    assert simulate(model(text))["x"][0, -1] == pytest.approx(math.exp(-0.123), rel=3e-8)


def test_an_empty_population_starts_to_grow_in_a_stiff_run(model):
    text = states(
        10, "parameters: {at: 1}", x=(0, "where(clock > at, 1, -1)", "x"), clock=CLOCK, fast=FAST
    )
    times = np.linspace(1, 9, 257)
    runs = simulate(model(text), {"at": times}, rtol=1e-12)
    np.testing.assert_allclose(runs["x"][:, -1], 10 - times, rtol=1e-9)


def test_an_enzyme_that_saturates_and_empties_by_turns_matches_scipy(model):
    def rate(t, x):
        return 1 + math.sin(t) - 1.5 * x / (1e-6 + x)

    runs = simulate(model(states(x=(1, "1 + sin(t) - 1.5 * x / (1e-6 + x)", "x"))))
    exact = solve_ivp(rate, (0, 10), [1], "LSODA", runs.time, rtol=1e-12, atol=1e-20).y[0]
    np.testing.assert_allclose(runs["x"][0], exact, rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize(
    "equations",
    [
        {"x": (0, "v"), "v": (0, "-1e4 * (x - 1.1 + v)"), "w": (0, "1e3 * (v - w)")},
        {"x": (2, "1.1 - x", "x"), "w": (1, "1e6 * (x - 1.1) - 1e6 * w", "w")},
    ],
    ids=["signed", "populations"],
)
def test_a_state_that_ends_as_the_rounding_errors_of_others_stalls_nothing(model, equations):
    runs = within_steps(model(states(1000, **equations)), 300)
    assert [runs["x"][0, -1], runs["w"][0, -1]] == pytest.approx([1.1, 0], abs=1e-12)


def test_a_run_goes_back_to_the_explicit_stepper_when_that_is_quicker(model, passes):
    """The fast state slows down, and a quick swing begins."""
    text = states(
        100,
        fast=(2, "where(t < 0.5, 1e4, 0) * (1 - fast)"),
        x=(1, "where(t < 0.5, 0, 1e4) * v * (t < 0.6)"),
        v=(0, "where(t < 0.5, 0, -1e4) * x * (t < 0.6)"),
    )
    assert simulate(model(text))["x"][0, -1] == pytest.approx(math.cos(1000), abs=1e-6)
    assert passes == [False, True, False]


def test_a_stiff_start_does_not_keep_a_run_from_the_explicit_stepper(model, passes):
    text = states(2000, fast=(2, "1e9 * (t < 1) * (1 - fast)"), x=(1, "v"), v=(0, "-x"))
    assert simulate(model(text))["x"][0, -1] == pytest.approx(math.cos(2000), abs=1e-6)
    assert passes == [False, True, False]


def test_the_food_web_needs_no_stiff_stepper(passes):
    simulate(shipped("food_web"), {"death_rate": np.linspace(0.15, 0.25, 32)})
    assert passes == [False]


def test_stiff_steps_count_toward_the_spare_ones(model):
    cycling = model(states(1e5, x=(2, "v"), v=(0, "1000 * (1 - x^2) * v - x")))
    assert within_steps(cycling, 2000).status[0] == "step_limit"
    assert simulate(cycling).status[0] == "ok"
