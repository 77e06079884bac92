"""Read a model again whenever its file, or a table that it names, is saved."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path

from lamprey.config.base import Misfit
from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.config.table import Table
from lamprey.explore.runner import explained
from lamprey.loading import model_in, tables_named_in

# Seconds. The files are found by name each time, so an editor may replace them as it likes.
INTERVAL = 0.2

Version = tuple[int, ...] | None  # None for a file that is not there


class ModelFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._tables: list[Table] = []
        self._as_read: list[Version] = []

    async def readings(self) -> AsyncIterator[Model | str]:
        """The model or what is wrong with it: now, and after each change."""
        while True:
            yield await asyncio.to_thread(self._read)
            # An editor may empty the file before it fills it, so wait until it holds still.
            before, now = self._as_read, self._as_read
            while now == self._as_read or now != before:
                await asyncio.sleep(INTERVAL)
                before, now = now, self._versions()

    def _read(self) -> Model | str:
        # Each version is noted before its file is read, so that a save in between is not missed.
        self._tables, self._as_read = [], [_version_of(self._path)]
        try:
            document = Document.read(self._path)
            self._tables = tables_named_in(document.validate(Model))
            self._as_read += self._versions()[1:]
            return model_in(document)
        except Exception as error:
            return explained(error)

    def _versions(self) -> list[Version]:
        return [_version_of(self._path), *map(self._version_of_table, self._tables)]

    def _version_of_table(self, table: Table) -> Version:
        try:
            return _version_of(table.find(self._path.parent, ()))
        except (Misfit, OSError, RuntimeError):  # the last is for a ~name that is no user's
            return None


def _version_of(path: Path) -> Version:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
