"""A table's schema, writer, reader and docs follow from its declaration."""

import math
import shutil
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import ROOT

from lamprey.plan import fingerprint
from lamprey.tables.arrow import block_from, rows_from, schema_of, to_arrow
from lamprey.tables.catalogue import FILES, STUDY_FOLDERS
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.groups import SweptArm
from lamprey.tables.manual import refreshed
from lamprey.tables.snapshots import Snapshot
from lamprey.tables.stability import BranchRow, LongRun
from lamprey.tables.trajectories import Cube, Trajectories

RELEASED = (ROOT / "tests/format_1/columns.txt").read_text().splitlines()
ROW = BranchRow(SweptArm("s", "k", "fixed"), 2.0, "prey", None, LongRun(1.0, 3.0, "ok"))


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.split(":")[0])
def test_the_released_columns_keep_their_order_and_types(line):
    table, columns = line.split(": ")
    schema = schema_of((STUDY_FOLDERS | FILES)[table])
    declared = [f"{field.name}:{field.type}" for field in schema]
    assert [column for column in declared if column in columns.split()] == columns.split()


def test_the_page_of_results_is_that_of_the_declarations():
    page = (ROOT / "docs/results.md").read_text("utf-8")
    assert page == refreshed(page), "run docs/refresh.py"
    assert page == refreshed(page.replace("| `noise_share` |", "| `stale` |"))


def test_groups_are_flattened_and_an_absent_one_is_null():
    table = to_arrow(BranchRow, [ROW])
    (stored,) = table.to_pylist()
    assert (stored["parameter"], stored["high"]) == ("k", 3)
    assert [stored[name] for name in ("branch", "missing", "level", "stable")] == [None] * 4
    assert rows_from(BranchRow, table) == [ROW]


def test_an_undefined_number_is_null_in_the_file_and_nan_when_read():
    table = to_arrow(BranchRow, [replace(ROW, at=math.nan)])
    assert table["at"].to_pylist() == [None]
    assert math.isnan(rows_from(BranchRow, table)[0].at)


def test_a_forgotten_column_is_an_error():
    with pytest.raises(TypeError, match="status"):
        LongRun(low=1.0, high=3.0)
    with pytest.raises(TypeError, match=r"LongRun\.status needs a value"):
        to_arrow(
            BranchRow, [replace(ROW, long_run=None), replace(ROW, long_run=LongRun(1, 3, None))]
        )


def test_a_block_repeats_its_single_values():
    blocks = [
        Snapshot("plastic", np.arange(2), "mass", np.array([5, math.nan])),
        Snapshot("fixed", np.arange(0), "mass", np.zeros(0)),
        Snapshot("fixed", np.arange(1), "age", np.array([7])),
    ]
    table = to_arrow(Snapshot, blocks)
    assert table.to_pydict() == {
        "arm": ["plastic", "plastic", "fixed"],
        "unit": [0, 1, 0],
        "variable": ["mass", "mass", "age"],
        "value": [5, None, 7],
    }
    assert to_arrow(Snapshot, []).schema == table.schema


def test_a_family_has_a_column_for_each_name():
    draws = PosteriorDraws({"k": np.ones(1)}, {"k[A]": np.full(1, 2)}, {}, {"sd_n": np.zeros(1)})
    table = to_arrow(PosteriorDraws, [draws])
    assert table.to_pylist() == [{"input:k": 1, "group:k[A]": 2, "sd_n": 0}]
    assert block_from(PosteriorDraws, table) == draws


def test_a_group_takes_the_shared_values_and_its_own_but_never_another_groups():
    in_turn = {"rate": [1, 2], "n[1]": [3, 6], "rival": [7, 8]}
    per_group = {"n[1][A]": [3, 4], "n[1][B]": [5, 6], "rival[B]": [7, 8]}
    assert PosteriorDraws(in_turn, per_group, {}, {}).of_group("A") == {
        "rate": [1, 2],
        "n[1]": [3, 4],
    }


def test_trajectories_come_back_from_a_file_of_many_row_groups(tmp_path):
    status = np.array([["ok", "ok", "ok"], ["ok", "diverged", "ok"]])
    values = np.arange(24.0).reshape(2, 3, 2, 2)
    cube = Cube(["plastic", "fixed"], ["prey", "lamprey"], np.array([0, 0.5]), status, values)
    table = to_arrow(Trajectories, [cube.as_columns()])
    assert list(table.to_pylist()[19].values()) == ["fixed", 1, "diverged", "lamprey", 0.5, 19]
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=5)
    found = Cube.of(block_from(Trajectories, pq.read_table(tmp_path / "t.parquet")))
    np.testing.assert_equal(vars(found), vars(cube))


@pytest.mark.parametrize(
    ("subject", "writer"),
    [("effects", "contrast"), ("claims", "judge"), ("series", "measure"), ("fits", "fit")],
)
def test_editing_a_declaration_reruns_its_writer_and_no_simulation(
    tmp_path, monkeypatch, subject, writer
):
    package = shutil.copytree(
        fingerprint.PACKAGE, tmp_path / "lamprey", ignore=shutil.ignore_patterns("*.pyc")
    )
    monkeypatch.setattr(fingerprint, "PACKAGE", package)
    stages = [writer, "simulate", "sweep", "run_chunk", "collect_evidence"]
    before = dict(zip(stages, map(fingerprint.Fingerprints().of, stages), strict=True))
    with (package / f"tables/{subject}.py").open("a") as file:
        file.write("    another: float\n")
    after = fingerprint.Fingerprints()
    assert [stage for stage in stages if after.of(stage) != before[stage]] == [writer]
