"""Rival fits with groups and forecasts, from the study file to the report."""

import numpy as np
import pandas as pd
import pytest
from support import Project, write

import lamprey
from lamprey.errors import InputError
from lamprey.plan.project import load_project
from lamprey.plan.requests.claims import CollectEvidence
from lamprey.plan.requests.ensembles import RunChunk, Sweep
from lamprey.plan.requests.fits import CompareFits
from lamprey.plan.requests.report import WriteReport
from lamprey.plan.requests.robustness import TryCases
from lamprey.plan.workflow import Plan

MODEL = """
    time: {stop: 20}
    parameters: {growth: 0.5, capacity: 100}
    definitions: {room: 1 - n / capacity}
    states:
      n: {initial: 10, species: fish, rate: growth * n * room}
    arms: {plastic: {}, fixed: {set: {growth: 0.1}}}
    variants:
      unlimited: {define: {room: 1}}
"""
SHARED = (
    "table: counts.csv, by: pond, observe: {n: {column: fish, error: poisson}}, hold_out: 3, "
    "steps: 350"
)
RIVAL = f"unlimited: {{{SHARED}, variant: unlimited, free: {{growth: [0, 1]}}, starts: 8}}"
STUDY = f"""
    model: pond
    defaults: {{stability: false}}
    skip_figures: [indicators, series-baseline, fit-unlimited, residuals-unlimited]
    scenarios:
      baseline: {{fit: crowded, group: "<I>DEEP $1$", replicates: 32}}
    fits:
      crowded: {{{SHARED}, forecast: 5, starts: 8, per_group: [capacity],
        free: {{growth: [0, 1], capacity: [50, 1000]}}}}
      {RIVAL}
"""
CAPACITIES = {"<i>Deep $1$": 600, "Shallow": 150}


def project_in(folder):
    random, years = np.random.default_rng(1), np.arange(16)
    rows = [
        (2000 + year, pond, random.poisson(capacity / (1 + (capacity / 10 - 1) / np.exp(year / 2))))
        for pond, capacity in CAPACITIES.items()
        for year in years
    ]
    table = pd.DataFrame(rows, columns=["year", "pond", "fish"])
    write(folder / "config/studies/counts.csv", table.to_csv(index=False))
    return Project(folder, {"pond": MODEL}, {"ponds": STUDY})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("fits"))
    project.run()
    return project


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return project_in(tmp_path)


def keys():
    return {job.order.outputs[0]: job.order.key for job in Plan(load_project()).jobs}


@pytest.mark.snakemake
def test_the_variant_that_made_the_counts_wins_and_forecasts_them(finished):
    results = lamprey.load_results(finished.folder)
    compared = results["fit_comparison"]
    assert compared[["variant", "observations", "clearly_worse"]].values.tolist() == [
        ["base", 26, False],
        ["unlimited", 26, True],
    ]
    assert "standard errors are too small" in compared["warning"][1]
    skills = results["forecasts"].set_index(["fit", "group"])["skill"]
    assert skills["crowded", "<i>Deep $1$"] > 0 > skills["unlimited", "<i>Deep $1$"]
    assert results["predictions"].query("fit == 'crowded'")["time"].max() == 2020
    assert len(results["residuals"]) == 2 * 26
    assert set(results["modes"]["fit"]) == {"crowded", "unlimited"}
    assert len(pd.read_csv(finished.folder / "results/tables/fit_comparison.csv")) == 2


@pytest.mark.snakemake
def test_a_scenario_takes_the_values_of_its_group(finished):
    drawn = finished.table("ponds/scenarios/baseline")["input:capacity"]
    assert list(drawn) == pytest.approx([600] * 32, rel=0.25)


@pytest.mark.snakemake
def test_the_report_and_the_figures_keep_a_groups_name_as_text(finished):
    page = (finished.folder / "results/report.html").read_text()
    assert "capacity[&lt;i&gt;Deep $1$]" in page
    assert "<i>Deep" not in page
    assert "Which fit predicts best" in page
    for name in ("fit-crowded", "residuals-crowded"):
        drawing = (finished.folder / f"results/ponds/figures/{name}.svg").read_text()
        assert "&lt;i&gt;Deep $1$" in drawing


@pytest.mark.snakemake
def test_the_results_of_a_removed_fit_go(finished, tmp_path, monkeypatch):
    project = finished.copy(tmp_path / "copy")
    project.edit("studies/ponds.yaml", RIVAL, "")
    project.edit("studies/ponds.yaml", ", fit-unlimited, residuals-unlimited", "")
    monkeypatch.chdir(project.folder)
    Plan(load_project()).remove_leftovers()
    left = {path.name for path in project.folder.glob("results/**/*.*")}
    assert left >= {"crowded.parquet", "claims.parquet"}
    assert not left & {"unlimited.parquet", "fit_comparison.parquet", "fit_comparison.png"}


