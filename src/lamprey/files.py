"""Write a file so that it appears whole or not at all."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path, locked: bool = False) -> Iterator[Path]:
    """Where to write. That file then takes the place of `path`, and keeps its mode.

    If a lock keeps other writers away, the place is always the same. So what a killed writer left
    there goes with the next attempt.
    """
    partial = path.with_name(f".{path.name if locked else uuid.uuid4().hex}.partial")
    try:
        partial.touch()
        with suppress(FileNotFoundError):
            shutil.copymode(path, partial)  # before the writing, so that private stays private
        yield partial
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
