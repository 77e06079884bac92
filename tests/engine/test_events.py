import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import load, write

from lamprey import simulate
from lamprey.config.study.conditions import Conditions
from lamprey.engine.simulation import Simulator

STIFF = "follower: {initial: 1, rate: 1e8 * (2 + sin(t) - follower)}"
either_solver = pytest.mark.parametrize("more", ["", STIFF], ids=["mild", "stiff"])


def harvest(more="", events=""):
    return f"""
        time: {{stop: 10, step: 0.25}}
        parameters: {{r: 0.5}}
        states:
          fish: {{initial: 100, species: fish, rate: r * fish}}
          landed: {{initial: 0, rate: 0}}
          {more}
        events:
          cull: {{when: fish > 500, set: {{fish: fish / 2, landed: landed + fish / 2}}}}
          {events}
    """


def culled(t, r):
    """The fish, and the number of culls."""
    culls = np.maximum(np.ceil((r * t - math.log(5)) / math.log(2)), 0)
    return 100 * np.exp(r * t) / 2**culls, culls


def ball(when="x <= floor_", reset="", floor=0, more="", stop=4):
    return f"""
        time: {{stop: {stop}, step: 0.01}}
        parameters: {{e: 0.8, floor_: {floor}}}
        states:
          x: {{initial: floor_ + 1, rate: v}}
          v: {{initial: 0, rate: -2}}
          {more}
        events:
          bounce: {{when: {when}, set: {{v: -e * v{reset}}}}}
    """


def clock(when, more=""):
    """It counts how often a condition turns true, and notes the last time."""
    return f"""
        time: {{stop: 20, step: 10}}
        states:
          x: {{initial: 0, rate: v}}
          v: {{initial: 1, rate: -x}}
          age: {{initial: 0, rate: 1}}
          count: {{initial: 0, rate: 0}}
          last: {{initial: 0, rate: 0}}
          {more}
        events:
          note: {{when: "{when}", set: {{count: count + 1, last: t}}}}
    """


def run_under(model, **conditions):
    simulator = Simulator(model, Conditions.model_validate(conditions))
    return simulator.run_arm(model.first_arm, {}, np.arange(1))


@either_solver
def test_a_cull_at_a_threshold(model, more):
    rates = np.array([0.1, 0.5, 1.3])
    runs = simulate(model(harvest(more)), {"r": rates})
    fish, culls = culled(runs.time, rates[:, None])
    np.testing.assert_allclose(runs["fish"], fish, rtol=1e-7)
    np.testing.assert_allclose(runs["landed"], 250 * culls, rtol=1e-12)


@pytest.fixture(scope="module")
def fishery(tmp_path_factory):
    text = harvest(events="stock: {every: 1 / r, set: {fish: 'fish + lag(fish, r) / 10'}}")
    return load(write(tmp_path_factory.mktemp("fishery") / "model.yaml", text))


@given(st.integers(0, 99), st.integers(1, 3))
def test_a_run_does_not_depend_on_its_batch_or_the_threads(fishery, index, threads):
    rates = np.linspace(0.1, 3, 100)
    batch = simulate(fishery, {"r": rates}, threads=threads)
    assert (batch["fish"][index] == simulate(fishery, {"r": rates[index]})["fish"][0]).all()


@either_solver
def test_timed_events_show_at_their_very_time_and_act_in_file_order(model, more):
    runs = simulate(
        model(f"""
        time: {{stop: 1, step: 0.1}}
        states:
          x: {{initial: 1, rate: -x}}
          {more}
        events:
          stock: {{at: [0, 0.3, 0.55, 1], set: {{x: x + 1}}}}
          season: {{every: 0.1, set: {{x: 0.9 * x}}}}
        """)
    )
    expected = [2]
    for tenth in range(1, 11):
        added = {3: 1, 6: math.exp(-0.05), 10: 1}.get(tenth, 0)
        expected.append(0.9 * (expected[-1] * math.exp(-0.1) + added))
    np.testing.assert_allclose(runs["x"][0], expected, rtol=1e-8)


def test_a_crossing_at_an_output_time_shows_the_state_after(model):
    runs = simulate(
        model("""
        time: {stop: 9.5, step: 0.5}
        states: {x: {initial: 0, rate: 0.1}}
        events: {empty: {when: x >= 0.1, set: {x: 0}}}
        """)
    )
    np.testing.assert_allclose(runs["x"][0], 0.1 * (runs.time % 1), atol=1e-12)


