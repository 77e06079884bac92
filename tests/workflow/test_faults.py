"""After each fault, the command that the message gives ends in the tables of a clean run."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import PAIR, ROOT, Project, assert_same_tables, interruptible, wait_until, write
from terminals import kill_all, press_ctrl_c

from lamprey import InputError
from lamprey.plan.order import Order
from lamprey.plan.request import Result
from lamprey.worker.task import Task, read_table

pytestmark = pytest.mark.snakemake

STUDY = "defaults: {stability: false}\nensembles: {e: {samples: 128}}\n"
TARGETS = ("metrics", "ensembles", "--config", "chunk_size=64")


def new_project(folder):
    return Project(folder, {"pair": PAIR}, {"pair": STUDY})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("clean"))
    project.run(*TARGETS)
    return project


@contextlib.contextmanager
def under_way(project, chunk):
    """A run that has come to this chunk. It takes 0-32 first."""
    log = project.folder / f"results/logs/pair/run_chunk-e-{chunk}.log"
    options = ("--cores", "1", "--prioritize", "results/pair/chunks/e/0-32.parquet")
    with interruptible("run", *TARGETS, *options, cwd=project.folder) as process:
        wait_until(lambda: log.exists() and "run_chunk:" in log.read_text(), process)
        yield process


@pytest.mark.posix
@pytest.mark.parametrize("interruption", [kill_all, press_ctrl_c])
def test_an_interrupted_run_goes_on_and_keeps_its_chunks(clean, tmp_path, interruption):
    project = new_project(tmp_path)
    (chunks := tmp_path / "results/pair/chunks/e").mkdir(parents=True)
    os.mkfifo(stuck := chunks / ".32-64.parquet.partial")  # so the signal cannot come too late
    with under_way(project, "32-64") as process:
        interruption(process)
        assert process.wait(60) != 0
    stuck.unlink(missing_ok=True)
    finished = {path: path.stat().st_mtime_ns for path in chunks.glob("[0-9]*.parquet")}
    assert 0 < len(finished) < 4
    if interruption is kill_all:
        assert "--unlock" in project.attempt(*TARGETS).stderr
        project.run("--unlock")
    project.run(*TARGETS)
    assert_same_tables(project.tables(), clean.tables())
    assert finished == {path: path.stat().st_mtime_ns for path in finished}


@pytest.mark.posix
def test_a_second_run_in_the_same_folder_is_refused(clean, tmp_path):
    project = new_project(tmp_path)
    with under_way(project, "0-32") as process:
        os.killpg(process.pid, signal.SIGSTOP)
        second = project.attempt(*TARGETS)
        os.killpg(process.pid, signal.SIGCONT)
        assert process.wait(120) == 0
    assert second.returncode != 0
    assert "cannot be locked" in second.stderr
    assert_same_tables(project.tables(), clean.tables())


def test_a_full_disk_fails_one_study_and_spares_the_other(clean, tmp_path):
    if not os.access("/dev/full", os.W_OK):
        pytest.skip("there is no /dev/full to stand for a full disk")
    project = Project(
        tmp_path,
        {"pair": PAIR},
        {"pair": STUDY, "other": "model: pair\ndefaults: {stability: false}"},
    )
    (folder := tmp_path / "results/pair/trajectories").mkdir(parents=True)
    (folder / ".baseline.parquet.partial").symlink_to("/dev/full")
    failed = project.attempt(*TARGETS)
    assert failed.returncode == 1
    assert f"{os.strerror(errno.ENOSPC)}. Free some space" in failed.stderr
    assert list(folder.glob("*")) == []
    assert (tmp_path / "results/other/metrics.parquet").exists()
    assert not any("chunks" in job or "other" in job for job in project.run(*TARGETS))
    assert_same_tables(
        {k: v for k, v in project.tables().items() if k.parts[0] == "pair"}, clean.tables()
    )


def test_a_truncated_table_is_made_again(clean, tmp_path):
    project = clean.copy(tmp_path / "copy")
    chunk = project.folder / "results/pair/chunks/e/32-64.parquet"
    written = chunk.stat().st_mtime
    chunk.write_bytes(chunk.read_bytes()[:-100])
    os.utime(chunk, (written, written))
    assert [job for job in project.run(*TARGETS) if "chunks" in job] == [
        "pair/chunks/e/32-64.parquet"
    ]
    assert_same_tables(project.tables(), clean.tables())


def test_damage_inside_a_table_is_noticed(clean, tmp_path):
    stored = bytearray((clean.folder / "results/pair/trajectories/baseline.parquet").read_bytes())
    column = (
        pq.read_metadata(clean.folder / "results/pair/trajectories/baseline.parquet")
        .row_group(0)
        .column(5)
    )
    stored[column.data_page_offset + 200] ^= 1
    (tmp_path / "damaged.parquet").write_bytes(stored)
    with pytest.raises(InputError, match=r"damaged\.parquet: damaged.*Delete it"):
        read_table(tmp_path / "damaged.parquet")


def test_a_result_of_a_later_format_is_never_overwritten(clean, tmp_path):
    project = clean.copy(tmp_path / "copy")
    path = project.folder / "results/pair/metrics.parquet"
    order = Order.from_json(pq.read_schema(path).metadata[b"lamprey.request"])
    assert (order.format, order.stage) == (1, "summarise")
    Task(replace(order, format=2), "", 1).write_table(Result(str(path)), pa.table({"later": [1]}))
    refused = project.attempt(*TARGETS)
    assert refused.returncode == 2
    assert "its format is 2" in refused.stderr
    assert list(project.table("pair/metrics")) == ["later"]


def test_the_workflow_as_a_module(clean, tmp_path):
    new_project(tmp_path / "inner")
    write(
        tmp_path / "Snakefile",
        f"""
        module lamprey:
            snakefile: {str(ROOT / "workflow/Snakefile")!r}
            config: {{"config_folder": "inner/config"}}
            prefix: "fish"

        use rule * from lamprey as lamprey_*
        """,
    )
    arguments = [sys.executable, "-m", "snakemake", "--cores", "2", "lamprey_metrics"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert Project(tmp_path / "fish").table("pair/metrics").equals(clean.table("pair/metrics"))
