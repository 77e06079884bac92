import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve, newton
from scipy.special import lambertw
from stability_support import equilibria, events, judged, local, lyapunov, notes
from support import ROOT, shipped

from lamprey import simulate
from lamprey.analysis.stability.metrics import stability_metrics

HUTCHINSON = """
    time: {stop: 60}
    parameters: {r: 1, tau: 1}
    states: {x: {initial: 0.5, species: x, rate: "r * x * (1 - lag(x, tau))"}}
"""
RICKER = """
    kind: map
    time: {stop: 100}
    parameters: {r: 0.3, tau: 2}
    states: {x: {initial: 0.5, species: x, next: "x * exp(r * (1 - lag(x, tau)))"}}
"""
# Those who recover are immune for a fixed time, and no state counts them.
IMMUNITY = """
    time: {stop: 100}
    parameters: {tau: 2}
    states:
      S: {initial: 0.6, species: S, rate: "lag(I, tau) - 3 * S * I"}
      I: {initial: 0.05, species: I, rate: 3 * S * I - I}
"""


def metric(runs, name):
    return stability_metrics(runs, [f"community.{name}"])[f"community.{name}"]


def test_the_delayed_logistic_equation_has_the_roots_of_lamberts_w(model):
    runs, root = simulate(model(HUTCHINSON)), lambertw(-1)
    found = judged(runs)
    assert found["resilience", "community"] == pytest.approx(-root.real)
    assert found["return_time", "community"] == pytest.approx(-1 / root.real)
    assert found["natural_period", "community"] == pytest.approx(2 * math.pi / root.imag)
    assert found["eigenvalue_imaginary", "3"] == pytest.approx(lambertw(-1, 1).imag)
    assert math.isnan(local(runs)["reactivity"])
    assert lyapunov(runs) == pytest.approx(root.real)
    assert "characteristic roots" in notes(runs)


def test_delays_that_differ_by_run(model):
    delays = np.array([0, 0.01, 0.3, 1.2, 2, -1])
    runs = simulate(model(HUTCHINSON), {"tau": delays})
    expected = [1, *(-lambertw(-delays[1:-1]).real / delays[1:-1]), math.nan]
    assert metric(runs, "resilience") == pytest.approx(expected, nan_ok=True)
    assert metric(runs, "reactivity") == pytest.approx([-1] + 5 * [math.nan], nan_ok=True)


@pytest.mark.parametrize("shortest", [0, 0.5])
def test_a_sweep_of_the_delay_finds_its_hopf_point(model, shortest):
    found = events(model(HUTCHINSON), "tau", shortest, 2.5)
    assert found[["kind", "value"]].values.tolist() == [["hopf", pytest.approx(math.pi / 2)]]


def test_at_the_hopf_point_the_period_is_four_delays(model):
    found = local(simulate(model(HUTCHINSON), {"r": math.pi / 4, "tau": 2}))
    assert [found["resilience"], found["natural_period"]] == pytest.approx([0, 8])


def test_growth_without_bound_has_an_exponent(model):
    growing = model("""
        time: {stop: 20}
        states: {x: {initial: 1, species: x, rate: "lag(x, 1)"}}
    """)
    assert "grows without bound" in notes(simulate(growing))
    assert lyapunov(simulate(growing)) == pytest.approx(lambertw(1).real, rel=1e-4)


def test_a_run_that_is_shorter_than_its_delay(model):
    echo = model("""
        time: {stop: 5}
        states: {x: {initial: 1, rate: "0.5 * lag(x, 50) - 10 * x"}}
    """)
    root = brentq(lambda z: z + 10 - 0.5 * math.exp(-50 * z), -1, 0)
    assert local(simulate(echo))["resilience"] == pytest.approx(-root)


def test_a_species_that_matures_late_invades_at_the_rate_of_euler_and_lotka(model):
    blowflies = model("""
        time: {stop: 40}
        parameters: {p: 3}
        definitions: {parents: "lag(n, 2)"}
        states: {n: {initial: 1, species: fly, rate: p * parents * exp(-parents) - n}}
    """)
    for births in (3, 0.5):
        table = equilibria(simulate(blowflies, {"p": births}))
        (rate,) = table.query("quantity == 'invasion_rate'")["value"]
        assert rate == pytest.approx(lambertw(2 * births * math.e**2).real / 2 - 1)
    assert local(simulate(blowflies, {"p": 0.5}))["resilience"] == pytest.approx(-rate)
    assert events(blowflies, "p", 0.5, 3)["value"].tolist() == pytest.approx([1])


