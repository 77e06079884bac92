"""Over random models of every kind: what must not matter to a run."""

import numpy as np
import pytest
from scipy import stats

from lamprey.analysis.metrics.built_in import measure_runs
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.file import Scenario
from lamprey.config.study.measures import Measure
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.engine.batch import Batch
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System

STOP = 12
KINDS = ["ode", "stiff", "demographic", "map", "spatial", "agents"]
SEASONS = [
    "1 + 0.8 * sin(2 * pi * t / {a})",
    "where(mod(t, {a}) < 0.3 * {a}, 3, 0.1)",
    "8 * exp(-60 * cos(pi * t / {a})^2)",
]
EVENTS = [
    "{{every: {whole}, set: {{prey: 0.6 * prey}}}}",
    "{{when: prey > 45, set: {{prey: 0.5 * prey}}}}",
    "{{at: [0, {whole}, 7], set: {{hunters: hunters + 3}}}}",
]
MEASURES = {
    "season": Measure(of="season"),
    "scarce": Measure(of="community < 50"),
    "smoothed": Measure(of="community", statistic="minimum", smooth=2),
    "link": Measure(of="community", statistic="correlation", against="season", lag=1),
    "pace": Measure(of="community", statistic="slope", change=True, against="t^2"),
}


def random_case(kind, seed):
    """A model with a season, and as far as its kind allows a lag, an event, a pulse and noise."""
    random = np.random.default_rng([seed, KINDS.index(kind)])

    def number(low, high):
        return round(random.uniform(low, high), 3)

    is_discrete, whole = kind in ("map", "agents"), int(random.integers(2, 5))
    season = SEASONS[seed % 3].format(a=whole + 1 if is_discrete else number(0.5, 2))
    earlier = (
        "prey" if kind == "spatial" else f"lag(prey, {whole if is_discrete else number(0.1, 3)})"
    )
    text = f"""
        kind: {kind if kind in ("map", "spatial", "agents") else "ode"}
        time: {{stop: {STOP}}}
        parameters: {{growth: {number(0.3, 0.6)}, deaths: {number(0.1, 0.3)}}}
        definitions: {{season: "{season}"}}
    """
    if kind == "agents":
        text += """
        states: {prey: {total: 1, species: prey}}
        agents:
          count: 40
          traits: {age: {initial: 0, next: age + 1, newborn: 0}}
          birth: growth * season * (1 - population / 100)
          death: deaths + age / 100
        """
    elif kind == "map":
        text += f"""
        states:
          prey:
            initial: 30
            species: prey
            next: poisson(prey * exp(growth * season - hunters / 50 - prey / 200))
          hunters:
            initial: 10
            species: hunters
            next: hunters * exp({earlier} / 150 - deaths)
        """
    else:
        diffusion = ", diffusion: 0.5" if kind == "spatial" else ""
        fast = "fast: {initial: 0, rate: 1e5 * (prey - fast)}" if kind == "stiff" else ""
        text += f"""
        states:
          prey: {{initial: {"30 + x" if diffusion else 30}, species: prey{diffusion}}}
          hunters: {{initial: 10, species: hunters}}
          {fast}
        flows:
          born: {{to: prey, rate: growth * season * prey}}
          eaten: {{from: prey, rate: prey * (hunters + prey / 4) / 50}}
          raised: {{to: hunters, rate: "hunters * {earlier} / 150"}}
          died: {{from: hunters, rate: deaths * hunters}}
        """
    if kind == "spatial":
        text += "space: {size: [2, 1], cells: [6, 1]}"
    elif kind != "agents":
        text += "events: {it: " + EVENTS[seed // 2 % 3].format(whole=whole) + "}"
    conditions = {
        "demographic": kind == "demographic",
        "noise": {"growth": 0.2} if seed % 2 else {},
    }
    if kind != "agents":
        at = 5 if is_discrete or seed % 2 else number(1, 9)
        conditions["pulse"] = {"species": "prey", "share": 0.4, "at": at}
    conditions["press"] = {"set": {"deaths": 0.4}, "during": [3, 8]}
    return text, Conditions(**conditions)


@pytest.fixture(params=[(kind, seed) for kind in KINDS for seed in range(6)], ids=str)
def case(request, model):
    text, conditions = random_case(*request.param)
    return model(text), conditions


def started(case, count=3, threads=1):
    model, conditions = case
    values = {"growth": np.linspace(0.3, 0.6, count)} if count < 100 else {}
    system = System(model, model.first_arm)
    return Batch.start(system, values, np.arange(count), conditions, threads=threads)


def test_no_metric_depends_on_the_output_step(case):
    model, conditions = case
    study = ResolvedStudy.of_model(model)
    scenario = Scenario(pulse=conditions.pulse, press=conditions.press, window=(1, 11))
    names = [*study.metric_names(scenario, stability=False), *map("community.{}".format, MEASURES)]
    measuring = study.measuring(scenario, names).replace(measures=MEASURES)
    found = []
    for step in (STOP, 1 if model.facts.is_discrete else 0.01):
        simulator = Simulator(model, conditions.replace(step=step))
        ((_, _, runs),) = simulator.in_blocks([model.first_arm], {}, np.arange(2))
        assert (runs.status == "ok").all()
        found.append(measure_runs(runs, measuring))
    coarse, fine = found
    assert list(coarse) == sorted(names)
    np.testing.assert_allclose(list(coarse.values()), list(fine.values()), rtol=1e-9)
    # The fine rows are another way to the same numbers.
    prey = runs["prey"][:, (runs.time >= 1) & (runs.time <= 11)]
    assert coarse["prey.mean"] == pytest.approx(prey.mean(axis=1), rel=5e-3)
    assert (coarse["prey.maximum"] >= prey.max(axis=1) * (1 - 1e-7)).all()
    assert (coarse["prey.minimum"] <= prey.min(axis=1) * (1 + 1e-7)).all()


@pytest.mark.parametrize("pause", [0, 5, 7])
def test_two_advances_equal_one(case, pause):
    times, demographic = np.arange(STOP + 1.0), case[1].demographic
    count = 400 if demographic else 3
    whole, halves = started(case, count).advance(times), started(case, count)
    first, second = halves.advance(times[: pause + 1]), halves.advance(times[pause:])
    assert halves.time == STOP
    assert np.isfinite(whole).all()
    np.testing.assert_allclose(first[:, :2, -1], second[:, :2, 0], rtol=1e-12)
    if demographic:  # its random numbers start anew at a pause
        assert stats.ks_2samp(whole[:, 0, -1], second[:, 0, -1], method="asymp").pvalue > 1e-3
        assert stats.ks_2samp(whole[:, 1, -1], second[:, 1, -1], method="asymp").pvalue > 1e-3
    else:
        rtol = 1e-3 if case[0].facts.place_names else 1e-6
        np.testing.assert_allclose(np.dstack([first[:, :, :-1], second]), whole, rtol=rtol)


@pytest.mark.parametrize(("count", "threads"), [(3, 1), (70, 2)])
def test_a_run_that_is_taken_keeps_its_future(case, count, threads):
    count = 3 if case[0].facts.place_names else count  # they go one by one anyway
    batch, later = started(case, count, threads), np.array([7.0, 9, STOP])
    batch.advance(np.array([4.0]))
    chosen = np.random.default_rng(0).integers(count, size=count + 2)
    taken = batch.take(chosen)
    copies, again = taken.advance(later[:1]), taken.take(np.arange(count + 2)[::-1])
    np.testing.assert_array_equal(batch.advance(later[:1])[chosen], copies)
    np.testing.assert_array_equal(batch.advance(later)[chosen[::-1]], again.advance(later))


@pytest.mark.parametrize("kind", ["ode", "demographic", "map", "agents"])
def test_copies_with_other_seeds_share_their_past_and_then_part(model, kind):
    text, conditions = random_case(kind, seed=1)
    batch = started((model(text), conditions), count=1)
    now = batch.advance(np.array([4.0]))
    rows = batch.take(np.zeros(20, int), np.arange(20)).advance(np.array([4.0, STOP]))
    assert (rows[:, 0, 0] == now[0, 0, 0]).all()
    assert len(set(rows[:, 0, 1])) > 5


def test_a_failed_run_is_taken_with_its_cause(model):
    pond = model("""
        time: {stop: 9}
        parameters: {depth: 1}
        states: {water: {initial: depth, rate: -1}, n: {initial: 0, rate: "sqrt(lag(water, 1))"}}
    """)
    batch = Batch.start(System(pond, "baseline"), {"depth": np.array([2, 20])}, np.arange(2))
    batch.advance(np.array([5.0]))
    taken = batch.take(np.array([1, 0, 0]))
    assert np.isnan(taken.advance(np.array([9.0]))[:, 0, 0]).tolist() == [False, True, True]
    assert taken.failed_at[2] == pytest.approx(3)
    assert "sqrt" in taken.why_failed(2)
    with pytest.raises(ValueError, match="cannot go"):
        taken.advance(np.array([8.0]))
