"""What users stored with the first release. The samples in format_1/ are never edited."""

import math
import shutil
import subprocess
import sys

import pyarrow.parquet as pq
import pytest
from support import ROOT, Project, load

import lamprey
from lamprey.plan.layout import read_stamp
from lamprey.tables.files import read_table

SAMPLES = ROOT / "tests/format_1"
# Every kind of table in the first release's manual.
OVERALL = {"claims", "comparison"}
OF_A_STUDY = {
    *("metrics", "contrasts", "ensembles", "effects", "sweeps", "thresholds", "sensitivity"),
    *("equilibria", "bifurcations", "fits"),
}
IN_FOLDERS = OF_A_STUDY - {"contrasts"} | {
    *("scenarios", "trajectories", "series", "snapshots", "stability", "chunks", "maps"),
    *("branches", "posteriors", "predictions", "evidence"),
}


def tables_in(project):
    found = project.folder.glob("results/**/*.parquet")
    return sorted(path.relative_to(project.folder) for path in found)


def columns_of(path):
    return {f"{field.name}:{field.type}" for field in pq.read_schema(path)}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The samples' tables with Snakemake's records, as the first release (a797d32) left them."""
    folder = tmp_path_factory.mktemp("stored")
    shutil.copytree(SAMPLES, folder / "config")
    shutil.unpack_archive(SAMPLES / "stored.zip", folder)
    return Project(folder)


@pytest.fixture(scope="module")
def upgraded(stored, tmp_path_factory):
    """The samples run by today's code, over what was stored, with each stored path a target."""
    project = stored.copy(tmp_path_factory.mktemp("upgraded") / "project")
    project.run("all", *tables_in(project), "--config", "studies=[everything, agents]")
    return project


@pytest.fixture
def stored_tables(stored):
    return tables_in(stored)


@pytest.mark.parametrize(
    ("name", "end"), [("everything", 2 * math.e), ("map", 18), ("spatial", 1.5), ("agents", 12)]
)
def test_a_model_file_keeps_its_meaning(name, end):
    assert lamprey.simulate(load(SAMPLES / f"models/{name}.yaml"))["n"][0, -1] == pytest.approx(end)


def test_a_study_with_every_key_runs_and_its_tables_keep_their_columns(upgraded):
    for line in (SAMPLES / "columns.txt").read_text().splitlines():
        table, *columns = line.replace(": ", " ").split()
        path, *_ = [
            *upgraded.folder.glob(f"results/**/{table}.parquet"),
            *upgraded.folder.glob(f"results/*/{table}/*"),
        ]
        assert columns_of(path) >= set(columns), table


def test_the_samples_store_every_kind_of_table(stored_tables):
    assert {path.stem for path in stored_tables if len(path.parts) == 2} == OVERALL
    assert {path.stem for path in stored_tables if len(path.parts) == 3} == OF_A_STUDY
    assert {path.parts[2] for path in stored_tables if len(path.parts) > 3} == IN_FOLDERS


def test_every_stored_table_is_read_whole(stored, stored_tables):
    for table in stored_tables:
        path = stored.folder / table
        assert read_table(path).equals(pq.read_table(path)), table
        assert read_stamp(path)[0] == 1, table


def test_load_results_opens_every_stored_table(stored, stored_tables):
    results = lamprey.load_results(stored.folder)
    assert set(results) == OVERALL | OF_A_STUDY | IN_FOLDERS
    assert all("study" in table for table in results.values())
    metrics = results["metrics"].query("study == 'agents'").drop(columns="study")
    assert metrics.reset_index(drop=True).equals(stored.table("agents/metrics"))


def test_every_stored_table_is_made_again_with_its_columns_and_types(
    stored, stored_tables, upgraded
):
    for table in stored_tables:
        assert columns_of(upgraded.folder / table) >= columns_of(stored.folder / table), table
    # Or the above would compare the stored files with their copies.
    trajectories = "results/everything/trajectories/baseline.parquet"
    assert read_stamp(upgraded.folder / trajectories) != read_stamp(stored.folder / trajectories)


@pytest.mark.long
def test_a_program_with_every_released_name_runs(tmp_path):
    done = subprocess.run(
        [sys.executable, SAMPLES / "program.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
