"""Draws, lags and events in maps."""

import numpy as np
import pytest
from chance_support import assert_follows
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lamprey
from lamprey.config.study.conditions import Conditions
from lamprey.engine.sampling import BINOMIAL, keys_of, sample
from lamprey.engine.simulation import Simulator

HERD = """
    kind: map
    time: {stop: 12}
    parameters: {birth: 0.6, delay: 2}
    definitions:
      young: poisson(birth * lag(herd, delay))
      catch: binomial(herd, 0.2)
      earlier: lag(young, delay)
    states:
      herd: {initial: 40, species: deer, next: "binomial(herd + young, 0.7)"}
      born: {initial: 0, next: born + young}
      landed: {initial: 0, next: landed}
    events:
      hunt: {every: 3, set: {herd: herd - catch, landed: landed + catch}}
    arms:
      usual: {}
      fertile: {set: {birth: 0.7}}
"""


def one_state(following, stop=4, initial=0, more=""):
    return f"""
    kind: map
    time: {{stop: {stop}}}
    parameters: {{a: 1, b: 1}}
    states:
      x: {{initial: {initial}, next: "{following}"}}
    {more}
    """


def run(model, runs=1, values=None, seed=0, arm=None, **conditions):
    simulator = Simulator(model, Conditions(**conditions))
    return simulator.run_arm(arm or model.first_arm, values or {}, seed + np.arange(runs))


@pytest.mark.parametrize(
    ("draw", "distribution", "cases"),
    [
        ("poisson(a)", stats.poisson, [(1e-3,), (2,), (9.99,), (10,), (47.3,), (1e6,), (1e12,)]),
        (
            "binomial(a, b)",
            stats.binom,
            [(1, 0.3), (8, 0.9), (20, 0.5), (300, 0.8), (1e12, 2e-12), (1e12, 0.3)],
        ),
        ("normal(a, b)", stats.norm, [(-3, 0.5)]),
    ],
)
def test_draws_follow_their_distributions(model, draw, distribution, cases):
    drawing = model(one_state(draw, stop=100))
    for case in cases:
        values = dict(zip("ab", case, strict=False))
        x = lamprey.simulate(drawing, values, replicates=3000)["x"][:, 1:]
        assert_follows(x, distribution(*case))
        for one, other in ((x[1:], x[:-1]), (x[:, 1:], x[:, :-1])):  # seeds, and times
            assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 0.008


@given(st.floats(0, 1e15), st.floats(0, 1), st.integers(0, 2**62))
def test_a_binomial_draw_is_a_whole_count_of_the_rounded_trials(trials, p, seed):
    arguments = np.tile([[[trials], [p]]], 50)
    counts = sample(np.array([BINOMIAL]), keys_of("a"), seed + np.arange(50), 0, arguments)
    n = int(trials) + (trials % 1 >= 0.5)
    assert (counts % 1 == 0).all()
    assert ((counts >= 0) & (counts <= n)).all()
    assert (abs(counts - n * p) <= 8 * np.sqrt(n * p * (1 - p)) + 8 * (0 < p < 1)).all()


def test_each_place_draws_apart_and_draws_may_be_nested(model):
    runs = run(
        model("""
        kind: map
        time: {stop: 1}
        indices: {patch: 2}
        states:
          n: {over: patch, initial: 0, next: "binomial(poisson(40), 0.25)"}
          gap: {initial: 0, next: poisson(3) - poisson(3)}
        """),
        20_000,
    )
    assert_follows(runs["n[1]"][:, 1] - runs["n[2]"][:, 1], stats.skellam(10, 10))
    assert_follows(runs["gap"][:, 1], stats.skellam(3, 3))


@pytest.mark.parametrize("noise", [{}, {"birth": 0.3}])
def test_a_recorded_draw_is_the_one_that_was_used(model, noise):
    runs = run(model(HERD), 200, noise=noise)
    assert (np.diff(runs["born"]) == runs["young"][:, :-1]).all()
    assert (np.diff(runs["landed"][:, ::3]) == runs["catch"][:, 3::3]).all()
    assert (runs["earlier"] == runs["young"][:, np.maximum(np.arange(13) - 2, 0)]).all()
    assert np.isfinite(runs["young"][:, -1]).all()


