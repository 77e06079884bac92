"""Compiled code on disk.

An entry is one file, named by its source and its processor, written by rename and checked by its
hash. So jobs need no lock, nodes of a cluster can share the folder, and a damaged or read-only
cache only costs a compilation.
"""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import platformdirs


@cache
def processor() -> tuple[str, str, str]:
    """The target triple, the name and the features of this machine's processor."""
    return (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        llvm.get_host_cpu_features().flatten(),
    )


def cached(source: str, build: Callable[[], bytes]) -> bytes:
    folder = Path(os.environ.get("LAMPREY_CACHE") or platformdirs.user_cache_dir("lamprey"))
    name = hashlib.sha256(repr((source, processor(), llvmlite.__version__)).encode()).hexdigest()
    entry = folder / f"{name}.kernel"
    with suppress(OSError):
        stored = entry.read_bytes()
        if stored[:32] == hashlib.sha256(stored[32:]).digest():
            return stored[32:]
    code = build()
    partial = folder / f"{uuid.uuid4().hex}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(entry)
    except OSError:
        with suppress(OSError):
            partial.unlink()
    return code
