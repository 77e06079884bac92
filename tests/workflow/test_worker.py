"""Jobs run one after another in workers. They behave as in new processes."""

import contextlib
import os
import re
import time

import psutil
import pytest
from support import ENDLESS, PAIR, Project, assert_same_tables, interruptible, wait_until, write

from lamprey.worker.launch import Workers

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
    one_job_each = "import lamprey.worker.warm\nlamprey.worker.warm.MOST_MEGABYTES = 0"
    write(tmp_path / "site/sitecustomize.py", one_job_each)
    cold.run(*targets, env={"PYTHONPATH": str(tmp_path / "site")})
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
def test_a_worker_ends_with_a_killed_snakemake(endless):
    run, worker, _ = endless
    run.kill()
    assert ends_soon(worker)


@pytest.mark.snakemake
def test_a_run_starts_a_process_for_each_core_and_none_for_each_job(tmp_path):
    scenarios = {f"s{number}": {} for number in range(12)}
    Project(tmp_path, {"pair": PAIR}, {"pair": f"scenarios: {scenarios}"})
    seen = set()
    with interruptible("run", "scenarios", "--cores", "2", cwd=tmp_path) as run:
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):
                children = psutil.Process(run.pid).children(recursive=True)
                seen |= {child.pid for child in children if "python" in child.name()}
            time.sleep(0.01)
    assert run.returncode == 0
    assert len(list(tmp_path.glob("results/pair/scenarios/*.parquet"))) >= 12
    assert 1 <= len(seen) <= 2


def test_a_worker_that_died_while_idle_fails_no_job():
    workers = Workers()
    idle = workers._take()
    process = psutil.Process(idle.call(os.getpid))
    process.kill()
    assert ends_soon(process)
    workers._give_back(idle)
    with workers._take() as worker:
        assert worker.call(abs, -1) == 1