@pytest.mark.parametrize(
    ("when", "count", "last"),
    [
        ("x > 0.5", 4, 6 * math.pi + math.pi / 6),
        ("x > 0", 4, 6 * math.pi),
        ("x >= 0", 4, 6 * math.pi),  # it is true at the start
        ("x > 0.999999", 3, 4 * math.pi + math.asin(0.999999)),
        ("x > 1.000001", 0, 0),
        ("x > 0.5 and v < 0", 3, 4.5 * math.pi),
        ("x < -0.5 or t > 19", 4, 19),
        ("7.3 < age < 7.3 + 1e-9", 1, 7.3),
        ("abs(age - 7.3) < 1e-9", 1, 7.3),
        ("(age - 7.3)^2 < 1e-16", 1, 7.3),
        ("exp(-((age - 7.3) / 1e-7)^2) > 0.5", 1, 7.3),
        ("cos(1000 * age) < -0.9999", 3183, (6365 * math.pi - math.acos(0.9999)) / 1000),
        ("age == 7.3", 1, 7.3),
        ("x == 0.5", 7, 6 * math.pi + math.pi / 6),
        ("t == 10", 1, 10),
        ("mod(t, 3) < 1e-6", 7, 18),
        ("sin(20 * pi * t) > 0.9999", 200, 19.9 + math.asin(0.9999) / 20 / math.pi),
        ("lag(x, 2.5) < -0.5", 3, 2.5 + 4 * math.pi + 7 * math.pi / 6),
        ("lag(x, 0.001) < x - 0.0005 and t > 1", 4, 0.0005 + 6 * math.pi - math.pi / 3),
    ],
)
def test_a_condition_fires_each_time_that_it_turns_true(model, when, count, last):
    runs = simulate(model(clock(when)), rtol=1e-11)
    assert runs["count"][0, -1] == count
    assert runs["last"][0, -1] == pytest.approx(last, abs=1e-6)


def test_the_stiff_solver_sees_a_brief_condition(model):
    assert simulate(model(clock("x > 0.99999", STIFF)))["count"][0, -1] == 3


def test_a_condition_on_one_high_row_of_a_forcing(model, tmp_path):
    rows = "".join(f"{day / 100},{30 if day == 731 else 10}\n" for day in range(2001))
    write(tmp_path / "heat.csv", "time,celsius\n" + rows)
    forced = clock("heat > 25") + "    forcings: {heat: {table: heat.csv, column: celsius}}"
    assert simulate(model(forced))["last"][0, -1] == pytest.approx(7.3075)


def height(t, e):
    found, start, speed = np.maximum(1 - t**2, 0), 1, 2 * e
    for _ in range(200):
        found += np.maximum((t - start) * (speed - (t - start)), 0)
        start, speed = start + speed, e * speed
    return found


BALLS = [
    {},
    {"floor": 1},
    {"reset": ", x: floor_"},
    {"reset": ", x: floor_", "when": "x < floor_"},
    {"reset": ", x: floor_", "when": "x < floor_", "floor": 1},
    {"when": "x <= floor_ and v < 0", "floor": 1},
]


@pytest.mark.parametrize("changes", [*BALLS, {"more": STIFF}], ids=str)
def test_a_ball_bounces_until_its_bounces_have_no_end(model, changes):
    bounciness = np.array([0.01, 0.5, 0.8, 0.99, 1])[1 : 2 if "more" in changes else None]
    runs = simulate(model(ball(**changes, stop=12)), {"e": bounciness})
    for run, e in enumerate(bounciness):
        end = (1 + e) / (1 - e) if e < 0.9 else np.inf
        assert runs.status[run] == ("endless_events" if end < 12 else "ok")
        assert np.nan_to_num(runs.failed_at[run], nan=np.inf) == pytest.approx(end, abs=1e-4)
        x, before = runs["x"][run] - changes.get("floor", 0), runs.time < end - 1e-3
        np.testing.assert_allclose(x[before], height(runs.time[before], e), atol=1e-8)


@either_solver
@pytest.mark.parametrize(
    "events",
    [
        "{cap: {when: x > 5, set: {x: 5}}}",
        "{down: {when: x > 5, set: {u: -1}}, up: {when: x < 5, set: {u: 1}}}",
        "{a: {when: x > 5 and u > 0, set: {u: -1}}, b: {when: u < 0, set: {u: 1}}}",
    ],
)
def test_events_without_end(model, events, more):
    runs = simulate(
        model(f"""
        time: {{stop: 10}}
        states: {{x: {{initial: 0, rate: u}}, u: {{initial: 1, rate: 0}}, {more}}}
        events: {events}
        """)
    )
    assert (runs.status[0], runs.failed_at[0]) == ("endless_events", pytest.approx(5))


def test_events_whose_times_pile_up_are_passed_only_if_the_states_have_a_limit(model):
    ringing = model("""
        time: {stop: 9}
        parameters: {toll: 1}
        states: {due: {initial: 1}, wait: {initial: 0.5}, paid: {initial: 0}}
        events: {ring: {when: t >= due, set: {due: due + wait, wait: wait / 2, paid: paid + toll}}}
    """)
    runs = simulate(ringing, {"toll": [1, 0]})
    assert (runs.status[0], runs.failed_at[0]) == ("endless_events", pytest.approx(2))
    assert [runs["due"][1, -1], runs["wait"][1, -1]] == pytest.approx([2, 0])


