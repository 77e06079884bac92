"""Jobs run one after another in workers. They behave as in new processes."""

import contextlib
import os
import re
import time

import psutil
import pytest
from support import ENDLESS, PAIR, Project, assert_same_tables, interruptible, wait_until, write
from terminals import press_ctrl_c

from lamprey.worker.launch import Workers

pytestmark = pytest.mark.portability

WORKER = "lamprey.worker.warm"
STUDY = "ensembles: {e: {samples: 16}}"


def workers_of(process):
    workers = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # it is starting or ending
            workers += [child] * (WORKER in child.cmdline())
    return workers


@pytest.fixture
def endless(tmp_path):
    """A run whose one job is under way, with that job's process."""
    Project(tmp_path, {"endless": ENDLESS}, {"endless": "{}"})
    log = tmp_path / "results/logs/endless/simulate-baseline.log"
    with interruptible("run", "simulations", "--cores", "1", cwd=tmp_path) as run:
        wait_until(lambda: log.exists() and "simulate:" in log.read_text(), run)
        (busy,) = (one for one in workers_of(run) if not workers_of(one))  # not a launcher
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
        workers = wait_until(lambda: workers_of(run), run)
        assert run.wait(120) == 0
        assert all(map(ends_soon, workers))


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
    project = Project(tmp_path, {"pair": PAIR}, {"pair": f"scenarios: {scenarios}"})
    # Each Python says that it has started. Looking for them would also find a fork before its exec.
    signing = "import os, sys; open(f'{__file__}.{os.getpid()}', 'w').write(str(sys.orig_argv))"
    write(tmp_path / "site/sitecustomize.py", signing)
    project.run("scenarios", "--cores", "2", env={"PYTHONPATH": str(tmp_path / "site")})
    assert len(list(tmp_path.glob("results/pair/scenarios/*.parquet"))) >= 12
    started = [path.read_text() for path in tmp_path.glob("site/sitecustomize.py.*")]
    workers = [words for words in started if WORKER in words]
    compilers = [words for words in started if words.endswith("'lamprey.child']")]
    assert 1 <= len(workers) <= 2
    assert len(started) == 1 + len(workers) + len(compilers)


@pytest.mark.snakemake
def test_ctrl_c_ends_a_run_and_its_workers_and_the_same_command_goes_on(endless, tmp_path):
    run, worker, log = endless
    press_ctrl_c(run)
    printed = run.communicate(timeout=30)[0]
    assert "Interrupted, with 1 of 2 jobs done." in printed
    assert "Error" not in printed + log.read_text()
    assert ends_soon(worker)
    project = Project(tmp_path)
    project.edit("models/endless.yaml", "stop: 1e6, step: 1e5", "stop: 1, step: 1")
    assert "endless/trajectories/baseline.parquet" in project.run("simulations")


def test_a_worker_that_died_while_idle_fails_no_job():
    workers = Workers()
    idle = workers._take()
    process = psutil.Process(idle.call(os.getpid))
    process.kill()
    while idle.is_alive:  # on Windows its launcher ends a moment later
        time.sleep(0.01)
    workers._give_back(idle)
    with workers._take() as worker:
        assert worker.call(abs, -1) == 1
