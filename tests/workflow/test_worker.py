"""Jobs fork from a warm process. They behave as new processes do, and need none."""

import contextlib
import os
import re
import socket
import time

import psutil
import pytest
from support import ENDLESS, PAIR, Project, assert_same_tables, interruptible, wait_until

from lamprey.worker import server

STUDY = "ensembles: {e: {samples: 16}}"


def processes_in(folder, module):
    found = psutil.process_iter(["cmdline", "cwd", "status"])
    return [
        process
        for process in found
        if process.info["cwd"] == str(folder)
        and process.info["status"] != psutil.STATUS_ZOMBIE
        and any(module in word for word in process.info["cmdline"] or [])
    ]


@pytest.fixture
def endless(tmp_path):
    """A run whose one job is under way, with that job's process."""
    Project(tmp_path, {"endless": ENDLESS}, {"endless": "{}"})
    log = tmp_path / "results/logs/endless/simulate-baseline.log"
    with interruptible("run", "simulations", cwd=tmp_path) as run:
        wait_until(lambda: log.exists() and "simulate:" in log.read_text(), run)
        children = psutil.Process(run.pid).children()
        (warm,) = (child for child in children if "lamprey.worker.server" in child.cmdline())
        # The newest, since that of the job before may not yet have gone.
        yield run, max(warm.children(), key=psutil.Process.create_time), log


def ends_soon(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if process.status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.05)
        else:
            return False
    return True


@pytest.mark.long
@pytest.mark.snakemake
def test_new_processes_give_the_same_tables_and_figures(tmp_path):
    warm = Project(tmp_path / "warm", {"pair": PAIR}, {"pair": STUDY})
    cold = warm.copy(tmp_path / "cold")
    # Each of these stages warms up in its own way. A new process for every job would take long.
    results = ("figures/series-baseline.png", "attractors/baseline.parquet", "effects/e.parquet")
    targets = [f"results/pair/{result}" for result in results]
    warm.run(*targets)
    (too_long_for_a_socket := tmp_path / ("t" * 120)).mkdir()
    cold.run(*targets, env={"TMPDIR": str(too_long_for_a_socket)})
    assert_same_tables(cold.tables(), warm.tables())
    figures = [path.relative_to(warm.folder) for path in warm.folder.rglob("figures/*.*")]
    assert figures
    for figure in figures:
        assert (cold.folder / figure).read_bytes() == (warm.folder / figure).read_bytes(), figure


@pytest.mark.snakemake
def test_a_forced_run_of_finished_results_has_a_warm_process_which_ends_with_it(tmp_path):
    study = "{arms: [plastic], defaults: {stability: false}}"
    Project(tmp_path, {"pair": PAIR}, {"pair": study}).run()
    with interruptible("run", "scenarios", "--forceall", cwd=tmp_path) as run:
        wait_until(lambda: processes_in(tmp_path, "lamprey.worker.server"), run)
        assert run.wait(120) == 0
        assert processes_in(tmp_path, "lamprey.worker") == []


def test_the_warm_process_imports_no_stage_that_the_run_turns_out_not_to_need(monkeypatch):
    prepared, (reading, writing) = [], os.pipe()
    os.write(writing, b"all measure\n")

    def prepare_and_end(stage):
        prepared.append(stage)
        os.close(writing)

    monkeypatch.setattr(server, "_prepare", prepare_and_end)
    listener, idle_client = socket.socketpair()
    with os.fdopen(reading) as stdin, listener, idle_client:
        monkeypatch.setattr("sys.stdin", stdin)
        server.serve(listener, ["draw", "measure", "fit"])
    assert prepared == ["measure"]


@pytest.mark.snakemake
def test_a_killed_job_is_a_failure_with_its_likely_cause(endless):
    run, fork, log = endless
    fork.kill()
    assert run.wait(60) == 1
    assert re.search("Error: .* killed, most likely for lack of memory", log.read_text())


@pytest.mark.snakemake
def test_a_job_ends_when_snakemake_cancels_its_command(endless, tmp_path):
    run, fork, _ = endless
    for client in processes_in(tmp_path, "worker/client.py"):
        client.terminate()
    run.wait(60)
    assert ends_soon(fork)


@pytest.mark.snakemake
def test_the_warm_process_ends_with_a_killed_snakemake(endless):
    run, fork, _ = endless
    warm = fork.parent()
    run.kill()
    assert ends_soon(warm)