def test_a_step_draws_from_the_state_after_an_event(model):
    text = one_state("binomial(x, 1)", initial=10, more="events: {e: {at: 2, set: {x: 3}}}")
    assert run(model(text))["x"].tolist() == [[10, 10, 3, 3, 3]]


def test_a_run_depends_on_its_seed_alone_and_arms_are_paired(model):
    herd, delays = model(HERD), np.arange(300) % 5
    usual = run(herd, 300, {"delay": delays})["herd"]
    assert (run(herd, 1, {"delay": 3}, seed=13)["herd"] == usual[13]).all()
    assert (run(herd, 300, {"delay": delays}, step=4)["herd"] == usual[:, ::4]).all()
    assert (run(herd, 300, {"delay": delays}, noise={"birth": 0})["herd"] == usual).all()
    fertile = run(herd, 300, {"delay": delays}, arm="fertile")["herd"]
    assert np.corrcoef(usual[:, 1], fertile[:, 1])[0, 1] > 0.7


def test_lags_differ_by_run_and_reach_across_legs(model):
    delays = np.array([0, 1, 2, 7, 1e12, 0.5])
    press = {"set": {"a": 3}, "during": [4, 6]}
    runs = run(model(one_state("x + lag(a * x, b)", 20, 1)), 6, {"b": delays}, press=press)
    for found, delay in zip(runs["x"], delays[:-1], strict=False):
        x = [1]
        for time in range(20):
            then = int(max(time - delay, 0))
            x.append(x[-1] + (3 if 4 <= then < 6 else 1) * x[then])
        assert found.tolist() == x
    assert runs.status[-1] == "undefined"


def test_events_fire_when_they_turn_true_and_set_each_other_off(model):
    events = """
      y: {initial: 0, next: y}
    events:
      cull: {when: x >= 3, set: {x: 0, y: y + x}}
      reset: {when: y > 5, set: {y: -1}}
      never: {when: t >= 0, at_start: false, set: {y: 100}}
      start: {at: [0, 8], set: {x: x + 1}}
    """
    runs = run(model(one_state("x + 1", 8, more=events)))
    assert runs["x"].tolist() == [[1, 2, 0, 1, 2, 0, 1, 2, 1]]
    assert runs["y"].tolist() == [[0, 0, 3, 3, 3, -1, -1, -1, 2]]


@pytest.mark.parametrize(
    ("following", "more", "words"),
    [
        ("poisson(1 - t)", "", "t = 2: poisson in states.x.next needs a mean of 0 or more"),
        ("binomial(5, t) > 2", "", "but had n = 5, p = 2"),
        ("poisson(normal(9, 1 - t) > 0)", "", "normal in states.x.next needs an sd"),
        ("poisson(sqrt(1 - t))", "", "'sqrt(1 - t)' in states.x.next"),
        ("log(lag(1 - x, 1)) + 5", "", "in states.x.next was not a number"),
        ("x", "definitions: {seen: poisson(1 - t)}", "poisson in definitions.seen"),
        ("x", "events: {e: {at: 2, set: {x: poisson(-t) > 1}}}", "t = 2: poisson in events.e.set"),
        ("x", "events: {e: {when: poisson(1 - t) > 99, set: {x: 1}}}", "poisson in events.e.when"),
        ("x", "events: {e: {at: 2, set: {x: log(-t)}}}", "'log(-t)' in events.e.set.x"),
    ],
)
def test_an_undefined_run_says_why(model, following, more, words):
    runs = run(model(one_state(following, more=more)))
    assert runs.status[0] == "undefined"
    assert words in runs.why_failed(0)


def test_an_impossible_draw_does_no_harm_where_it_is_not_read(model):
    more = "definitions: {few: poisson(1 - t)}\n    events: {e: {at: 1, set: {x: poisson(1 - t)}}}"
    assert run(model(one_state("where(t < 2, few, 0)", more=more))).status[0] == "ok"


def test_events_without_end_stop_only_their_run(model):
    events = "events: {up: {when: x == a, set: {x: 2}}, down: {when: x == 2, set: {x: 1}}}"
    runs = run(model(one_state("1", more=events)), 2, {"a": np.array([1, 5])})
    assert runs.status.tolist() == ["endless_events", "ok"]
