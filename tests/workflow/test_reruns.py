"""Exactly which jobs real Snakemake runs after each kind of change."""

import os
import shutil

import pytest
from support import PAIR, ROOT, Project, write

pytestmark = pytest.mark.snakemake

STUDY = """
    model: pair
    defaults: {stability: false}
    scenarios:
      baseline: {}
      low: {set: {growth: 0.5, death: 1}}
"""
OTHER = "model: pair\ndefaults: {stability: false}\n"
GATHERS = {"a/metrics.parquet", "a/contrasts.parquet", "a/figures/indicators.png", "report.html"}


def jobs_of(scenario):
    tables = {
        f"a/{folder}/{scenario}.parquet" for folder in ("scenarios", "trajectories", "metrics")
    }
    return tables | {f"a/figures/series-{scenario}.png"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("first") / "Ann's runs", {"pair": PAIR}, {"a": STUDY, "b": OTHER}
    )
    project.everything = project.run()
    assert project.everything > jobs_of("low") | GATHERS
    assert "Report: results/report.html" in project.output
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "a copy")


def snapshot(folder):
    return {p: (p.stat().st_mtime_ns, p.stat().st_size) for p in folder.rglob("*") if p.is_file()}


def test_a_second_run_has_no_job(project):
    """Though its sets have another order."""
    assert project.run(env={"PYTHONHASHSEED": "2"}) == set()


def test_a_dry_run_changes_no_file(project):
    project.edit("studies/a.yaml", "low:", "lower:")
    before = snapshot(project.folder / "results")
    assert project.run("-n")
    assert snapshot(project.folder / "results") == before


def test_a_change_of_form_runs_no_job(project):
    project.edit("studies/a.yaml", "growth: 0.5, death: 1}}", "death: 1.0, growth: 5e-1}}  # why")
    project.edit("studies/a.yaml", "  baseline: {}\n", "")
    project.edit("studies/a.yaml", "# why\n", "# why\n  baseline:\n")
    project.edit("models/pair.yaml", "(1 - prey / 50)", "(1.0-prey/50)")
    lines = (path := project.folder / "config/models/pair.yaml").read_text().splitlines()
    lines[4:6], lines[9:11] = lines[5:3:-1], lines[10:8:-1]  # the parameters, and the states
    path.write_text("\n".join(lines))
    for file in (project.folder / "config").rglob("*"):
        os.utime(file)
    assert project.run() == set()


@pytest.mark.parametrize("new", ["growth: 0.6, death: 1", "growth: 1, death: 0.5"])
def test_a_scenarios_value_or_a_swap_reruns_that_scenario(project, new):
    project.edit("studies/a.yaml", "growth: 0.5, death: 1", new)
    assert project.run("-n") == jobs_of("low") | GATHERS


def test_prose_reruns_only_the_report(project):
    project.edit("models/pair.yaml", "value: 1,", "value: 1, about: Growth,")
    assert project.run("-n") == {"report.html"}


def test_a_scenario_comes_and_goes(project):
    results = project.folder / "results"
    project.edit("studies/a.yaml", "  baseline: {}", "  baseline: {}\n  zebra: {}")
    assert project.run() == jobs_of("zebra") | GATHERS
    kept = shutil.copy(results / "a/metrics/zebra.parquet", results / "a/metrics/my_copy.parquet")
    project.edit("studies/a.yaml", "\n  zebra: {}", "")
    assert project.run() == GATHERS
    files = {p for p in results.rglob("*.*") if "logs" not in p.parts}
    assert {p for p in files if b"zebra" in p.read_bytes() or "zebra" in p.name} == {kept}


EMPTY_TABLES = ["claims", "comparison", "robustness", "bifurcations", "attractors"]


@pytest.mark.parametrize(
    ("file", "spared"),
    [
        ("figures/style.py", [".parquet"]),
        ("analysis/metrics/built_in.py", ["scenarios/", "trajectories/", *EMPTY_TABLES]),
        ("engine/kinds/ode/dop853.py", ["scenarios/", *EMPTY_TABLES]),
    ],
)
def test_an_edit_to_the_code_counts_but_no_comment(finished, project, tmp_path, file, spared):
    package = shutil.copytree(ROOT / "src/lamprey", tmp_path / "edited/src/lamprey")
    shutil.copytree(ROOT / "workflow", tmp_path / "edited/workflow")
    remark = '# a comment\n"""and a docstring"""'
    for edited, addition in ((file, "UNUSED = 1"), ("engine/kinds/ode/dop853.py", remark)):
        with (package / edited).open("a") as source:
            source.write(f"\n{addition}\n")
    expected = {job for job in finished.everything if not any(part in job for part in spared)}
    assert project.run("-n", env={"PYTHONPATH": str(package.parent)}) == expected


def test_no_stale_result_survives_the_loss_of_snakemakes_records(project):
    shutil.rmtree(project.folder / ".snakemake")
    assert project.run() == set()
    project.edit("studies/a.yaml", "growth: 0.5", "growth: 0.6")
    assert project.run("scenarios") == {"a/scenarios/low.parquet"}
    assert project.table("a/scenarios/low")["input:growth"].item() == 0.6
    assert project.run("-n") == jobs_of("low") - {"a/scenarios/low.parquet"} | GATHERS


def test_a_deleted_csv_is_made_again(project):
    (project.folder / "results/tables/metrics.csv").unlink()
    assert project.run("-n") == {"report.html"}


def test_a_config_that_lists_one_study(project):
    shutil.rmtree(project.folder / "results")
    only_b = write(project.folder / "only.yaml", "studies: [b]")
    for choice in (["--configfile", only_b], ["--config", "studies=[b]"]):
        assert {job.split("/")[0] for job in project.run("-n", *choice) if "/" in job} == {"b"}


def test_bad_input_stops_before_any_job_and_keeps_the_results(project):
    before = snapshot(project.folder / "results")
    project.edit("studies/a.yaml", "growth: 0.5", "growht: 0.5")
    done = project.attempt()
    assert done.returncode == 2
    assert f"studies{os.sep}a.yaml, line 6, scenarios.low.set.growht" in done.stderr
    assert "Did you mean 'growth'?" in done.stderr
    assert "Traceback" not in done.stderr
    assert snapshot(project.folder / "results") == before
