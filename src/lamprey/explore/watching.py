"""Read a model again whenever its file, or a table that it names, is saved."""

import asyncio
import os
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, suppress
from pathlib import Path

from watchfiles import awatch

from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.explore.runner import explained
from lamprey.loading import load_model, tables_named_in

QUIET = 100  # milliseconds without a change. An editor may empty a file before it fills it


async def readings(path: Path) -> AsyncIterator[Model | str]:
    """The model or what is wrong with it: now, and after each change."""
    files = _entries_of([path])
    while True:
        try:
            async with aclosing(_changes(files)) as changes:
                await anext(changes)  # so that a save during the reading is not missed
                watched, files = files, await asyncio.to_thread(_files_of, path)
                if files == watched:
                    yield await asyncio.to_thread(_read, path)
                    while not await anext(changes):
                        pass
        except FileNotFoundError:  # a folder went just as the watch began
            continue
        except OSError as error:
            yield await asyncio.to_thread(_read, path)
            yield f"{path}: edits cannot be followed ({error}). Start explore again after each."
            return


def _read(path: Path) -> Model | str:
    try:
        return load_model(path)
    except Exception as error:
        return explained(error)


def _files_of(path: Path) -> set[Path]:
    """The model's own, and each place in which one of its tables may be or may appear."""
    files = [path]
    with suppress(Exception):  # the reading will say what is wrong
        for table in tables_named_in(Document.read(path).validate(Model)):
            file = Path(table.file).expanduser()
            files += [path.parent / file, file]
    return _entries_of(files)


def _entries_of(files: list[Path]) -> set[Path]:
    """As the system names them. A link counts with its target."""
    real = os.path.realpath  # `Path.resolve` would raise for links that go in a circle
    return {entry for f in files for entry in (Path(real(f.parent), f.name), Path(real(f)))}


async def _changes(files: set[Path]) -> AsyncGenerator[bool]:
    """Whether any has changed since the last time. The first comes once the watch has begun.

    An editor may replace a file, so it is the folder that is watched, without those below it.
    """
    folders = {next(filter(os.path.isdir, file.parents)) for file in files}
    # A folder on the way may come or go too. Macs and Windows ignore the case of a name.
    wanted = {str(entry).casefold() for file in files for entry in (file, *file.parents)}
    watch = awatch(
        *folders,
        watch_filter=None,
        recursive=False,
        step=QUIET,
        debounce=5 * QUIET,
        rust_timeout=QUIET,
        yield_on_timeout=True,
        ignore_permission_denied=True,
    )
    async with aclosing(watch):
        async for changes in watch:
            yield any(name.casefold() in wanted for _, name in changes)