def test_a_cascade_is_over_in_an_instant(model):
    more = """fine: {when: landed > 600, set: {landed: 0, fines: fines + 1}}
          ban: {when: fines >= 1, set: {fish: 0}}"""
    runs = simulate(model(harvest("fines: {initial: 0, rate: 0}", more)))
    fish, culls = culled(runs.time, 0.5)
    np.testing.assert_allclose(runs["fish"][0], np.where(culls < 3, fish, 0), rtol=1e-8)
    np.testing.assert_allclose(runs["landed"][0], np.where(culls < 3, 250 * culls, 0))


@either_solver
@pytest.mark.parametrize(
    ("rate", "threshold", "when", "period"),
    [
        ("-0.8", 0, "x <= 0", 1.25),
        ("-0.8", 0, "x == 0", 1.25),
        ("-x", 0.1, "x <= 0", math.log(10)),
        ("-x", 0.1, "x < 0.1", math.log(10)),
    ],
)
def test_a_population_is_restocked_when_it_is_gone(model, rate, threshold, when, period, more):
    runs = simulate(
        model(f"""
        extinction_threshold: {threshold}
        time: {{stop: 7.1}}
        states:
          x: {{initial: 1, species: x, rate: {rate}}}
          last: {{initial: 0, rate: 0}}
          {more}
        events: {{restock: {{when: {when}, set: {{x: 1, last: t}}}}}}
        """)
    )
    assert runs["last"][0, -1] == pytest.approx(7.1 // period * period, rel=1e-7)


def test_an_event_that_leaves_too_few_ends_the_species(model):
    runs = simulate(model(harvest() + "    extinction_threshold: 90"), {"r": 0.5})
    assert runs["fish"][0, -1] > 0
    runs = simulate(model(harvest().replace("fish / 2,", "50,") + "    extinction_threshold: 90"))
    assert not runs["fish"][0, runs.time > 2 * math.log(5)].any()


@either_solver
def test_conditions_and_times_last_from_leg_to_leg(model, more):
    text = harvest(more, "fee: {every: 1, set: {landed: landed + 1}}").replace(
        "events:", "events:\n          once: {when: t > 0.5, set: {landed: landed + 0.5}}"
    )
    runs = run_under(model(text), noise={"r": 1e-300})
    fish, culls = culled(runs.time, 0.5)
    np.testing.assert_allclose(runs["fish"][0], fish, rtol=1e-7)
    expected = 250 * culls + np.floor(runs.time) + 0.5 * (runs.time >= 0.5)
    np.testing.assert_allclose(runs["landed"][0], expected, rtol=1e-12)


def test_a_pulse_or_a_press_fires_an_event_at_once(model):
    events = "alarm: {when: fish < 50 or r < 0, set: {landed: landed + t, fish: 100}}"
    runs = run_under(
        model(harvest(events=events)),
        stop=3,
        pulse=[{"at": 1, "species": "fish", "share": 0.9}],
        press=[{"during": [2, 2.5], "set": {"r": -0.1}}],
    )
    np.testing.assert_array_equal(runs["landed"][0], (runs.time >= 1) + 2 * (runs.time >= 2))


@pytest.mark.parametrize(
    ("value", "fault"), [("log(-fish)", "not a number"), ("fish / (r - 0.5)", "infinite")]
)
def test_the_cause_of_an_undefined_event(model, value, fault):
    runs = simulate(model(harvest(events=f"bad: {{when: landed > 0, set: {{landed: {value}}}}}")))
    assert (runs.status[0], runs.failed_at[0]) == ("undefined", pytest.approx(2 * math.log(5)))
    assert f"'{value}' in events.bad.set.landed was {fault}, with fish = 250" in runs.why_failed()


@pytest.mark.parametrize(
    ("rate", "culprit", "more"),
    [
        ("where(x > 5, -1, 1)", "'x > 5' in states.x.rate", ""),
        ("where(x > 5, -1, 1)", "'x > 5' in states.x.rate", STIFF),
        ("where(x < 100, 1, 0) - fishing", "'x >= 5' in definitions.fishing", ""),
        ("where(x > 5, -1e-3 * lag(x, 1), 1)", "'x > 5' in states.x.rate", ""),
        ("1 - 2 * floor(x / 5)", "'floor(x / 5)' in states.x.rate", ""),
    ],
)
def test_a_rate_that_chatters_is_named(model, rate, culprit, more):
    runs = simulate(
        model(f"""
        time: {{stop: 20}}
        definitions: {{fishing: 300 * (x >= 5)}}
        states: {{x: {{initial: 0, species: x, rate: "{rate}"}}, {more}}}
        """),
        {"x": [0, 1]},
    )
    assert list(runs.status) == ["step_limit"] * 2
    np.testing.assert_allclose(runs.failed_at, [5, 4], atol=0.05)
    assert culprit in runs.why_failed(1)
    assert "`events`" in runs.why_failed(1)
