"""Write a command's output without harming a file that exists."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lamprey.config.document import MAX_BYTES, Document
from lamprey.config.model.checks import check_model
from lamprey.errors import InputError, cannot_write
from lamprey.files import replacing
from lamprey.interrupts import interrupt_as_exception
from lamprey.loading import tables_named_in

if TYPE_CHECKING:
    import pandas as pd


def require_replaceable(flag: str, path: Path, model: Path, force: bool) -> None:
    """`model` is what the command reads. Call this before the work, which may be long."""
    if not force and path.is_file() and (what := _worth_keeping(path, model)):
        raise InputError(
            f"{flag} {path}: that is {what}. Choose another name, or add --force to replace it."
        )


@contextmanager
def whole_file(flag: str, path: Path) -> Iterator[Path]:
    """Where to write, so that a file that exists is replaced only by a whole one."""
    with interrupt_as_exception():
        try:
            if _is_stream(path):
                yield path
            else:
                with replacing(Path(os.path.realpath(path))) as partial:  # a link stays a link
                    yield partial
        except OSError as error:
            raise InputError(cannot_write(f"{flag} {path}", error)) from None


def print_csv(frame: "pd.DataFrame", out: Path | None = None) -> None:
    """To `out`, or else to standard output, which a shell may have sent to a file."""
    from lamprey.report.spreadsheet import write_csv  # slow to import

    if out is None:
        write_csv(frame, sys.stdout, is_saved=_prints_to_new_file())
        sys.stdout.flush()  # or a full disk would show only as Python ends
        return
    with (
        whole_file("--out", out) as partial,
        partial.open("w", encoding="utf-8", newline="") as file,
    ):
        write_csv(frame, file, is_saved=not _is_stream(out))


def _prints_to_new_file() -> bool:
    with suppress(OSError):  # it is not the system's stream
        file = os.fstat(sys.stdout.fileno())
        return stat.S_ISREG(file.st_mode) and not file.st_size and sys.stdout.encoding == "utf-8"
    return False


def _worth_keeping(path: Path, model: Path) -> str | None:
    """What the file is, in words, if it is an input or somebody's model."""
    if model.exists() and path.samefile(model):
        return "the model file"
    if any(path.samefile(table) for table in _tables_of(model)):
        return f"a table that {model} reads"
    if _is_stream(path) or not path.stat().st_size:
        return None
    with suppress(InputError):
        if isinstance(data := Document.read(path).data, dict) and "states" in map(str.lower, data):
            return "a model file"
    # By its name too, since a file that is being edited may not be valid.
    if {path.suffix.lower(), path.resolve().suffix.lower()} & {".yaml", ".yml"}:
        return "a model file, or other YAML that may hold your edits"
    with path.open("rb") as file:
        start = file.read(MAX_BYTES)
    if re.search(rb"<(\w+:)?sbml\b", start) and b"urn:lamprey:" not in start:
        return "a model in SBML that lamprey did not export"
    return None


def _tables_of(model: Path) -> list[Path]:
    with suppress(InputError):  # it is SBML, or the command will say what is wrong with it
        document = Document.read(model)
        with document.blamed():
            tables = tables_named_in(check_model(document))
            return [table.find(model.parent, ()) for table in tables]
    return []


def _is_stream(path: Path) -> bool:
    """Such as a pipe, or /dev/stdout, which may lead to a file that a shell holds open."""
    return path.exists() and (not path.is_file() or path.parent.as_posix() in ("/dev", "/dev/fd"))
