"""What a stage needs besides its request: safe reading and writing, and a log."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from lamprey.files import replacing
from lamprey.plan.layout import stamp
from lamprey.plan.order import Order
from lamprey.plan.request import Posterior, Result
from lamprey.remarks import Remark
from lamprey.tables.arrow import Record, block_from, rows_from, to_arrow
from lamprey.tables.columns import Named
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.files import read_groups, read_table
from lamprey.terminal.events import Counted, Progressed, Told
from lamprey.terminal.failed_runs import FailedRuns
from lamprey.worker.journal import Journal


class Task:
    def __init__(
        self, order: Order, root: str, threads: int, journal: Journal | None = None
    ) -> None:
        self.order, self.root, self.threads = order, root, threads
        self.stamp = stamp(order.format, order.key)
        self._journal = journal or Journal(Path(root + order.log))

    def log(self, message: str) -> None:
        self._journal.log(message)

    def tell(self, remark: Remark, part: str = "") -> None:
        """For the run's summary. `part` is that of the study, such as 'scenario dry'."""
        self._journal.report(Told(remark.level, remark.code, remark.text, part))

    def count_failures(self, part: str, statuses: Iterable[str]) -> None:
        failed = FailedRuns.among(statuses)
        self._journal.report(Counted(part, failed.runs, failed.by_status))

    def progress(self, done: int, draws: int) -> None:
        self._journal.report(Progressed(int(done), int(draws)))

    def path(self, result: Result) -> Path:
        return Path(self.root + result.path)

    def read(self, result: Result, columns: list[str] | None = None) -> pa.Table:
        return read_table(self.path(result), columns)

    def read_rows(self, result: Result, declaration: type[Record]) -> list[Record]:
        return rows_from(declaration, self.read(result))

    def read_block(self, result: Result, declaration: type[Record]) -> Record:
        """A table of arrays, whole."""
        return block_from(declaration, self.read(result))

    def read_blocks(self, result: Result, declaration: type[Record], arm: str) -> Iterator[Record]:
        """Those of one arm, as `write_blocks` was given them."""
        for table in read_groups(self.path(result), "arm", arm):
            yield block_from(declaration, table)

    def posterior(self, source: Posterior | None) -> Named:
        """The fitted values of the model, without the errors' sds."""
        if not source:
            return {}
        draws = self.read_block(source.draws, PosteriorDraws)
        return draws.of_group(source.group)

    @contextmanager
    def open(self, output: Result) -> Iterator[BinaryIO]:
        """An output appears whole or not at all."""
        path = self.path(output)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, locked=True) as partial, partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def write(self, output: Result, declaration: type[Record], records: Iterable[Record]) -> None:
        """Rows, or blocks of rows, of a table that `lamprey.tables` declares."""
        self.write_table(output, to_arrow(declaration, records))

    def write_blocks(
        self, output: Result, declaration: type[Record], blocks: Iterable[Record]
    ) -> None:
        """Each as a group of rows when it comes, so that they are never all in memory."""
        tables = (to_arrow(declaration, [block]) for block in blocks)
        first = next(tables, to_arrow(declaration, []))
        with self._writer(output, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table, row_group_size=max(len(table), 1))

    def write_table(self, output: Result, table: pa.Table) -> None:
        with self._writer(output, table.schema) as writer:
            writer.write_table(table)

    @contextmanager
    def _writer(self, output: Result, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
        metadata = {
            "lamprey.format": str(self.order.format),
            "lamprey.stamp": self.stamp,
            "lamprey.request": self.order.as_json(),
        }
        # For real numbers, a dictionary and statistics double the time and save no room.
        keys = [field.name for field in schema if not pa.types.is_floating(field.type)]
        options = {
            "compression": "zstd",
            "write_page_checksum": True,
            "use_dictionary": keys,
            "write_statistics": keys,
            "write_batch_size": 1 << 16,
        }
        with (
            self.open(output) as file,
            pq.ParquetWriter(file, schema.with_metadata(metadata), **options) as writer,
        ):
            yield writer
