"""The folder of results, and the stamp by which a result says what it is."""

import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

RESULTS = "results"
GATHERED = (
    "equilibria",
    "bifurcations",
    "attractors",
    "sweeps",
    "thresholds",
    "ensembles",
    "effects",
    "sensitivity",
    "fits",
    "modes",
    "forecasts",
)
EXPORTED = (
    *("claims", "readings", "comparison", "robustness", "fit_comparison"),
    *("metrics", "contrasts", *GATHERED),
)
RUN_AGAIN = "Give the same command again: it keeps what is still right, and makes the rest anew."


@cache
def release() -> str:
    return version("lamprey")


def stamp(format_version: int, key: str) -> str:
    """The mark inside a result that says which request it answers."""
    return f"lamprey-result:{format_version}:{key}"


def read_stamp(path: Path) -> tuple[int, str] | None:
    """The format version and the key of a result; None if it is missing, cut short or foreign."""
    try:
        with path.open("rb") as file:
            if path.suffix == ".parquet":
                # The footer's text, without the cost of importing pyarrow.
                file.seek(-8, 2)
                length, magic = int.from_bytes(file.read(4), "little"), file.read(4)
                if magic != b"PAR1":
                    return None
                file.seek(-8 - length, 2)
                text = file.read()
            else:
                text = file.read(4096)
    except OSError:
        return None
    found = re.search(rb"lamprey-result:(\d+):([0-9a-f]{64})", text)
    return (int(found[1]), found[2].decode()) if found else None
