"""Where each stage writes. A stage is a rule, and a module of the same name in `stages`."""

import re
from pathlib import Path

RESULTS = "results"
FIGURE_ENDINGS = ("png", "svg", "webp")  # the last is a small copy for the report
GATHERED = (
    "equilibria",
    "bifurcations",
    "sweeps",
    "thresholds",
    "ensembles",
    "effects",
    "sensitivity",
    "fits",
)
EXPORTED = ("claims", "comparison", "metrics", "contrasts", *GATHERED)
RUN_AGAIN = "Give the same command again: it keeps what is still right, and makes the rest anew."


def _parts(*folders: str) -> tuple[str, ...]:
    return tuple(f"{RESULTS}/{{study}}/{folder}/{{name}}.parquet" for folder in folders)


OUTPUTS = {
    "generate_scenario": _parts("scenarios"),
    "simulate": _parts("trajectories"),
    "take_snapshot": _parts("snapshots"),
    "measure": _parts("metrics", "series"),
    "find_stability": _parts("stability", "equilibria"),
    "summarise": (f"{RESULTS}/{{study}}/metrics.parquet",),
    "contrast": (f"{RESULTS}/{{study}}/contrasts.parquet",),
    "sweep": _parts("sweeps", "thresholds"),
    "continue_branches": _parts("branches", "bifurcations"),
    "run_chunk": (f"{RESULTS}/{{study}}/chunks/{{name}}/{{rows}}.parquet",),
    "find_effects": _parts("effects", "ensembles"),
    "map_effects": _parts("maps"),
    "find_sensitivity": _parts("sensitivity"),
    "fit": _parts("fits", "posteriors", "predictions"),
    "collect_evidence": _parts("evidence"),
    "gather": (f"{RESULTS}/{{study}}/{{name}}.parquet",),
    "judge": (f"{RESULTS}/claims.parquet",),
    "compare": (f"{RESULTS}/comparison.parquet",),
    "draw": tuple(f"{RESULTS}/{{study}}/figures/{{name}}.{end}" for end in FIGURE_ENDINGS),
    "draw_overview": tuple(f"{RESULTS}/figures/{{name}}.{end}" for end in FIGURE_ENDINGS),
    "write_report": (
        f"{RESULTS}/report.html",
        f"{RESULTS}/summary.txt",
        *(f"{RESULTS}/tables/{table}.csv" for table in EXPORTED),
    ),
}


def stamp(format_version: int, key: str) -> str:
    """The mark inside a result that says which request it answers."""
    return f"lamprey-result:{format_version}:{key}"


def read_stamp(path: Path) -> tuple[int, str] | None:
    """The format version and the key of a result; None if it is missing, cut short or foreign."""
    try:
        with path.open("rb") as file:
            if (
                path.suffix == ".parquet"
            ):  # the footer's text, without the cost of importing pyarrow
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
