"""Write a command's output without harming a file that exists."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lamprey.errors import InputError
from lamprey.interrupts import interrupt_as_exception


def require_other_file(flag: str, path: Path, model: Path) -> None:
    if path.exists() and model.exists() and path.samefile(model):
        raise InputError(f"{flag} {path}: that is the model file. Choose another name.")


@contextmanager
def whole_file(flag: str, path: Path) -> Iterator[Path]:
    """Where to write, so that a file that exists is replaced only by a whole one."""
    is_plain = not path.is_symlink() and (path.is_file() or not path.exists())
    partial = path.with_name(f".{path.name}.partial") if is_plain else path
    with interrupt_as_exception():
        try:
            yield partial
            if is_plain:
                partial.replace(path)
        except OSError as error:
            raise InputError(f"{flag} {path}: {error.strerror}. Check the folder.") from None
        finally:
            if is_plain and partial.exists():
                partial.unlink()
