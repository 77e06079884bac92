"""What real runs print."""

import contextlib
import os
import re
import signal
import subprocess
import sys

import pytest
from support import ENDLESS, PAIR, ROOT, Project, interruptible, wait_until, write

pytestmark = pytest.mark.snakemake

ONE_JOB = "results/pair/scenarios/baseline.parquet"
LAKE = """
    time: {stop: 4, step: 1}
    extinction_threshold: 0.5
    parameters: {a: 1, b: 1, crowding: 0}
    states:
      fish: {initial: 1, species: fish, rate: a * b + crowding * fish^2}
      invader: {initial: 0.1, species: invader, rate: 1}
"""
LAKE_STUDY = """
    defaults: {stability: false}
    scenarios: {boom: {set: {crowding: 10}}}
    sweeps: {crowding: {range: [0, 20], points: 3, metrics: [fish.mean], continuation: false}}
    fits:
      counts:
        table: "[b]\\e[31m.csv"
        observe: {fish: n}
        free: {a: [0, 2], b: [0, 2]}
        steps: 100
"""


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path, {"pair": PAIR}, {"pair": "defaults: {stability: false}"})


def test_a_run_prints_a_few_lines_and_keeps_the_full_log_in_its_file(project):
    assert len(project.run("metrics")) == 4
    assert len(project.output.splitlines()) < 16
    assert "4 of 4 jobs done in" in project.output
    log = project.folder / re.search("Full log: (.*)", project.output)[1]
    assert "rule simulate:" in log.read_text()
    project.run("metrics")
    assert "Building DAG of jobs...\nNothing to be done" in project.output


def test_plain_snakemake_shows_the_same(project):
    snakemake = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "scenarios"]
    done = subprocess.run(snakemake, cwd=project.folder, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
    assert "1 of 1 job done" in done.stderr
    assert "rule generate_scenario" not in done.stderr


@pytest.mark.parametrize(
    ("option", "shown", "hidden"),
    [
        ("--full-log", "rule generate_scenario:", "Running 1 job"),
        ("--printshellcmds", "a worker of lamprey makes results/", "Running 1 job"),
        ("--verbose", "Resources before job selection", "Running 1 job"),
        ("--no-hooks", "Job stats", "Running 1 job"),
        ("--quiet", "Building DAG", "generate_scenario"),
    ],
)
def test_snakemakes_options_decide_what_is_shown(project, option, shown, hidden):
    done = project.attempt(ONE_JOB, option)
    assert done.returncode == 0
    assert shown in done.stderr
    assert hidden not in done.stderr


@pytest.mark.posix
def test_each_warning_is_spelled_out_and_a_users_text_stays_text(tmp_path):
    project = Project(tmp_path, {"lake": LAKE}, {"lake": LAKE_STUDY})
    write(tmp_path / "[b]\x1b[31m.csv", "time,n\n0,1\n1,2.1\n,3\n3,3.9\n4,5.1\n")
    project.run("simulations", "sensitivity", "fits")
    for words in (
        "Warning: lake, scenario boom: 1 of 1 runs failed: 1 as 'diverged'.",
        "Warning: lake, sweep crowding: 2 of 3 runs failed: 2 as 'diverged'.",
        "Warning: lake, fit counts: a: Not identified",
        "The sampler has not converged",
        "the species 'invader'",
        r"Note: lake: [b]\x1b[31m.csv",
    ):
        assert words in project.output


@pytest.mark.portability
def test_a_failure_is_spelled_out(project):
    (project.folder / "results/pair/trajectories/.baseline.parquet.partial").mkdir(parents=True)
    done = project.attempt("metrics")
    assert done.returncode == 1
    error, *lines = done.stderr[done.stderr.index("Error") :].splitlines()
    assert re.search(r"baseline.parquet.partial: (Is a directory|Permission denied)\.", error)
    assert lines[:3] == [
        "  Failed: simulate pair baseline. Log: results/logs/pair/simulate-baseline.log",
        "Skipped 2 jobs:",
        "  pair: measure, summarise",
    ]
    assert lines[3].startswith("1 of 4 jobs done")


@pytest.mark.posix
@pytest.mark.parametrize("send", ["killpg", "kill"])
def test_ctrl_c_ends_the_live_line_and_the_run(tmp_path, send):
    project = Project(tmp_path, {"slow": ENDLESS}, {"slow": "scenarios: {a: {}}"})
    screen, terminal = os.openpty()
    os.set_blocking(screen, False)
    shown = bytearray()

    def shows(words):
        with contextlib.suppress(BlockingIOError):
            shown.extend(os.read(screen, 1 << 16))
        return words in shown

    arguments = ("run", "simulations")
    with interruptible(*arguments, cwd=tmp_path, stdout=terminal, env={"TERM": "xterm"}) as process:
        wait_until(lambda: shows(b" left  simulate slow a"), process)
        getattr(os, send)(process.pid, signal.SIGINT)
        assert process.wait(timeout=60) == 1
    assert shows(b"Interrupted, with 1 of 2 jobs done.")
    assert b"Error" not in shown
    project.edit("models/slow.yaml", "stop: 1e6, step: 1e5", "stop: 1, step: 1")
    assert "slow/trajectories/a.parquet" in project.run("simulations")
