"""Compiled code on disk.

An entry is one file, named by its source and its processor, written by rename and checked by its
hash. So it is right without any lock, nodes of a cluster can share the folder, and a damaged or
read-only cache only costs a compilation. A lock, where one can be had, spares work done twice.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import platformdirs
from filelock import FileLock

from lamprey.config.model import arithmetic, operations
from lamprey.files import replacing

PATIENCE = 60.0  # seconds to wait for another process, which may have been suspended
_CHECKSUM_SIZE = hashlib.sha256().digest_size


@cache
def processor() -> tuple[str, str, str]:
    """The target triple, the name and the features of this machine's processor."""
    return (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        llvm.get_host_cpu_features().flatten(),
    )


def compiler_hash() -> str:
    """A hash of this folder's code, and of what the operations mean.

    Taken while importing, it is that of the code in memory.
    """
    paths = sorted(Path(__file__).parent.glob("[!.]*.py"))
    paths += [Path(operations.__file__), Path(arithmetic.__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def cached(source: str, build: Callable[[], bytes]) -> bytes:
    folder = Path(os.environ.get("LAMPREY_CACHE") or platformdirs.user_cache_dir("lamprey"))
    name = hashlib.sha256(repr((source, processor(), llvmlite.__version__)).encode()).hexdigest()
    entry = folder / f"{name}.kernel"
    code = _read(entry)
    if code is None:
        with _turn_to_build(entry):
            code = _read(entry)  # another process may have built it meanwhile
            if code is None:
                code = build()
                _write(entry, code)
    return code


def _read(entry: Path) -> bytes | None:
    try:
        stored = entry.read_bytes()
    except OSError:
        return None
    checksum, code = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
    return code if checksum == hashlib.sha256(code).digest() else None


def _write(entry: Path, code: bytes) -> None:
    with suppress(OSError), replacing(entry) as partial:
        partial.write_bytes(hashlib.sha256(code).digest() + code)


@contextmanager
def _turn_to_build(entry: Path) -> Iterator[None]:
    """Wait for a process that is building the entry. The system frees the lock of one that dies."""
    lock = entry.with_suffix(".lock")
    with ExitStack() as on_leaving:
        # The folder may be read-only, its file system may have no locks, or the wait be too long.
        with suppress(OSError, NotImplementedError):
            entry.parent.mkdir(parents=True, exist_ok=True)
            on_leaving.enter_context(FileLock(lock, PATIENCE))
        yield
    with suppress(OSError):
        lock.unlink()
