"""A quick way for a job to learn that no code has changed since its run was planned."""

import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

VARIABLE = "LAMPREY_INSTALLATION"


def remember_installation() -> None:
    """Call it before planning. Jobs inherit the environment."""
    os.environ[VARIABLE] = installation_digest()


def is_installation_untouched() -> bool:
    """False says little, since a new comment is enough. Fingerprints then tell what changed."""
    try:
        return os.environ.get(VARIABLE) == installation_digest()
    except OSError:  # a file went while it was being read
        return False


def installation_digest() -> str:
    """Any edit changes it for good, even one that is undone."""
    marks = list(_file_marks(str(Path(__file__).parent.parent)))
    # A library's folder of metadata has the version in its name.
    for folder in set(filter(os.path.isdir, sys.path)):
        marks += [name for name in os.listdir(folder) if name.endswith("-info")]  # noqa: PTH208
    return hashlib.sha256(repr(sorted(set(marks))).encode()).hexdigest()


def _file_marks(folder: str) -> Iterator[str]:
    """Each job does this twice, and pathlib would double its cost."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if not entry.is_dir():
                status = entry.stat(follow_symlinks=False)
                # An edit can be backdated, but for its ctime. On Windows that is the file's birth.
                yield f"{entry.path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            elif entry.name not in ("__pycache__", "bundled") and not entry.is_symlink():
                yield from _file_marks(entry.path)
