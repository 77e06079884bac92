"""What a stage needs besides its request: safe reading and writing, and a log."""

import os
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
from lamprey.plan.order import Order
from lamprey.plan.request import Result
from lamprey.worker.columns import schema_of

Columns = dict[str, np.ndarray]


class Task:
    def __init__(self, order: Order, root: str, threads: int) -> None:
        self.order, self.root, self.threads = order, root, threads
        self.stamp = stamp(order.format, order.key)
        self._started = time.monotonic()

    def log(self, message: str) -> None:
        print(f"[{time.monotonic() - self._started:7.1f} s] {message}", flush=True)

    def path(self, result: Result) -> Path:
        return Path(self.root + result.path)

    def read(self, result: Result, columns: list[str] | None = None) -> pa.Table:
        return read_table(self.path(result), columns)

    def columns(self, result: Result) -> Columns:
        table = self.read(result)
        return {name: to_numpy(table[name]) for name in table.column_names}

    def values(self, draws: Result) -> Columns:
        """The values of the model in a table of draws, by their names in the model."""
        return {
            name.removeprefix(INPUT): column
            for name, column in self.columns(draws).items()
            if name.startswith(INPUT)
        }

    def posterior(self, draws: Result | None) -> Columns | None:
        return self.values(draws) if draws else None

    @contextmanager
    def open(self, output: Result) -> Iterator[BinaryIO]:
        """An output appears whole or not at all."""
        path = self.path(output)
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

    def write(self, output: Result, columns: Mapping[str, Any] | pa.Table) -> None:
        """NaN is stored as null."""
        table = columns
        if not isinstance(table, pa.Table):
            table = pa.table(
                {
                    name: pa.array(np.asarray(column), from_pandas=True)
                    for name, column in table.items()
                }
            )
        metadata = {
            "lamprey.format": str(self.order.format),
            "lamprey.stamp": self.stamp,
            "lamprey.request": self.order.as_json(),
        }
        with self.open(output) as file:
            pq.write_table(
                table.replace_schema_metadata(metadata),
                file,
                compression="zstd",
                write_page_checksum=True,
            )

    def write_rows(self, output: Result, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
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
