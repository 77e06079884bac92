import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import PAIR, ROOT, Project, as_module, assert_same_tables

from lamprey import InputError
from lamprey.plan import installation, submission
from lamprey.plan.project import load_project
from lamprey.plan.workflow import Plan

HERE = Path(__file__).parent
STUDY = "ensembles: {e: {samples: 64}}"
TARGETS = ["metrics", "ensembles", "--config", "chunk_size=64"]


def obstacle():
    if not all(map(shutil.which, ("slurmd", "munged", "unshare", "ip"))):
        return "SLURM, munge and iproute2 are not installed"
    if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        return "the extra 'slurm' is not installed"
    if os.geteuid() or subprocess.run(["unshare", "-n", "-m", "true"], check=False).returncode:
        return "a private SLURM needs root and namespaces"
    return None


@pytest.fixture
def submit(need):
    """Run the workflow on a private SLURM, inside a wrapping command."""
    need(obstacle())
    if shlex.quote(sys.executable) != sys.executable:
        pytest.xfail("Snakemake cannot submit from a path with a space or a quote")

    def run(project, wrapper, arguments):
        with tempfile.TemporaryDirectory() as daemons:  # short, since a socket's path is limited
            return subprocess.run(
                [
                    *("unshare", "-n", "-m", "bash", HERE / "one_node_slurm.sh", daemons),
                    *(*wrapper, sys.executable, "-m", "lamprey", "run"),
                    *("--profile", ROOT / "workflow/profiles/slurm", "--slurm-no-account"),
                    *("--slurm-status-command", "squeue", "--seconds-between-status-checks", "1"),
                    *("--slurm-init-seconds-before-status-checks", "1", *arguments),
                ],
                cwd=project.folder,
                capture_output=True,
                text=True,
                timeout=900,
                check=False,
            )

    return run


@pytest.mark.snakemake
def test_slurm_gives_the_tables_of_a_local_run_though_a_job_is_cancelled(tmp_path, submit):
    local = Project(tmp_path / "local", {"pair": PAIR}, {"pair": STUDY})
    cluster = local.copy(tmp_path / "cluster")
    local.run(*TARGETS)
    done = submit(cluster, ("bash", HERE / "cancel_once.sh"), TARGETS)
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    assert "Cancelled job" in output
    assert len(output.splitlines()) < 30, output
    assert "Failed:" not in output
    (log,) = (path.read_text() for path in cluster.full_logs())
    assert "Group job scenarios" in log
    assert "localrule summarise" in log
    chunks = re.findall(r"rule run_chunk:.*?mem_mb=(\d+)", log, re.S)
    assert 2 * min(map(int, chunks)) == max(map(int, chunks))  # the retry got twice the memory
    assert_same_tables(cluster.tables(), local.tables())


@pytest.mark.snakemake
def test_a_module_submits_a_group_for_one_core_which_stops_at_an_edited_value(tmp_path, submit):
    project = Project(tmp_path, {"pair": PAIR}, {"pair": "scenarios: {a: {}, b: {}, c: {}}"})
    edit = "sed -i 's/value: 1,/value: 1.1,/' config/models/pair.yaml"
    as_module(project, "fish", f"onstart:\n    shell({edit!r})\n")
    then_list_jobs = ("bash", "-c", '"$@"; status=$?; scontrol show job; exit $status', "-")
    options = ("--snakefile", "Snakefile", "--cores", "64", "--retries", "0")
    done = submit(project, then_list_jobs, (*options, "fish_simulations"))
    output = done.stdout + done.stderr
    assert done.returncode == 1, output
    assert "localrule fish_generate_scenario" in output
    assert "Group job scenarios" in output
    assert re.findall(r"NumCPUs=(\d+).*?MinMemoryNode=(\w+)", output, re.S) == [("1", "1400M")]
    assert "a model or a fit's table changed after the run began" in output
    assert list(tmp_path.glob("fish/results/pair/trajectories/*")) == []


def test_a_submitted_job_accepts_only_a_plan_of_its_run(tmp_path, monkeypatch):
    project = Project(tmp_path, {"pair": PAIR}, {"pair": STUDY})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(submission.VARIABLE, "")
    for overrides in ({}, {"chunk_size": 64}):  # as two modules of one workflow
        submission.announce_plan(Plan(load_project(overrides)))
    project.edit("models/pair.yaml", "value: 1,", "value: 1.0,")
    submission.require_announced_plan(Plan(load_project()))
    with pytest.raises(InputError, match="a setting, a study"):
        submission.require_announced_plan(Plan(load_project({"sample_scale": 2})))
    monkeypatch.setattr(submission, "fingerprint", lambda stage: {"code": "edited"})
    with pytest.raises(InputError, match="code or a library changed"):
        submission.require_announced_plan(Plan(load_project()))


def test_the_run_can_tell_what_its_submitted_jobs_stopped_at(tmp_path, monkeypatch):
    project = Project(tmp_path, {"pair": PAIR}, {"pair": STUDY})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(submission.VARIABLE, "")
    monkeypatch.setenv(installation.VARIABLE, "that of other code")

    def plan():
        return Plan(load_project())

    submission.announce_plan(plan())
    assert "files or a library changed" in submission.change_since_planning(plan)
    installation.remember_installation()
    assert submission.change_since_planning(plan) is None
    project.edit("models/pair.yaml", "value: 1,", "value: 1.1,")
    assert "a model or a fit's table changed" in submission.change_since_planning(plan)


@pytest.mark.snakemake
def test_a_failure_in_a_submitted_group_is_spelled_out(tmp_path, submit):
    project = Project(tmp_path, {"pair": PAIR}, {"pair": "scenarios: {a: {}, b: {}}"})
    (tmp_path / "results/pair/trajectories/.a.parquet.partial").mkdir(parents=True)
    done = submit(project, (), ("--retries", "0", "--", "simulations"))
    assert done.returncode == 1, done.stderr
    assert "Is a directory" in done.stderr
    assert re.search(r"Failed: simulate pair a\. Log: .*slurm_logs", done.stderr)
    assert "each of its members.\n  Failed: simulate pair b." in done.stderr
    (submitted,) = tmp_path.glob(".snakemake/slurm_logs/**/*.log")
    assert "Error in rule simulate:" in submitted.read_text()
