"""The fingerprints of a run's plan, kept for the next run: finding them takes half a second."""

import json
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lamprey.plan.fingerprint import Fingerprints, stage_names
from lamprey.plan.installation import installation_digest

FILE = Path(".snakemake/lamprey_fingerprints.json")


class _Found(NamedTuple):
    installation: str
    by_stage: dict[str, dict[str, str]]


def fingerprint(stage: str) -> dict[str, str]:
    """Every job of a run gets the same answer."""
    return _found().by_stage[stage]


def save_fingerprints() -> None:
    with suppress(OSError):
        FILE.write_text(json.dumps(_found()), "utf-8")


@cache
def _found() -> _Found:
    # Taken first, so that an edit while they are being found makes them useless and not wrong.
    installation = f"{sys.version} {installation_digest()}"
    with suppress(OSError, ValueError, TypeError):
        saved = _Found(*json.loads(FILE.read_bytes()))
        if saved.installation == installation:
            return saved
    fingerprints = Fingerprints()
    return _Found(installation, {stage: fingerprints.of(stage) for stage in stage_names()})
