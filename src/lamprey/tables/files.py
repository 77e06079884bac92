"""Read a stored table, or say that it is damaged."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from lamprey.errors import InputError


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: damaged ({error}). Delete it and run the workflow again."
        ) from None


def read_table(path: Path, columns: list[str] | None = None) -> pa.Table:
    with _intact(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        return file.read(columns, use_threads=False)


def read_groups(path: Path, key: str, value: str) -> Iterator[pa.Table]:
    """The groups of rows in which a column has this value, one at a time."""
    with _intact(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        column = file.schema_arrow.get_field_index(key)
        for group in range(file.num_row_groups):
            statistics = file.metadata.row_group(group).column(column).statistics
            if statistics and statistics.min == value:
                yield file.read_row_group(group, use_threads=False)


def column_names(path: Path) -> list[str]:
    with _intact(path):
        return pq.read_schema(path).names
