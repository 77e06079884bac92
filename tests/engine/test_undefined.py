"""An `undefined` run names the first expression that was not a number, and when."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lamprey
from lamprey.config.study.conditions import Conditions
from lamprey.engine.simulation import Simulator

DRAINING = """
    time: {stop: 10, step: 5}
    parameters: {drain: 1}
    definitions:
      unused: log(-water)
      guarded: where(water < 0, 0, log(water + 1))
      outflow: 2 * width + guarded
      width: 1 + sqrt(water)
    states:
      water: {initial: 3, rate: -drain}
      spilt: {initial: 0, rate: outflow}
    arms:
      baseline: {}
      other: {define: {width: (water - 1) ^ 0.5}}
"""
SPACE = "kind: spatial\ntime: {stop: 4, step: 2}\nspace: {size: [4, 1], cells: [4, 1]}\n"
AGENTS = """
    kind: agents
    time: {stop: 9}
    parameters: {founders: 3}
    agents:
      count: %s
      traits: {size: {initial: 2.5 + index, next: %s}}
      death: %s
    states: {mass: {total: %s}}
"""


def time_in(message):
    return float(re.search(r"near t = ([^:]+):", message)[1])


@pytest.mark.parametrize(
    ("text", "words", "time"),
    [
        (DRAINING, "'sqrt(water)' in definitions.width was not a number", 3),
        (
            "time: {stop: 3}\n"
            "states: {m: {initial: 0, rate: m / (m + f)}, f: {initial: 0, rate: 1}}",
            "'m / (m + f)' in states.m.rate was not a number, with f = 0, m = 0",
            0,
        ),
        ("time: {stop: 3}\nstates: {n: {initial: 0, rate: 1 / n}}", "'1 / n' in states.n.rate", 0),
        ("time: {stop: 3}\nstates: {n: {initial: 0, rate: sqrt(2 - t)}}", "'sqrt(2 - t)'", 2),
        (
            "time: {stop: 9, step: 9}\n"
            "states: {n: {initial: 0, rate: 'where(5 <= t < 5.01, log(n - 9), 1)'}}",
            "'log(n - 9)' in states.n.rate was not a number, with n = 5",
            5,
        ),
        (
            "time: {stop: 3}\nstates:\n  fast: {initial: 1, rate: 1e7 * (cos(t) - fast)}\n"
            "  slow: {initial: 0, rate: sqrt(fast)}",
            "'sqrt(fast)' in states.slow.rate",
            np.pi / 2,
        ),
        (
            "time: {stop: 2}\nextinction_threshold: 0.5\n"
            "states: {n: {initial: 1, species: fish, rate: -n}, z: {initial: 0, rate: n / n}}",
            "'n / n' in states.z.rate was not a number, with n = 0",
            np.log(2),
        ),
        (
            "kind: map\ntime: {stop: 20, step: 5}\n"
            "states: {n: {initial: 6, next: n - 1}, root: {initial: 0, next: 1 + sqrt(n)}}",
            "'sqrt(n)' in states.root.next was not a number, with n = -1",
            7,
        ),
        (
            "time: {stop: 1}\nparameters: {k: -2}\nstates: {n: {initial: 1 + log(k), rate: 0}}",
            "'log(k)' in states.n.initial was not a number, with k = -2",
            0,
        ),
        (
            "time: {stop: 1}\nparameters: {k: 2}\n"
            "states: {n: {initial: 1 - k, species: fish, rate: 0}}",
            "states.n.initial was -1",
            0,
        ),
        (
            SPACE + "states: {u: {initial: x, rate: -1}, v: {initial: 1, rate: sqrt(u)}}",
            "'sqrt(u)' in states.v.rate",
            0.5,
        ),
        (SPACE + "states: {u: {initial: log(3 - x), rate: 0}}", "x = 3.5", 0),
        (AGENTS % (3, "size - 1", "0 * log(size)", 1), "'log(size)' in agents.death", 3),
        (AGENTS % (3, "size - 1", 0, "sqrt(size)"), "'sqrt(size)' in states.mass.total", 2),
        (AGENTS % (3, "log(size)", 0, "size"), "agents.traits.size", 2),
        (AGENTS % ("sqrt(-founders)", 1, 0, 1), "'sqrt(-founders)' in agents.count", 0),
    ],
    ids=range(16),
)
def test_the_expression_and_the_time_are_named(model, text, words, time):
    message = lamprey.simulate(model(text)).why_failed()
    assert "'undefined'" in message
    assert words in message
    assert time_in(message) == pytest.approx(time, abs=1e-3)


def test_each_run_of_a_batch_has_its_own_account(model):
    runs = lamprey.simulate(model(DRAINING), {"water": [20, 7]}, arm="other")
    assert runs.why_failed(0) == ""
    assert "'(water - 1) ^ 0.5' in arms.other.define.width" in runs.why_failed(1)
    assert time_in(runs.why_failed(1)) == pytest.approx(6)


def test_a_failure_within_a_press_sees_the_pressed_value(model):
    conditions = Conditions(press={"set": {"drain": 4}, "during": (1, 4)})
    runs = Simulator(model(DRAINING), conditions).run(["baseline"], {"water": 11}, np.arange(1))
    assert "'sqrt(water)'" in runs["baseline"].why_failed()
    assert time_in(runs["baseline"].why_failed()) == pytest.approx(1 + 10 / 4)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(time=st.floats(0.01, 9.9), scale=st.floats(1e-3, 1e3))
def test_the_cause_is_found_whenever_the_water_runs_out(model, time, scale):
    runs = lamprey.simulate(model(DRAINING), {"water": time * scale, "drain": scale})
    assert "'sqrt(water)'" in runs.why_failed()
    assert time_in(runs.why_failed()) == pytest.approx(time, rel=1e-4)
