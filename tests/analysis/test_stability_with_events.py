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


def test_events_that_keep_coming_leave_no_equilibria_but_an_exponent(model):
    runs = simulate(model(CULLED.replace("when: fish > limit", "every: 1")))
    (note,) = equilibria(runs)["note"]
    assert "events change the states at given times" in note
    # The reciprocal of the stock is linear, and each year keeps exp(-0.5) / 0.99 of a change.
    assert lyapunov(runs) == pytest.approx(-0.5 - math.log(0.99), abs=1e-5)


@pytest.mark.parametrize("occasion", ["at: [3]", "at: [3, 5000]", "when: t > 3"])
def test_a_run_is_judged_once_its_timed_events_are_over(model, occasion):
    runs = simulate(model(CULLED.replace("when: fish > limit", occasion)))
    assert judged(runs)["state"].to_dict() == pytest.approx({"fish": 100})
    assert [local(runs)["resilience"], lyapunov(runs)] == pytest.approx([0.5, -0.5])
    assert "condition holds" not in notes(runs)


@pytest.mark.parametrize("kind", ["ode", "map"])
@pytest.mark.parametrize(
    ("loss", "level"),
    [
        ("where(t < 900, 0, 0.1)", 80),
        ("0.3 * exp(-((t - 20) / 3)^2)", 100),
        ("min(t, 60) / 200", 40),
    ],
)
def test_rates_that_cease_to_depend_on_time_have_equilibria(model, kind, loss, level):
    key = "rate: '" if kind == "ode" else "next: 'n + "
    fished = model(f"""
        kind: {kind}
        time: {{stop: 40}}
        states: {{n: {{initial: 10, species: n, {key}n * (0.5 - n / 200 - {loss})'}}}}
    """)
    found, rate = judged(simulate(fished)), level / 200
    assert found["state", "n"] == pytest.approx(level)
    expected = rate if kind == "ode" else -math.log(1 - rate)
    assert found["resilience", "community"] == pytest.approx(expected)


@pytest.mark.parametrize("rate", ["n * (1 - n)", "n * (1 - lag(n, 0.5))"])
def test_a_species_that_an_event_wipes_out_rests_at_0_though_it_could_return(model, rate):
    wiped = model(f"""
        time: {{stop: 10}}
        states: {{n: {{initial: 0.1, species: n, rate: "{rate}"}}}}
        events: {{poison: {{at: 5, set: {{n: 0}}}}}}
    """)
    found = judged(simulate(wiped))
    assert [found["state", "n"], found["invasion_rate", "n"]] == pytest.approx([0, 1])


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


@pytest.mark.parametrize("outside", ["hold", "repeat"])
def test_a_forcing_depends_on_time_unless_it_is_held(model, tmp_path, outside):
    write(tmp_path / "warmth.csv", "time,celsius\n0,1\n5,3\n10,2\n")
    forced = model(f"""
        time: {{stop: 10}}
        forcings: {{warmth: {{table: warmth.csv, column: celsius, outside: {outside}}}}}
        states: {{x: {{initial: 1, rate: warmth - 2 * x}}}}
    """)
    runs = simulate(forced)
    assert lyapunov(runs) == pytest.approx(-2)
    if outside == "hold":
        assert judged(runs)["state", "x"] == pytest.approx(1)
    else:
        assert notes(runs) == "none: the rates depend on time"
