"""Robustness through the real workflow, on models whose answers are known in closed form."""

import numpy as np
import pytest
from support import Project, command

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.robustness.workload import affordable_draws
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.plan.project import load_project
from lamprey.plan.workflow import Plan

# n tends to the inflow times the boost, at the rate 1.
POND = """
    time: {stop: 20, step: 0.01}
    parameters:
      inflow: {value: 200, range: [150, 250]}
      bonus: {value: 0.5, range: [0.4, 0.6]}
    definitions:
      boost: 1 + bonus
      deaths: n
    states:
      n: {initial: 1000, species: fish}
    flows:
      arrive: {to: n, rate: inflow * boost}
      die: {from: n, rate: deaths}
    arms:
      plastic: {}
      fixed: {define: {boost: 1}}
    variants:
      costly: {set: {bonus: -0.5}}
      harsher: {define: {deaths: 2 * n}}
      broken: {define: {deaths: sqrt(-n)}}
      idle: {set: {bonus: 0}}
"""
POND_STUDY = """
    defaults: {stability: false}
    measures:
      early: {of: n, window: [0, 1]}
    ensembles:
      near: {samples: 64, metrics: fish.mean}
      far: {design: grid, samples: 8, vary: {bonus: [-0.5, 0.5]}, metrics: fish.mean}
    answers:
      ensemble: near
      metrics: {lamprey: fish.mean, stability: -fish.cv, others: community.early}
"""
# The bold arm has the higher capacity, but needs more animals to get going.
ALLEE = """
    kind: map
    time: {stop: 200}
    parameters: {needed: 40, capacity: 200}
    states:
      n:
        initial: 100
        species: fish
        next: n * exp(0.2 * (1 - needed / max(n, 1)) * (1 - n / capacity))
    arms:
      bold: {}
      shy: {set: {needed: 10, capacity: 100}}
"""
ALLEE_STUDY = """
    defaults: {window: [150, 200]}
    scenarios: {baseline: {attractors: {box: {n: [12, 68]}}}}
    answers: {metrics: {lamprey: fish.mean}, samples: 64, skip_axes: window}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("robustness"),
        {"pond": POND, "allee": ALLEE},
        {"pond": POND_STUDY, "allee": ALLEE_STUDY},
    )
    project.run("robustness", "claims", "results/figures/robustness.png")
    return project


def cases(project, study, question):
    table = project.table("robustness")
    chosen = table[(table["study"] == study) & (table["question"] == question)]
    return chosen.set_index(["axis", "case"])


def mean_of_pond(level, start, end):
    return level + (1000 - level) * (np.exp(-start) - np.exp(-end)) / (end - start)


@pytest.mark.snakemake
def test_each_change_is_the_ordinary_percentage(project):
    change = cases(project, "pond", "lamprey")["change"]
    whole = mean_of_pond(300, 0, 20) / mean_of_pond(200, 0, 20) - 1
    first_half = mean_of_pond(300, 0, 10) / mean_of_pond(200, 0, 10) - 1
    assert change["values", "stated"] == pytest.approx(whole, rel=1e-5)
    assert change["values", "ranges"] == pytest.approx(whole, abs=0.01)
    assert change["window", "first_half"] == pytest.approx(first_half, abs=0.01)
    assert change["window", "long_run"] == pytest.approx(0.5, abs=0.005)
    assert change["chance", "demographic"] == pytest.approx(whole, abs=0.03)
    assert change["variant", "costly"] == pytest.approx(-whole, abs=0.01)


@pytest.mark.snakemake
def test_the_reference_is_the_answer_of_the_comparison(project):
    compared = project.table("comparison").set_index("question")
    for question in compared.index:
        reference = cases(project, "pond", question).loc["values", "ranges"]
        for column in ("change", "direction", "positive"):
            assert reference[column] == compared.loc[question, column]


@pytest.mark.snakemake
def test_a_case_agrees_only_with_the_same_direction(project):
    rows = cases(project, "pond", "lamprey")
    assert rows.loc["variant", "direction"].to_dict() == {
        "broken": "undefined",
        "costly": "lowers",
        "harsher": "raises",
        "idle": "none",
    }
    assert list(rows.loc["variant", "agrees"]) == [None, False, True, False]
    far = rows.loc["values", "ensemble far"]
    assert (far["direction"], far["positive"], far["agrees"]) == ("depends", 0.5, False)


@pytest.mark.snakemake
def test_failed_runs_are_counted_and_named(project):
    broken = cases(project, "pond", "lamprey").loc["variant", "broken"]
    assert broken["failed"] == broken["runs"] == 64
    assert np.isnan(broken["change"])
    assert "robustness variant: 128 of 512 runs failed" in project.output


@pytest.mark.snakemake
def test_less_of_a_reversed_metric_is_more_and_rest_has_no_sign(project):
    rows = cases(project, "pond", "stability")
    assert rows.loc[("values", "stated"), "change"] < 0
    assert rows.loc[("values", "stated"), "direction"] == "raises"
    # By then both arms are within exp(-50) of rest, so what is left of a CV is rounding.
    assert rows.loc[("window", "long_run"), "direction"] == "none"


@pytest.mark.snakemake
def test_a_measure_with_a_window_of_its_own_is_not_tested_in_others(project):
    assert "window" not in cases(project, "pond", "others").index.unique("axis")


@pytest.mark.snakemake
def test_other_starts_turn_the_answer_of_a_bistable_model(project):
    rows = cases(project, "allee", "lamprey")
    assert set(rows["contrast"]) == {"bold_vs_shy"}
    assert list(rows.index.unique("axis")) == ["values", "start"]
    assert rows.loc[("values", "stated"), "change"] == pytest.approx(1, rel=1e-6)
    wide, other = rows.loc["start", "wide"], rows.loc["start", "other_attractor"]
    # Half of the box lies below the 40 animals that the bold arm needs.
    assert (wide["positive"], wide["below_one"], wide["direction"]) == (0.5, 0.5, "depends")
    assert (other["direction"], other["agrees"], other["below_one"]) == ("lowers", False, 1)
    assert other["change"] == pytest.approx(-1)


@pytest.mark.snakemake
def test_a_changed_variant_reruns_only_its_axis(project, tmp_path):
    changed = project.copy(tmp_path / "changed")
    changed.edit("models/pond.yaml", "bonus: -0.5", "bonus: -0.4")
    assert changed.run("robustness", "-n") == {"pond/cases/variant.parquet", "robustness.parquet"}


def test_a_drawn_start_does_not_undo_an_arm(tmp_path):
    stocked = """
        time: {stop: 1}
        parameters: {stock: 10}
        states:
          fish: {initial: stock, species: fish, rate: -fish}
          weed: {initial: 10, species: weed, rate: -fish * weed}
        arms: {stocked: {}, empty: {set: {stock: 0}}}
    """
    Project(tmp_path, {"pond": stocked}, {"pond": "answers: {metrics: {others: weed.mean}}"})
    jobs = Plan(load_project(file=tmp_path / "config/config.yaml")).jobs
    (wide,) = jobs.making("results/pond/cases/start.parquet").request.cases
    assert list(wide.experiment.design.vary) == ["weed"]


@pytest.mark.snakemake
def test_one_study_with_a_negative_metric_is_drawn_without_a_wrong_number(tmp_path):
    model = """
        time: {stop: 1}
        parameters: {rate: 0.2}
        states: {x: {initial: 0, rate: rate}}
        arms: {up: {}, down: {set: {rate: -0.1}}}
    """
    study = """
        measures: {end: {of: x, statistic: last}}
        answers: {metrics: {others: community.end}, skip_axes: [window, start]}
    """
    project = Project(tmp_path, {"drift": model}, {"drift": study})
    project.run("results/figures/robustness.png")
    assert "Warning" not in project.output
    row = cases(project, "drift", "others").loc["values", "stated"]
    assert (row["direction"], row["change"]) == ("raises", pytest.approx(3))
    drawn = (tmp_path / "results/figures/robustness.svg").read_text()
    assert "+300" in drawn
    assert "community: end, up vs down" in drawn


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("arms: plastic\nanswers: {metrics: {others: fish.mean}}", "takes two arms"),
        ("defaults: {set: {n: 0.4}}\nanswers: {metrics: {others: fish.mean}}", "'demographic' is"),
        (
            "contrasts: {both: {plastic: 1, fixed: 1}}\n"
            "answers: {contrast: both, metrics: {others: fish.mean}}",
            "do not add up to 0",
        ),
        ("answers: {metrics: {others: fish.resistance}}", "needs a scenario with a pulse"),
        ("attractors: {starts: 64}", "under 'defaults'"),
    ],
)
def test_check_says_what_will_not_be_tested(tmp_path, study, message):
    Project(tmp_path, {"pond": POND}, {"pond": study})
    done = command("check", "config/studies/pond.yaml", cwd=tmp_path)
    assert message in done.stdout + done.stderr


def test_answers_without_a_metric_ask_for_nothing(tmp_path):
    Project(tmp_path, {"pond": POND}, {"pond": "answers: {metrics: {}}"})
    jobs = Plan(load_project(file=tmp_path / "config/config.yaml")).jobs
    assert jobs.making("results/figures/robustness.png") is None


def test_too_many_animals_get_fewer_draws_or_none(model):
    herd = model("""
        time: {stop: 10}
        indices: {patch: 2}
        parameters: {rate: 1}
        states: {n: {over: patch, initial: 1000, species: krill}}
        flows:
          born: {over: patch, to: "n[patch]", rate: "rate * n[patch]"}
          dies: {over: patch, from: "n[patch]", rate: "rate * n[patch]"}
    """)

    def afforded(rate):
        design = Design(values={"rate": rate}, samples=256)
        arms, conditions = list(herd.arms), Conditions(demographic=True)
        experiment = Experiment(model=herd, arms=arms, conditions=conditions, design=design)
        return affordable_draws(experiment, draw(design))

    # A run has 2 patches x 2 flows x 1,000 animals x 10 time units x the rate.
    assert [afforded(rate) for rate in (1, 240, 2000)] == [256, 104, 0]


def test_flows_between_the_output_times_count_toward_what_can_be_afforded(model):
    pond = model("""
        time: {stop: 10, step: 1}
        states: {n: {initial: 0, species: krill}}
        flows: {born: {to: n, rate: "1.9e6 * sin(pi * t)^2"}}
    """)
    design, conditions = Design(samples=256), Conditions(demographic=True)
    experiment = Experiment(model=pond, arms=list(pond.arms), conditions=conditions, design=design)
    assert affordable_draws(experiment, draw(design)) == int(1e9 / 9.5e6)


@pytest.mark.parametrize("step", [20, 4e-5])
def test_the_windows_that_are_tried_do_not_depend_on_the_output_step(tmp_path, step):
    study = f"defaults: {{step: {step}}}\nanswers: {{metrics: {{others: fish.mean}}}}"
    Project(tmp_path, {"pond": POND}, {"pond": study})
    jobs = Plan(load_project(file=tmp_path / "config/config.yaml")).jobs
    tried = jobs.making("results/pond/cases/window.parquet").request.cases
    assert [case.name for case in tried] == ["first_half", "second_half", "long_run"]
