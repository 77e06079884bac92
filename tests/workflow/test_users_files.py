"""A run replaces no file that it did not write, and says what to do when it cannot write."""

import errno
import logging
import shutil

import pytest
from snakemake.exceptions import WorkflowError, print_exception
from snakemake.logging import logger
from support import PAIR, ROOT, Project, write

from lamprey import InputError
from lamprey.plan.project import load_project
from lamprey.plan.workflow import Plan
from snakemake_logger_plugin_lamprey.errors import tidy_errors

STUDY = "defaults: {stability: false}"
DRAWS = "results/pair/scenarios/baseline.parquet"


def check_room(recorded=()):
    plan = Plan(load_project(), made_with=lambda _: {})
    for job in plan.jobs:
        plan.check_room(job, "", lambda path: path in recorded)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write(tmp_path / "config/config.yaml", "studies: [pair]")
    write(tmp_path / "config/models/pair.yaml", PAIR)
    write(tmp_path / "config/studies/pair.yaml", STUDY)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "path",
    [
        *("report.html", "summary.txt", "tables/metrics.csv", "claims.parquet"),
        *("pair/figures/series-baseline.webp", "logs/judge.log", "logs/judge.log.jsonl"),
    ],
)
def test_a_users_file_is_named(folder, path):
    write(folder / "results/notes.txt", "where no job writes")
    check_room()
    write(folder / "results" / path, "mine")
    with pytest.raises(InputError, match=f"^results/{path}: lamprey did not write it"):
        check_room()


def test_a_folder_is_the_users_too(folder):
    write(folder / "results/report.html/index.html", "mine")
    with pytest.raises(InputError, match=r"results/report\.html"):
        check_room(recorded=["results/report.html"])


def test_a_damaged_result_is_ours_by_any_sign(folder):
    write(folder / DRAWS, "PAR1 and no end")
    check_room()
    write(folder / DRAWS, "noise")
    check_room(recorded=[DRAWS])
    log = folder / "results/logs/pair/generate_scenario-baseline.log"
    write(log, f"[    0.0 s] generate_scenario: {DRAWS}\n")
    check_room()


@pytest.mark.parametrize("sample", ["format_1", "format_1/release_1_1"])
def test_what_an_earlier_release_wrote_is_ours(tmp_path, monkeypatch, sample):
    shutil.copytree(ROOT / "tests" / sample, tmp_path / "config")
    shutil.unpack_archive(tmp_path / "config/stored.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    check_room()
    write(tmp_path / "results/logs/judge.log", "[    0.0 s] judge: results/claims.parquet\n")
    check_room()


@pytest.mark.snakemake
def test_a_run_stops_at_a_users_file_and_a_result_keeps_its_mode(tmp_path):
    project = Project(tmp_path, {"pair": PAIR}, {"pair": STUDY})
    mine = write(tmp_path / "results/report.html", "mine")
    done = project.attempt()
    assert (done.returncode, list(mine.parent.iterdir()), mine.read_text()) == (2, [mine], "mine")
    assert done.stderr.splitlines()[-1].startswith("Error: results/report.html: ")
    project.run(DRAWS)
    shutil.rmtree(tmp_path / "results/logs")
    write(tmp_path / DRAWS, "noise").chmod(0o600)
    mode = (tmp_path / DRAWS).stat().st_mode  # Windows keeps only a part of it
    assert project.run(DRAWS)
    assert (tmp_path / DRAWS).stat().st_mode == mode


@pytest.mark.parametrize(
    ("target", "remedy"),
    [("metircs", "Name one of the targets"), (DRAWS.replace("base", "bas"), f"mean '{DRAWS}'")],
)
@pytest.mark.snakemake
def test_a_target_that_does_not_exist(tmp_path, target, remedy):
    done = Project(tmp_path, {"pair": PAIR}, {"pair": STUDY}).attempt(target)
    assert done.returncode
    assert target in (last := done.stderr.splitlines()[-1])
    assert remedy in last
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("number", "remedy"), [(errno.ENOSPC, "Free some space"), (errno.EROFS, "Mend the permissions")]
)
def test_snakemakes_own_failure_to_write_has_a_remedy(monkeypatch, number, remedy):
    said = []
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "callHandlers", lambda record: said.append(record.getMessage()))
    monkeypatch.setattr(logging, "raiseExceptions", True)  # so that it is put back
    tidy_errors()
    try:
        try:
            raise OSError(number, "No", "results")
        except OSError as error:
            raise WorkflowError("Failed to create a folder.") from error
    except WorkflowError as error:
        print_exception(error)
    assert said[-1].startswith(f"Error: results: No. {remedy}")
