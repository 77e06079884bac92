"""Events, draws, whole animals and forcings."""

import math

import numpy as np
import pytest
from stability_support import equilibria, events, judged, local, lyapunov, notes
from support import write

from lamprey import simulate
from lamprey.analysis.stability.metrics import stability_metrics

CULLED = """
    time: {stop: 40}
    parameters: {limit: 200}
    states:
      fish: {initial: 10, species: fish, rate: 0.5 * fish * (1 - fish / 100)}
      landed: {initial: 0, rate: 0}
    events:
      cull: {when: fish > limit, set: {fish: 0.99 * fish, landed: landed + 0.01 * fish}}
"""


def test_an_event_that_never_fires_changes_nothing(model):
    runs = simulate(model(CULLED))
    assert judged(runs)["state"].to_dict() == pytest.approx({"fish": 100})
    assert [local(runs)["resilience"], lyapunov(runs)] == pytest.approx([0.5, -0.5])
    assert "tallies, which need not be at rest: landed" in notes(runs)


@pytest.mark.parametrize(("limit", "stop"), [(50, 40), (99, 40), (99.9999, 15), (90, 1)])
def test_a_run_that_keeps_firing_is_not_judged(model, limit, stop):
    runs = simulate(model(CULLED), {"limit": limit}, stop=stop)
    assert math.isnan(local(runs)["resilience"])
    assert math.isnan(lyapunov(runs))
    assert "events keep firing" in notes(runs)
    assert "an event's condition holds here" in notes(runs)


def test_a_run_is_judged_where_an_event_has_sent_it(model):
    closure = model("""
        time: {stop: 2}
        states:
          fish: {initial: 100, species: fish, rate: fish * (1 - fish / 100 - effort)}
          effort: {initial: 0.9, rate: 0}
        events: {close: {when: fish < 12, set: {effort: 0.25}}}
    """)
    found = judged(simulate(closure))
    assert found["state"].to_dict() == pytest.approx({"effort": 0.25, "fish": 75})
    assert found["resilience", "community"] == pytest.approx(0.75)


def test_a_state_that_an_event_reads_is_no_tally(model):
    quota = model("""
        time: {stop: 30}
        states: {fish: {initial: 1, species: fish, rate: 1 - fish}, debt: {initial: 0, rate: fish}}
        events: {pay: {when: debt > 100, set: {fish: fish / 2, debt: 0}}}
    """)
    assert math.isnan(local(simulate(quota))["resilience"])


def test_a_cycle_that_sets_off_no_event_is_judged_as_usual(model):
    van_der_pol = model("""
        time: {stop: 30}
        states: {x: {initial: 2, rate: v}, v: {initial: 0, rate: (1 - x^2) * v - x}}
        events: {never: {when: x > 5, set: {x: 0}}}
    """)
    runs = simulate(van_der_pol)
    assert local(runs)["resilience"] == pytest.approx(-0.5)
    assert lyapunov(runs) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("occasion", ["every: 1", "at: [3]", "when: t > 3"])
def test_timed_events_leave_no_equilibria(model, occasion):
    runs = simulate(model(CULLED.replace("when: fish > limit", occasion)))
    (note,) = equilibria(runs)["note"]
    assert "events change the states at given times" in note
    assert lyapunov(runs) < -0.48


def test_a_map_that_is_culled_in_every_step_is_not_at_rest(model):
    culled = model("""
        kind: map
        time: {stop: 30}
        states: {x: {initial: 1, species: x, next: 2 * x / (1 + x / 100)}}
        events: {cull: {when: x > 98, set: {x: 97}}}
    """)
    assert "events keep firing" in notes(simulate(culled))


def test_a_map_with_draws_is_judged_at_their_means(model):
    random = model("""
        kind: map
        time: {stop: 50}
        parameters: {f: 1}
        definitions: {young: "poisson(f * n / (1 + n / 2))"}
        states: {n: {initial: 2, species: n, next: "binomial(n, 0.5) + young"}}
    """)
    runs = simulate(random, {"f": np.ones(8)})
    assert (runs["n"][:, -1] == 0).any()  # some die out by chance
    found = stability_metrics(runs, ["community.resilience"])["community.resilience"]
    assert found == pytest.approx([-math.log(0.75)] * 8)
    assert "draw is taken at its mean" in notes(simulate(random))
    assert list(events(random, "f", 0.1, 2)["value"]) == pytest.approx([0.5])


@pytest.mark.parametrize("lagged", ["lag(young, 2)", "lag(lag(young, 1), 1)"])
def test_the_past_of_a_draw_is_the_mean_that_it_had(model, lagged):
    late = model(f"""
        kind: map
        time: {{stop: 50}}
        definitions: {{young: "poisson(n / (1 + n / 200))"}}
        states: {{n: {{initial: 20, species: n, next: "0.5 * n + {lagged}"}}}}
    """)
    largest = np.abs(np.roots([1, -0.5, 0, -0.25])).max()
    assert local(simulate(late))["resilience"] == pytest.approx(-math.log(largest))


def test_whole_animals_are_judged_by_their_equations(model):
    few = model("""
        time: {stop: 50}
        states: {n: {initial: 2, species: n}}
        flows: {birth: {to: n, rate: 2 * n}, death: {from: n, rate: n + n * n / 3}}
    """)
    runs = simulate(few, demographic=True)
    assert runs["n"][0, -1] == 0
    assert judged(runs)["state", "n"] == pytest.approx(3)
    assert local(runs)["resilience"] == pytest.approx(1)


def test_a_forcing_depends_on_time(model, tmp_path):
    write(tmp_path / "warmth.csv", "time,celsius\n0,1\n5,3\n10,2\n")
    forced = model("""
        time: {stop: 10}
        forcings: {warmth: {table: warmth.csv, column: celsius, outside: hold}}
        states: {x: {initial: 1, rate: warmth - 2 * x}}
    """)
    assert notes(simulate(forced)) == "none: the rates depend on time"
    assert lyapunov(simulate(forced)) == pytest.approx(-2)
