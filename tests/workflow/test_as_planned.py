"""A job stops if its code or its inputs are not those of the plan."""

import shutil
from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from support import PAIR, ROOT, Project, install_library, write

from lamprey import InputError
from lamprey.plan import installation
from lamprey.plan.order import Order
from lamprey.plan.request import Result
from lamprey.worker import as_planned as checks
from lamprey.worker.as_planned import as_planned
from lamprey.worker.task import Task

pytestmark = pytest.mark.snakemake

DRAWS = "results/pair/scenarios/baseline.parquet"
RUNS = "results/pair/trajectories/baseline.parquet"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("planned"), {"pair": PAIR}, {"pair": "{}"})
    project.run("simulations")
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


def order_of(path):
    return Order.from_json(pq.read_schema(path).metadata[b"lamprey.request"])


def replace_draws(project):
    """As a job of another run would, with another config."""
    path = project.folder / DRAWS
    foreign = replace(order_of(path), key="0" * 64)
    Task(foreign, f"{project.folder}/", 1).write_table(Result(DRAWS), pq.read_table(path))


def run_with_a_change_after_planning(project, change):
    """`change` is a shell command, which has a copy of the package in src/ if it names that."""
    environment = {}
    if "src/lamprey" in change:
        shutil.copytree(ROOT / "src/lamprey", project.folder / "src/lamprey")
        environment["PYTHONPATH"] = str(project.folder / "src")
    snakefile = f"""
        include: {str(ROOT / "workflow/Snakefile")!r}
        onstart:
            shell({change!r})
    """
    write(project.folder / "Snakefile", snakefile)
    (project.folder / RUNS).unlink()
    arguments = ("--snakefile", "Snakefile", "--cores", "1", "--show-failed-logs", "simulations")
    return project.attempt(*arguments, env=environment)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            "echo 'x = 1' >> src/lamprey/engine/batch.py",
            "lamprey's code changed after the run",
        ),
        ("echo 'x = (' >> src/lamprey/worker/task.py", "lamprey's code changed after the run"),
        (f"cp other.parquet {DRAWS}", f"{DRAWS}: its stamp is not the one that was planned"),
    ],
)
@pytest.mark.long
def test_a_change_during_a_local_run_stops_the_job(project, tmp_path, change, reason):
    other = project.copy(tmp_path / "other")
    replace_draws(other)
    shutil.copy(other.folder / DRAWS, project.folder / "other.parquet")
    done = run_with_a_change_after_planning(project, change)
    assert done.returncode == 1
    assert reason in done.stderr
    assert not (project.folder / RUNS).exists()


@pytest.mark.long
def test_a_comment_or_the_code_of_another_stage_stops_nothing(project):
    change = "cd src/lamprey; echo '# why' >> engine/batch.py; echo 'x = 1' >> figures/style.py"
    done = run_with_a_change_after_planning(project, change)
    assert done.returncode == 0, done.stderr
    assert (project.folder / RUNS).exists()


def test_an_input_that_is_replaced_while_the_job_runs(project):
    order = order_of(project.folder / RUNS)
    with as_planned(order, f"{project.folder}/"):
        pass
    with pytest.raises(InputError, match="its stamp"), as_planned(order, f"{project.folder}/"):
        replace_draws(project)
    assert not (project.folder / RUNS).exists()


def test_a_library_that_is_upgraded_while_the_job_runs(project, tmp_path, monkeypatch):
    order = order_of(project.folder / RUNS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv(installation.VARIABLE, "")  # so that it is put back
    installation.remember_installation()
    with (
        pytest.raises(InputError, match="the version of numpy changed"),
        as_planned(order, f"{project.folder}/"),
    ):
        install_library(tmp_path, "numpy", "999")


def test_an_untouched_installation_costs_a_job_no_fingerprint(project, monkeypatch):
    monkeypatch.setenv(installation.VARIABLE, "")
    installation.remember_installation()
    monkeypatch.setattr(checks, "Fingerprints", lambda: pytest.fail("it was computed"))
    with as_planned(order_of(project.folder / RUNS), f"{project.folder}/"):
        pass
