import math

import numpy as np
import pytest
from stability_support import equilibria, events, judged, local, lyapunov
from support import shipped

from lamprey import simulate
from lamprey.analysis.stability.diagram import bifurcation_tables
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment

ROSENZWEIG = """
    time: {stop: 200, step: 1}
    parameters: {K: 3}
    definitions: {eaten: 0.5 * prey * hunters / (1 + 0.25 * prey)}
    states:
      prey: {initial: 1, species: prey, rate: prey * (1 - prey / K) - eaten}
      hunters: {initial: 1, species: hunter, rate: 0.5 * eaten - 0.1 * hunters}
"""
LOGISTIC_MAP = """
    kind: map
    time: {stop: 2000}
    parameters: {r: 4}
    states: {x: {initial: 0.3, species: x, next: r * x * (1 - x)}}
"""


def test_rosenzweig_and_macarthur(model):
    found = events(model(ROSENZWEIG), "K", 0.2, 8)
    assert list(found["kind"]) == ["entry", "hopf"]
    assert list(found["value"]) == pytest.approx([4 / 9, 44 / 9], rel=1e-6)
    at_hopf = local(simulate(model(ROSENZWEIG), {"K": 44 / 9}))
    assert 2 * math.pi / at_hopf["natural_period"] == pytest.approx(0.286039, rel=1e-5)
    assert at_hopf["resilience"] == 0


def test_invasion_rates_and_a_predator_that_cannot_persist(model):
    runs = simulate(model(ROSENZWEIG), {"K": 0.4})
    table = equilibria(runs)
    assert "none found with every species" in table["note"].iloc[0]
    assert judged(runs)["invasion_rate", "hunter"] == pytest.approx(0.25 * 0.4 / 1.1 - 0.1)
    assert judged(runs)["resilience", "community"] == pytest.approx(1)


def test_reactivity(model):
    found = local(
        simulate(
            model(
                "time: {stop: 5}\n"
                "states: {x: {initial: 1, rate: -x + 10 * y}, y: {initial: 1, rate: -2 * y}}"
            )
        )
    )
    assert found["reactivity"] == pytest.approx((math.sqrt(101) - 3) / 2)
    assert [found["resilience"], found["return_time"]] == pytest.approx([1, 1])
    assert math.isnan(found["natural_period"])


@pytest.mark.parametrize(("rate", "note"), [("1", "none found"), ("sin(t) - x", "depend on time")])
def test_where_there_is_no_equilibrium_it_says_so(model, rate, note):
    runs = simulate(model(f"time: {{stop: 5}}\nstates: {{x: {{initial: 1, rate: {rate}}}}}"))
    (said,) = equilibria(runs)["note"]
    assert note in said
    assert math.isnan(local(runs)["resilience"])


def test_an_arm_without_lamprey_is_judged_on_its_prey():
    assert local(simulate(shipped("predator_prey"), arm="absent"))["resilience"] == pytest.approx(
        0.1
    )


@pytest.mark.parametrize("span", [(0.05, 0.4), (0.1, 0.3), (0.01, 0.33)])
def test_harvesting_folds_at_a_quarter(model, span):
    harvest = model("""
        time: {stop: 20}
        parameters: {h: 0.1}
        states: {x: {initial: 1, species: x, rate: x * (1 - x) - h}}
    """)
    found = events(harvest, "h", *span)
    assert list(found["kind"]) == ["fold"]
    assert found["value"][0] == pytest.approx(0.25, rel=1e-8)


def test_the_logistic_map(model):
    logistic = model(LOGISTIC_MAP)
    found = events(logistic.replace(time=logistic.time.replace(stop=50)), "r", 0.5, 3.5)
    assert list(found["kind"]) == ["entry", "flip"]
    assert list(found["value"]) == pytest.approx([1, 3], rel=1e-6)
    assert local(simulate(logistic, {"r": 2.5}))["resilience"] == pytest.approx(math.log(2))
    assert lyapunov(simulate(logistic)) == pytest.approx(math.log(2), abs=0.005)