def test_neither_a_rival_nor_prose_reruns_a_fit(project):
    with_rival = keys()
    project.edit("studies/ponds.yaml", RIVAL, "")
    project.edit("studies/ponds.yaml", ", fit-unlimited, residuals-unlimited", "")
    project.edit("studies/ponds.yaml", "forecast: 5", "forecast: 5, about: Two ponds")
    project.edit("models/pond.yaml", "{room: 1}", "{room: 2}")
    alone = keys()
    assert "results/fit_comparison.parquet" in with_rival.keys() - alone.keys()
    for result in ("fits/crowded.parquet", "trajectories/baseline.parquet"):
        assert alone[f"results/ponds/{result}"] == with_rival[f"results/ponds/{result}"]


def test_a_fit_of_another_study_to_a_copy_of_the_table_is_a_rival(project, tmp_path):
    (tmp_path / "copy.csv").write_bytes((tmp_path / "config/studies/counts.csv").read_bytes())
    rival = RIVAL.replace("counts.csv", "copy.csv")
    write(tmp_path / "config/studies/other.yaml", f"model: pond\nfits: {{{rival}}}")
    project.edit("config.yaml", "ponds", "ponds, other")
    (request,) = Plan(load_project()).jobs.requests(CompareFits)
    assert [fit.study for fit in request.fits] == ["other", "ponds", "ponds"]


def test_all_that_runs_a_scenario_takes_its_group(project):
    more = """
sweeps: {growth: {range: [0.1, 1], scenario: baseline}}
ensembles:
  same: {scenario: baseline}
  rival: {scenario: baseline, fit: unlimited}
answers: {ensemble: same, metrics: {stability: fish.mean}}
claims:
  many: {says: Many fish, let: {top: "plastic:fish.maximum"}, holds: top > 400}
fits:"""
    project.edit("studies/ponds.yaml", "\nfits:", more)
    jobs = Plan(load_project()).jobs
    taken = {job.name: job.posterior.group for job in jobs.requests(Sweep | RunChunk)}
    assert taken == {"growth": "<i>Deep $1$", "same": "<i>Deep $1$", "rival": None}
    for stage in (CollectEvidence, TryCases):
        groups = {one.group for job in jobs.requests(stage) for one in job.posteriors.values()}
        assert groups == {"<i>Deep $1$"}


def test_the_report_tells_apart_unfitted_runs_and_studies_of_one_title(project):
    project.edit("models/pond.yaml", "time:", "title: Pond\ntime:")
    project.edit("config.yaml", "ponds", "ponds, plain")
    fit = "fits: {f: {table: counts.csv, by: pond, observe: {n: fish}, free: {growth: [0, 1]}}}"
    write(project.folder / "config/studies/plain.yaml", f"model: pond\n{fit}")
    (report,) = Plan(load_project()).jobs.requests(WriteReport)
    assert [study.title for study in report.studies] == ["Pond (ponds)", "Pond (plain)"]
    unfitted = [(one.study, one.name) for one in report.figures if "not fitted" in one.caption]
    assert unfitted == [("plain", "series-baseline")]


def test_a_scenario_finds_a_numbered_group_however_it_is_written(project):
    project.edit("studies/counts.csv", "Shallow", "07")
    project.edit("studies/ponds.yaml", '"<I>DEEP $1$"', "7")
    project.edit(
        "studies/ponds.yaml",
        "fits:",
        "sweeps: {growth: {range: [0, 1], scenario: baseline}}\nfits:",
    )
    (sweep,) = Plan(load_project()).jobs.requests(Sweep)
    assert sweep.posterior.group == "07"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"<I>DEEP $1$"', "Shalow", "ponds.yaml.*'Shalow' is not a group.*Shallow"),
        ("fit: crowded, ", "", "Name that with 'fit'"),
        (f"crowded: {{{SHARED}, forecast: 5, starts: 8, per_group: [capacity],",
         "crowded: {table: counts.csv, observe: {n: fish},", "has no groups"),
    ],
)  # fmt: skip
def test_a_group_that_the_fit_lacks_is_refused_before_any_job(project, old, new, message):
    project.edit("studies/ponds.yaml", old, new)
    with pytest.raises(InputError, match=message):
        Plan(load_project())