def test_two_sexes_that_mature_late_invade_at_their_stable_ratio(model):
    sexes = model("""
        time: {stop: 40}
        definitions: {young: "lag(4 * ratio(m * f, m + f), 1)"}
        states:
          m: {initial: 1, species: fish, rate: 0.75 * young - m}
          f: {initial: 1, species: fish, rate: 0.25 * young - f}
    """)
    rate = lambertw(0.75 * math.e).real - 1
    assert judged(simulate(sexes))["invasion_rate", "fish"] == pytest.approx(rate)


def infectious_at_rest(tau):
    return 0.05 + (0.6 - 1 / 3) / (1 + tau)


def immunity_roots(z, tau):
    return z + 3 * infectious_at_rest(tau) * (1 + (1 - np.exp(-z * tau)) / z)


def test_a_total_counts_what_is_in_transit(model):
    runs = simulate(model(IMMUNITY))
    found = judged(runs)
    assert list(found["state"]) == pytest.approx([1 / 3, infectious_at_rest(2)])
    root = newton(immunity_roots, 0.8j, args=(2,))
    assert found["resilience", "community"] == pytest.approx(-root.real)
    assert "within 1 conserved total" in notes(runs)


def test_a_total_in_transit_follows_a_swept_delay(model):
    (tau,) = events(model(IMMUNITY), "tau", 0, 9).query("kind == 'hopf'")["value"]
    assert newton(immunity_roots, 0.5j, args=(tau,)).real == pytest.approx(0, abs=1e-7)


def test_a_state_that_is_nothing_but_what_is_in_transit(model):
    # Cooke and Yorke: each lives for one time unit, so x less the births of that time is constant.
    cohort = model("""
        time: {stop: 30}
        definitions: {born: x / (1 + x)}
        states: {x: {initial: 1, rate: "born - lag(born, 1)"}}
    """)
    found = judged(simulate(cohort))
    assert found["state", "x"] == pytest.approx(1)
    root = newton(lambda z: z - (1 - np.exp(-z)) / 4, -2.0)
    assert found["resilience", "community"] == pytest.approx(-root)


def test_a_state_that_is_read_only_through_a_lag_is_no_tally(model):
    regulated = model("""
        time: {stop: 100}
        states:
          x: {initial: 2, rate: "-x - 0.2 * lag(y, 1)"}
          y: {initial: 0, rate: x - 1}
          seen: {initial: 0, rate: "lag(x, 3)"}
    """)
    found = judged(simulate(regulated))
    assert found["state"].to_dict() == pytest.approx({"x": 1, "y": -5})
    root = newton(lambda z: z * (z + 1) + 0.2 * np.exp(-z), -0.4 + 0.2j)
    assert found["resilience", "community"] == pytest.approx(-root.real)


def test_a_lag_that_is_only_reported_changes_nothing(model):
    watched = model("""
        time: {stop: 20}
        definitions: {before: "lag(x, 1)"}
        states: {x: {initial: 2, rate: 1 - x}}
    """)
    assert local(simulate(watched))["reactivity"] == pytest.approx(-1)


