"""The invasion rate along a run, against closed forms, SciPy and the rate at an equilibrium."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.special import lambertw
from stability_support import judged
from support import shipped

import lamprey
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.metrics import invasion
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.measures import Measure, Measuring
from lamprey.engine.simulation import Simulator

NAN = math.nan


def rates(model, species="rare", arm=None, design=None, window=None, values=None, **conditions):
    design = design or Design(values=values or {})
    arms, metric = [arm or model.first_arm], f"{species}.invasion_rate"
    experiment = Experiment(
        model=model, arms=arms, conditions=Conditions(**conditions), design=design
    )
    measuring = Measuring(species=model.species, window=window, metrics=[metric])
    return sample(experiment, measuring, draw(design)).metrics[metric]


def beside_a_resident(change, kind="ode", more=""):
    """The resident comes to rest at 2."""
    key, resident = {"ode": ("rate", "n * (2 - n - x)"), "map": ("next", "3 * n / (1 + n + x)")}[
        kind
    ]
    return f"""
        kind: {kind}
        time: {{stop: 600, step: 1}}
        parameters: {{r: 1}}
        states:
          n: {{initial: 1, species: common, {key}: "{resident}"}}
          x: {{initial: 0, species: rare, {key}: "{change}"}}
        {more}
    """


@pytest.mark.parametrize(
    ("kind", "change", "expected"),
    [
        ("ode", "x * (5 - n - x)", 3),  # by the end it has grown past any number
        ("ode", "x * (-1 - n)", -3),
        ("ode", "x * n * sin(t) ^ 2", 1),
        ("ode", "n * lag(x, 1.5) - x", lambertw(3 * math.exp(1.5)).real / 1.5 - 1),
        ("ode", "x * (n - 1) - 0.1", NAN),  # a fixed harvest
        ("ode", "sqrt(x)", NAN),
        ("ode", "0.1 - x", NAN),  # it flows in
        ("map", "4 * n * (1 - exp(-x))", math.log(8)),
        ("map", "x + 0.5 * n * lag(x, 1)", math.log((1 + math.sqrt(5)) / 2)),
        ("map", "binomial(x, 0.5) + lag(poisson(1.5 * n * x), 1)", math.log(2)),
        ("map", "x * (1 - n)", NAN),  # it is gone in a step
        ("map", "x ^ 2", NAN),
    ],
)
def test_closed_forms(model, kind, change, expected):
    found = rates(model(beside_a_resident(change, kind)), window=(100, 600))
    assert found == pytest.approx([expected], abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("kind", ["ode", "map"])
def test_events_act_on_the_trace_and_the_threshold_does_not(model, kind):
    more = "extinction_threshold: 0.5\n        events: {cull: {every: 4, set: {x: x / 1000}}}"
    found = rates(model(beside_a_resident("n * x", kind, more)), window=(100, 600))
    growth = 2 if kind == "ode" else math.log(2)
    assert found == pytest.approx([growth - math.log(1000) / 4], abs=1e-6)


@pytest.mark.parametrize("step", [0.37, 600])
def test_it_does_not_depend_on_the_output_step(model, step):
    more = "events: {cull: {every: 4, set: {x: x / 1000}}}"
    seasonal = model(beside_a_resident("x * n * (1 + 5 * sin(2 * pi * t))", more=more))
    found = rates(seasonal, window=(100, 600), step=step)
    assert found == pytest.approx([2 - math.log(1000) / 4], abs=1e-6)


def test_on_a_cycle_of_a_map_it_is_the_log_of_the_geometric_mean(model):
    text = beside_a_resident("3 * n * x", "map").replace("3 * n / (1 + n + x)", "3.2 * n * (1 - n)")
    product_of_the_two_levels = (3.2 + 1) / 3.2**2
    found = rates(model(text), values={"n": 0.3}, window=(100, 599))
    assert found == pytest.approx([math.log(9 * product_of_the_two_levels) / 2], abs=1e-9)


def test_under_noise_it_is_the_mean_of_the_log_and_not_the_log_of_the_mean(model):
    many = Design(samples=200, random=True)
    lottery = model(beside_a_resident("x * (0.5 * r + 0.5 / r)", "map"))
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    expected = np.average(np.log(np.cosh(z)), weights=weights)
    assert rates(lottery, design=many, noise={"r": 1}).mean() == pytest.approx(expected, abs=0.006)
    drawn = rates(model(beside_a_resident("normal(x, 0.2 * x)", "map")), design=many)
    expected = np.average(np.log(np.abs(1 + 0.2 * z)), weights=weights)
    assert drawn.mean() == pytest.approx(expected, abs=0.003)


def test_a_trace_meets_the_noise_that_the_residents_meet(model):
    twins = model("""
        time: {stop: 200, step: 1}
        parameters: {r: 0.1}
        states:
          n: {initial: 1, species: common, rate: r * n}
          x: {initial: 0, species: rare, rate: r * x}
    """)
    few, noise = Design(samples=4, random=True), {"r": 0.5}
    runs = Simulator(twins, Conditions(noise=noise)).run_arm("baseline", {}, draw(few).seeds)
    weight = np.vectorize(
        lambda year: quad(lambda t: np.exp(-4e4 / (t * (200 - t))), year, year + 1)[0]
    )
    expected = np.average(np.diff(np.log(runs["n"])), axis=1, weights=weight(np.arange(200)))
    assert rates(twins, design=few, noise=noise) == pytest.approx(expected)
    assert len(set(expected)) == 4


def test_species_that_turn_into_each_other_invade_together_and_no_others(model):
    outbreak = model("""
        time: {stop: 2000, step: 2}
        parameters: {contact: 3}
        states:
          s: {initial: 1, species: well, rate: s * (1 - s) - contact * s * i / (s + i + r)}
          e: {initial: 0, species: exposed, rate: contact * s * i / (s + i + r) - e}
          i: {initial: 0, species: ill, rate: e - i}
          r: {initial: 0, species: immune, rate: i - 0.01 * r}
          a: {initial: 0, species: other, rate: "sqrt(a * b) - 2 * a"}
          b: {initial: 0, species: other, rate: "sqrt(a * b) - 2 * b"}
    """)
    along = Design(axes={"contact": [0.04, 4]})
    for species in ("exposed", "ill"):
        assert rates(outbreak, species, design=along) == pytest.approx([-0.8, 1])
    assert rates(outbreak, "immune") == pytest.approx([-0.01])
    assert rates(outbreak, "other") == pytest.approx([-1])


def test_it_is_null_where_the_species_is_there_or_the_run_fails(model):
    pair = model(beside_a_resident("x * (sqrt(r) - n)"))
    found = rates(pair, design=Design(axes={"r": [-1, 9], "x": [0, 1]}), window=(100, 600))
    assert found == pytest.approx([NAN, NAN, 1, NAN], nan_ok=True)
    assert np.isnan(rates(shipped("predator_prey"), "lamprey", "absent", stop=2, demographic=True))


def test_held_means_and_presses_apply(model):
    more = "definitions: {food: n}\n        arms: {free: {}, held: {hold: food}}"
    pair = model(beside_a_resident("r * food * x", more=more))
    press = {"set": {"r": 3}, "during": (0, 600)}
    assert rates(pair, arm="held", values={"n": 2}, press=press) == pytest.approx([6])


def test_no_trace_is_followed_unasked_or_for_a_measure_of_that_name(model, monkeypatch):
    monkeypatch.setattr(invasion, "with_trace", None)
    pair = model(beside_a_resident("x"))
    experiment = Experiment(model=pair, arms=["baseline"], conditions=Conditions(), design=Design())
    measuring = Measuring(
        species=pair.species,
        measures={"invasion_rate": Measure(of="7", subject="rare")},
        metrics=["rare.invasion_rate", "rare.mean"],
    )
    assert sample(experiment, measuring, draw(Design())).metrics["rare.invasion_rate"] == [7]


def test_two_sexes_agree_with_the_table_of_equilibria():
    model = shipped("predator_prey")
    at_rest = judged(lamprey.simulate(model, arm="absent"))["invasion_rate", "lamprey"]
    assert rates(model, "lamprey", "absent", window=(500, 1000)) == pytest.approx([at_rest])


def test_the_gene_at_the_plastic_equilibrium():
    gene, along = shipped("rare_gene"), Design(axes={"rare_strength": [0, 1]})
    found = rates(gene, "gene", design=along, window=(4000, 6000))
    assert found == pytest.approx([0.0118449, 0], abs=5e-8)


def test_the_gene_on_the_large_cycle_has_the_floquet_exponent():
    def residents_and_two_traces(_, state):
        (males, females, prey), traces = state[:3], state[3:].reshape(2, 2)
        total = males + females
        room, feeding = 1 - total / 5000, 6e-4 * prey * np.array([0.4, 0.38])
        share = np.clip(0.7569 - 0.1514 * np.log(prey / total + 0.4585), 0, 1)
        by_parent = room * 0.6 * np.array([females, males]) / total / 2 + feeding
        gain = by_parent @ [males, females]
        sexes = np.array([share, 1 - share]) * gain - 0.2 * room * state[:2]
        grown = np.outer([0.5, 0.5], by_parent) @ traces - 0.2 * room * traces
        return [*sexes, prey * (0.1 * (1 - prey / 5000) - 6e-4 * total), *grown.ravel()]

    def prey_pass_100(_, state):
        return state[2] - 100

    def follow(residents, end, **options):
        start, precision = (
            [*residents, 1, 0, 0, 1],
            {"rtol": 1e-9, "atol": 1e-40, "method": "DOP853"},
        )
        return solve_ivp(residents_and_two_traces, (0, end), start, **precision, **options)

    prey_pass_100.direction = 1
    approach = follow([50, 50, 5], 3000, events=prey_pass_100)
    period = np.diff(approach.t_events[0])[-1]
    monodromy = follow(approach.y_events[0][-1, :3], period).y[3:, -1].reshape(2, 2)
    expected = math.log(np.abs(np.linalg.eigvals(monodromy)).max()) / period
    along = Design(values={"prey": 5}, axes={"rare_strength": [0, 1]})
    found = rates(shipped("rare_gene"), "gene", design=along, stop=12000, window=(2000, 12000))
    assert found == pytest.approx([expected, 0], abs=1e-6)


shares = st.floats(0.2, 0.8)


@settings(max_examples=15)
@given(shares, shares, shares, shares, shares, st.floats(-0.4, 0.4), st.floats(-0.4, 0.4))
def test_in_patchy_habitat_the_rate_is_shaw_and_mohlers(poor, male, female, common, rare, a, b):
    def through_each_sex(share, response):
        in_poor, in_rich = share + response / 2, share - response / 2
        sons = poor * in_poor * male + (1 - poor) * in_rich
        daughters = poor * (1 - in_poor) * female + (1 - poor) * (1 - in_rich)
        return np.array([sons, daughters])

    values = {"poor_share": poor, "male_worth": male, "female_worth": female, "fecundity": 100}
    values |= {"common_share": common, "common_response": a, "rare_share": rare, "rare_response": b}
    found = rates(shipped("patchy_habitat"), "gene", values=values, window=(50, 100))
    expected = math.log(np.mean(through_each_sex(rare, b) / through_each_sex(common, a)))
    assert found == pytest.approx([expected], abs=1e-9)
