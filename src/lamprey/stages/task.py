"""A stage's view of its job: the settings, and safe reading and writing."""

import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lamprey.analysis.ensembles.run_table import INPUT
from lamprey.errors import InputError
from lamprey.plan.layout import stamp
from lamprey.stages.columns import schema_of

Columns = dict[str, np.ndarray]


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ImportError(name)


def spare_pandas() -> None:
    """Make pyarrow's first array now, while it cannot find pandas.

    Otherwise it imports pandas to see whether an array is one of theirs, which doubles the time
    of a small job. `to_pandas` still works afterwards.
    """
    sys.meta_path.insert(0, _NoPandas())
    try:
        pa.array([])
    finally:
        del sys.meta_path[0]


class Task:
    def __init__(self, request: dict[str, Any], root: str, threads: int) -> None:
        self.request, self.threads = request, threads
        self.settings: dict[str, Any] = request["settings"]
        self.outputs = [Path(root + path) for path in request["outputs"]]
        self.inputs: dict[str, list[Path]] = {
            role: [Path(root + path) for path, _ in own] for role, own in request["inputs"].items()
        }
        self.stamp = stamp(request["format"], request["key"])
        self._started = time.monotonic()

    def log(self, message: str) -> None:
        print(f"[{time.monotonic() - self._started:7.1f} s] {message}", flush=True)

    def columns(self, role: str) -> Columns:
        (path,) = self.inputs[role]
        table = read_table(path)
        return {name: to_numpy(table[name]) for name in table.column_names}

    def posterior(self, fit: str | None) -> Columns | None:
        """The fitted values of the model, without the errors' sds."""
        if fit is None:
            return None
        columns = self.columns(f"posterior {fit}")
        return {name.removeprefix(INPUT): own for name, own in columns.items() if INPUT in name}

    @contextmanager
    def open(self, output: int) -> Iterator[BinaryIO]:
        """An output appears whole or not at all."""
        path = self.outputs[output]
        partial = path.with_name(f".{path.name}.partial")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def write(self, output: int, columns: Mapping[str, Any] | pa.Table) -> None:
        """NaN is stored as null."""
        table = columns
        if not isinstance(table, pa.Table):
            table = pa.table(
                {name: pa.array(np.asarray(own), from_pandas=True) for name, own in table.items()}
            )
        metadata = {
            "lamprey.format": str(self.request["format"]),
            "lamprey.stamp": self.stamp,
            "lamprey.request": json.dumps(self.request),
        }
        with self.open(output) as file:
            pq.write_table(
                table.replace_schema_metadata(metadata),
                file,
                compression="zstd",
                write_page_checksum=True,
            )

    def write_rows(self, output: int, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
        rows, schema = list(rows), schema_of(table)
        if unknown := {key for row in rows for key in row} - set(schema.names):
            raise KeyError(f"{table} has no columns {sorted(unknown)}")
        arrays = [
            pa.array([row.get(field.name) for row in rows], field.type, from_pandas=True)
            for field in schema
        ]
        self.write(output, pa.table(arrays, schema=schema))


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: damaged ({error}). Delete it and run the same command."
        ) from None


def read_table(path: Path, columns: list[str] | None = None) -> pa.Table:
    with _intact(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        return file.read(columns, use_threads=False)


def column_names(path: Path) -> list[str]:
    with _intact(path):
        return pq.read_schema(path).names


def to_numpy(column: pa.ChunkedArray) -> np.ndarray:
    return np.array(column.to_numpy())  # a copy, since pyarrow's arrays are read-only
