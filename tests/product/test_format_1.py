"""What users stored with releases 1.0 and 1.1. The samples in format_1/ are never edited."""

import math
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq
import pytest
from support import ROOT, Project, load

import lamprey
from lamprey.plan.layout import read_stamp
from lamprey.tables.files import read_table

SAMPLES = ROOT / "tests/format_1"


class Release(NamedTuple):
    """A config with the results that a release made of it, in every kind of table that it added."""

    samples: Path
    studies: str
    overall: set[str]
    of_a_study: set[str]
    only_in_folders: set[str]

    def unpack(self, folder):
        shutil.copytree(self.samples, folder / "config")
        shutil.unpack_archive(self.samples / "stored.zip", folder)
        return Project(folder)


RELEASES = {
    "1.0": Release(  # commit a797d32
        SAMPLES,
        "[everything, agents]",
        {"claims", "comparison"},
        {
            *("metrics", "contrasts", "ensembles", "effects", "sweeps", "thresholds"),
            *("sensitivity", "equilibria", "bifurcations", "fits"),
        },
        {
            *("scenarios", "trajectories", "series", "snapshots", "stability", "chunks", "maps"),
            *("branches", "posteriors", "predictions", "evidence"),
        },
    ),
    "1.1": Release(  # commit 91d654e
        SAMPLES / "release_1_1",
        "[lake, curve, ponds]",
        {"claims", "readings", "comparison", "robustness", "fit_comparison"},
        {
            *("metrics", "contrasts", "ensembles", "effects", "sweeps", "equilibria"),
            *("bifurcations", "attractors", "fits", "modes", "forecasts"),
        },
        {
            *("scenarios", "trajectories", "series", "stability", "invasion", "chunks"),
            *("branches", "coexisting", "basins", "posteriors", "predictions", "residuals"),
            *("evidence", "searches", "cases"),
        },
    ),
}


def tables_in(project):
    found = project.folder.glob("results/**/*.parquet")
    return sorted(path.relative_to(project.folder) for path in found)


def columns_of(path):
    return {f"{field.name}:{field.type}" for field in pq.read_schema(path)}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def upgraded(release, stored, tmp_path_factory):
    """The samples run by today's code, over what was stored, with each stored path a target."""
    project = stored.copy(tmp_path_factory.mktemp("upgraded") / "project")
    project.run("all", *tables_in(project), "--config", f"studies={release.studies}")
    return project


@pytest.mark.parametrize(
    ("file", "ends"),
    [
        ("models/everything", {"n": 2 * math.e}),
        ("models/map", {"n": 18}),
        ("models/spatial", {"n": 1.5}),
        ("models/agents", {"n": 12}),
        ("release_1_1/models/herd", {"n": 25}),
        ("release_1_1/models/lake", {"n": 100 / (1 + 9 * math.exp(-20))}),
        (
            "release_1_1/models/ponds",
            {"water[east]": 2.5, "water[west]": 7.5, "tides": 4, "late": 0.5, "bells": 12},
        ),
    ],
)
def test_a_model_file_keeps_its_meaning(file, ends):
    runs = lamprey.simulate(load(SAMPLES / f"{file}.yaml"))
    assert {name: runs[name][0, -1] for name in ends} == pytest.approx(ends)


def test_every_stored_table_is_read_whole(stored):
    for table in tables_in(stored):
        path = stored.folder / table
        assert read_table(path).equals(pq.read_table(path)), table
        assert read_stamp(path)[0] == 1, table


@pytest.mark.filterwarnings("error")
def test_load_results_opens_every_stored_table_whole(release, stored):
    results = lamprey.load_results(stored.folder)
    patterns = {
        **{name: f"{name}.parquet" for name in release.overall},
        **{name: f"*/{name}.parquet" for name in release.of_a_study},
        **{name: f"*/{name}/**/*.parquet" for name in release.only_in_folders},
    }
    assert set(results) == set(patterns)
    for name, pattern in patterns.items():
        parts = [pq.read_table(path) for path in stored.folder.glob(f"results/{pattern}")]
        assert len(results[name]) == sum(map(len, parts)), name
        assert set(results[name]) >= {column for part in parts for column in part.column_names}
    for study, rows in results["metrics"].groupby("study"):
        as_stored = stored.table(f"{study}/metrics")
        assert rows.drop(columns="study").reset_index(drop=True).equals(as_stored)


@pytest.mark.snakemake
def test_every_stored_table_is_made_again_with_its_columns_and_types(stored, upgraded):
    for table in tables_in(stored):
        before, after = stored.folder / table, upgraded.folder / table
        assert columns_of(after) >= columns_of(before), table
        # Or the above would compare the stored files with their copies.
        assert read_stamp(after) != read_stamp(before), table


@pytest.mark.parametrize("release", ["1.0"], indirect=True)
@pytest.mark.snakemake
def test_the_tables_keep_the_columns_of_the_first_manual(upgraded):
    for line in (SAMPLES / "columns.txt").read_text().splitlines():
        table, *columns = line.replace(": ", " ").split()
        path, *_ = [
            *upgraded.folder.glob(f"results/**/{table}.parquet"),
            *upgraded.folder.glob(f"results/*/{table}/*"),
        ]
        assert columns_of(path) >= set(columns), table


@pytest.mark.long
@pytest.mark.snakemake
def test_a_program_with_the_documented_names_runs(tmp_path):
    done = subprocess.run(
        [sys.executable, SAMPLES / "program.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
