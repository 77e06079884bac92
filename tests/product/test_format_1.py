"""What users stored with the first release. The samples in format_1/ are never edited."""

import math
import shutil

import pyarrow.parquet as pq
import pytest
from support import ROOT, Project, load

import lamprey

SAMPLES = ROOT / "tests/format_1"


@pytest.mark.parametrize(
    ("name", "end"), [("everything", 2 * math.e), ("map", 18), ("spatial", 1.5), ("agents", 12)]
)
def test_a_model_file_keeps_its_meaning(name, end):
    assert lamprey.simulate(load(SAMPLES / f"models/{name}.yaml"))["n"][0, -1] == pytest.approx(end)


def test_a_study_with_every_key_runs_and_its_tables_keep_their_columns(tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "config")
    Project(tmp_path).run()
    for line in (SAMPLES / "columns.txt").read_text().splitlines():
        table, *columns = line.replace(": ", " ").split()
        path, *_ = [
            *tmp_path.glob(f"results/**/{table}.parquet"),
            *tmp_path.glob(f"results/*/{table}/*"),
        ]
        assert {f"{field.name}:{field.type}" for field in pq.read_schema(path)} >= set(columns), (
            table
        )