def test_the_lyapunov_exponent_of_lorenz(model):
    lorenz = model("""
        time: {stop: 500, step: 1}
        states:
          x: {initial: 1, rate: 10 * (y - x)}
          y: {initial: 1, rate: x * (28 - z) - y}
          z: {initial: 1, rate: x * y - 8 / 3 * z}
    """)
    assert lyapunov(simulate(lorenz)) == pytest.approx(0.9056, abs=0.01)


def test_long_runs_agree_with_where_the_food_web_loses_coexistence():
    web = shipped("food_web")
    found = events(web, "producer_growth", 0.01, 0.3, "plastic")

    def either_side(chosen, name, margin=0.02):
        (value,) = found.loc[chosen, "value"]
        runs = simulate(
            web, {"producer_growth": value * np.array([1 - margin, 1 + margin])}, stop=1e5, step=2
        )
        return runs[name][:, -2000:]

    lamprey = either_side((found["kind"] == "loss") & (found["species"] == "lamprey"), "lamprey")
    assert lamprey[0].min() > 1
    assert lamprey[1].max() < 1e-6
    producer = either_side((found["kind"] == "hopf") & (found["missing"] == ""), "producer")
    assert np.ptp(producer[0]) > 50
    assert np.ptp(producer[1]) < 0.5  # so near the point, the last swings die slowly
    # The competitor enters an unstable equilibrium, so it is the cycles there that it must invade.
    competitor = either_side(found["species"] == "competitor", "competitor", margin=0.04)
    assert competitor[0].max() < 1e-6
    assert competitor[1].max() > 10


def test_the_reactivity_and_natural_period_of_a_map(model):
    # A sixth of a turn and a halving, seen on axes of unlike scale.
    turning = model("""
        kind: map
        time: {stop: 50}
        definitions: {c: cos(pi / 3) / 2, s: sin(pi / 3) / 2}
        states:
          x: {initial: 1, next: c * x - 4 * s * y}
          y: {initial: 1, next: s / 4 * x + c * y}
    """)
    found, sine = local(simulate(turning)), math.sqrt(3) / 4
    stretch = np.linalg.norm([[0.25, -4 * sine], [sine / 4, 0.25]], 2)
    assert [found["natural_period"], found["reactivity"]] == pytest.approx([6, math.log(stretch)])


def test_two_sexes_invade_at_their_stable_ratio(model):
    # Births are three quarters male. At that ratio each animal has 4 x 3/16 young.
    sexes = model("""
        time: {stop: 10}
        definitions: {births: "4 * ratio(m * f, m + f)"}
        states:
          m: {initial: 1, species: fish, rate: 0.75 * births - m}
          f: {initial: 1, species: fish, rate: 0.25 * births - f}
    """)
    assert judged(simulate(sexes))["invasion_rate", "fish"] == pytest.approx(-0.25)


def test_the_exponent_at_rest_is_that_of_a_species_that_dies_out_slowly(model):
    runs = simulate(model(ROSENZWEIG), {"K": 0.4})
    assert lyapunov(runs) == pytest.approx(0.25 * 0.4 / 1.1 - 0.1)


def test_an_event_between_two_unstable_states_changes_no_stability(model):
    saddle = model("""
        time: {stop: 1}
        parameters: {p: -1}
        states:
          x: {initial: 0, rate: p * x - y}
          y: {initial: 0, rate: x + p * y}
          z: {initial: 0, rate: (p + 0.5) * z}
    """)
    design = Design(axes={"p": np.linspace(-1, 1.1, 21).tolist()})
    experiment = Experiment(model=saddle, arms=["baseline"], conditions=Conditions(), design=design)
    found = bifurcation_tables(experiment, "p").bifurcations
    assert [(row.kind, row.changes_stability) for row in found] == [
        ("branch_point", True),
        ("hopf", False),
    ]
