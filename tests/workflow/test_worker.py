"""Jobs run one after another in workers. They behave as in new processes, and need no worker."""

import contextlib
import os
import re
import time

import psutil
import pytest
from support import ENDLESS, PAIR, Project, assert_same_tables, interruptible, wait_until

from lamprey.plan import installation
from lamprey.worker.server import Workers

WORKER = "lamprey.worker.warm"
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
        workers = processes_in(tmp_path, WORKER)
        (busy,) = (one for one in workers if str(log) in (file.path for file in one.open_files()))
        yield run, busy, log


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
    # A new process for every job would take long.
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
def test_a_forced_run_of_finished_results_has_workers_which_end_with_it(tmp_path):
    study = "{arms: [plastic], defaults: {stability: false}}"
    Project(tmp_path, {"pair": PAIR}, {"pair": study}).run()
    with interruptible("run", "scenarios", "--forceall", cwd=tmp_path) as run:
        wait_until(lambda: processes_in(tmp_path, WORKER), run)
        assert run.wait(120) == 0
        assert processes_in(tmp_path, "lamprey.worker") == []


@pytest.mark.snakemake
def test_a_killed_job_is_a_failure_with_its_likely_cause(endless):
    run, worker, log = endless
    worker.kill()
    assert run.wait(60) == 1
    assert re.search("Error: .* killed, most likely for lack of memory", log.read_text())


@pytest.mark.snakemake
def test_a_job_ends_when_snakemake_cancels_its_command(endless, tmp_path):
    run, worker, _ = endless
    for client in processes_in(tmp_path, "worker/client.py"):
        client.terminate()
    run.wait(60)
    assert ends_soon(worker)


@pytest.mark.snakemake
def test_a_worker_ends_with_a_killed_snakemake(endless):
    run, worker, _ = endless
    run.kill()
    assert ends_soon(worker)


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setenv(installation.VARIABLE, installation.installation_digest())
    started = Workers(dict(os.environ))
    yield started
    started.close()


def test_there_are_as_many_workers_as_jobs_at_once(workers):
    first, second = workers.take(), workers.take()
    assert first.call(os.getpid) != second.call(os.getpid)
    workers.give_back(first)
    assert workers.take() is first


def test_a_worker_that_died_while_idle_fails_no_job(workers):
    idle = workers.take()
    psutil.Process(idle.call(os.getpid)).kill()
    workers.give_back(idle)
    assert workers.take() is None  # so the client runs that job itself
    assert workers.take().call(abs, -1) == 1
