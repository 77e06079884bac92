"""A quick way for a job to learn that no code has changed since its run was planned."""

import hashlib
import os
import sys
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
    marks = []
    for folder, subfolders, names in os.walk(Path(__file__).parent.parent):
        subfolders[:] = [name for name in subfolders if name not in ("__pycache__", "bundled")]
        for name in names:
            status = Path(folder, name).lstat()
            marks.append(f"{folder}/{name} {status.st_size} {status.st_ctime_ns}")
    # A library's folder of metadata has the version in its name.
    for folder in set(filter(os.path.isdir, sys.path)):
        marks += [name for name in os.listdir(folder) if name.endswith("-info")]  # noqa: PTH208
    return hashlib.sha256(repr(sorted(set(marks))).encode()).hexdigest()