def test_a_larval_delay_unsettles_lamprey_and_their_prey(model):
    text = (ROOT / "config/models/predator_prey.yaml").read_text()
    text = text.replace("log(food_per_eater", "log(lag(food_per_eater, larval_years)")
    lagged = model(text.replace("\nparameters:", "\nparameters:\n  larval_years: 4"))
    p = {name: parameter.value for name, parameter in shipped("predator_prey").parameters.items()}

    def rates(now, before):
        (males, females, prey), lamprey = now, now[:2].sum()
        food = before[2] / before[:2].sum()
        share = p["share_level"] - p["share_slope"] * np.log(food + p["share_offset"])
        room = 1 - lamprey / p["lamprey_capacity"]
        eaters = p["male_efficiency"] * males + p["female_efficiency"] * females
        gain = (
            room * p["birth_scale"] * males * females / lamprey + p["attack_rate"] * prey * eaters
        )
        changes = np.array([share, 1 - share]) * gain - room * p["death_rate"] * now[:2]
        per_prey = p["prey_growth"] * (1 - prey / p["prey_capacity"]) - p["attack_rate"] * lamprey
        return np.append(changes, prey * per_prey)

    rest, nudges = fsolve(lambda x: rates(x, x), [102, 56, 257], xtol=1e-12), 1e-20j * np.eye(3)
    now = np.array([rates(rest + nudge, rest).imag for nudge in nudges]).T * 1e20
    before = np.array([rates(rest, rest + nudge).imag for nudge in nudges]).T * 1e20

    def root(delay):
        return newton(
            lambda z: np.linalg.det(now + before * np.exp(-z * delay) - z * np.eye(3)), 0.09j
        )

    delays = [0, 2, 4, 5]
    found = metric(simulate(lagged, {"larval_years": delays}), "resilience")
    assert found == pytest.approx([-root(delay).real for delay in delays], rel=1e-5)
    assert found[0] == pytest.approx(0.0056864, abs=1e-7)
    (hopf,) = events(lagged, "larval_years", 0, 8)["value"]
    assert hopf == pytest.approx(brentq(lambda delay: root(delay).real, 0, 8), rel=1e-5)


def test_the_exponent_of_mackey_and_glass(model):
    blood = model("""
        time: {stop: 2000, step: 2}
        parameters: {tau: 17}
        definitions: {before: "lag(x, tau)"}
        states: {x: {initial: 0.9, rate: 0.2 * before / (1 + before^10) - 0.1 * x}}
    """)
    on_a_cycle, in_chaos = metric(simulate(blood, {"tau": [10, 17]}), "lyapunov")
    assert on_a_cycle == pytest.approx(0, abs=2e-4)
    assert 0.004 < in_chaos < 0.007


def test_the_exponent_of_a_forced_delay_equation_is_its_leading_root(model):
    forced = model("""
        time: {stop: 200}
        states: {x: {initial: 1, rate: "sin(t) - lag(x, 1)"}}
    """)
    assert lyapunov(simulate(forced)) == pytest.approx(lambertw(-1).real, abs=2e-3)


def test_the_delayed_ricker_map(model):
    delays = [0, 1, 2, 3, 7]
    runs = simulate(model(RICKER), {"tau": delays})
    largest = [np.abs(np.roots([1, -1, *[0] * (tau - 1), 0.3])).max() for tau in delays[1:]]
    assert metric(runs, "resilience") == pytest.approx(-np.log([0.7, *largest]))
    # Levin and May's limit, for a delay of 2.
    found = events(model(RICKER), "r", 0.1, 1)
    assert found[["kind", "value"]].values.tolist() == [
        ["hopf", pytest.approx(2 * math.cos(2 * math.pi / 5))]
    ]
    assert events(model(RICKER), "tau", 0, 20).empty


def test_the_delayed_logistic_map(model):
    delayed = model("""
        kind: map
        time: {stop: 100}
        parameters: {r: 2}
        states: {x: {initial: 0.3, species: x, next: "r * x * (1 - lag(x, 1))"}}
    """)
    assert list(events(delayed, "r", 0.5, 2.2)["value"]) == pytest.approx([1, 2])
    assert local(simulate(delayed))["natural_period"] == pytest.approx(6)


def test_the_exponent_of_a_delayed_map(model):
    henon = model("""
        kind: map
        time: {stop: 2000}
        states: {x: {initial: 0.1, next: "1 - 1.4 * x^2 + 0.3 * lag(x, 1)"}}
    """)
    assert lyapunov(simulate(henon)) == pytest.approx(0.419, abs=0.01)


def test_a_maps_total_counts_what_is_in_transit(model):
    # A fifth leaves each year, and is back three years later.
    away = model("""
        kind: map
        time: {stop: 100}
        states:
          home: {initial: 10, species: birds, next: "0.7 * home + 0.2 * lag(home, 3) + 0.1 * kept"}
          kept: {initial: 0, species: birds, next: 0.9 * kept + 0.1 * home}
    """)
    assert list(judged(simulate(away))["state"]) == pytest.approx([16 / 2.6] * 2)
