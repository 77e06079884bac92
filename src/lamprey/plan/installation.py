"""A quick way for a job to learn that no code has changed since its run was planned."""

import hashlib
import os
import sys
from pathlib import Path

VARIABLE = "LAMPREY_INSTALLATION"


def remember_installation() -> None:
    """Call it before planning. Jobs inherit the environment."""
    os.environ[VARIABLE] = _digest()


def is_installation_untouched() -> bool:
    """False says little, since a new comment is enough. Fingerprints then tell what changed."""
    try:
        return os.environ.get(VARIABLE) == _digest()
    except OSError:  # a file went while it was being read
        return False


def _digest() -> str:
    digest = hashlib.sha256()
    for folder, _, names in sorted(os.walk(Path(__file__).parent.parent)):
        for path in (Path(folder, name) for name in sorted(names)):
            if path.suffix != ".pyc" and path.is_file():
                digest.update(bytes(path) + path.read_bytes())
    # A library's folder of metadata has the version in its name.
    libraries = {path.name for folder in sys.path for path in Path(folder).glob("*.*-info")}
    digest.update(repr(sorted(libraries)).encode())
    return digest.hexdigest()
