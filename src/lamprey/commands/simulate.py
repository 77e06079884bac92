"""lamprey simulate"""

import csv
import math
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from lamprey.api.runs import Runs
from lamprey.api.simulation import simulate
from lamprey.commands.outputs import require_replaceable, whole_file
from lamprey.config.base import read_number, without_spaces
from lamprey.config.shipped import model_file
from lamprey.engine.runs import series_of
from lamprey.errors import InputError
from lamprey.loading import load_model

MOST_NOTES = 10
PICTURE_FORMATS = ("png", "svg", "pdf")


def simulate_to_csv(
    path: Path,
    arm: str | None,
    variant: str | None,
    demographic: bool,
    assignments: list[str],
    options: dict[str, str | None],
    seed: int,
    out: Path | None,
    plot: Path | None,
    force: bool = False,
) -> str | None:
    """Write the whole grid, empty from where the run failed. Returns why it failed, if it did."""
    path = model_file(path)
    model = load_model(path)
    values = {}
    for assignment in assignments:
        name, sign, text = assignment.partition("=")
        if not sign:
            raise InputError(f"--set {assignment}: no value. Write it as --set NAME=VALUE.")
        values[without_spaces(name.strip())] = _number(f"--set {name}", text)
    numbers: dict[str, Any] = {
        name: _number(f"--{name}", text) for name, text in options.items() if text is not None
    }
    _check_outputs(path, out, plot, force)
    choices: dict[str, Any] = {"arm": arm, "variant": variant, "demographic": demographic}
    try:
        with _warnings_about(path):
            runs = simulate(model, values, seed=seed, **choices, **numbers)
    except InputError as error:
        cause = str(error).removeprefix("simulate").lstrip(",: ")
        # An argument in Python is a flag here.
        if cause.startswith((*options, *(f"{name}:" for name in choices))):
            cause = f"--{cause}"
        raise InputError(f"{path}, {cause}") from None
    spread, set_by_arm = model.shapes.spread, model.arms[arm or model.first_arm].set
    for name in sorted(spread(values).keys() & spread(set_by_arm).keys())[:MOST_NOTES]:
        print(f"Note: the arm sets {name}, so --set {name} has no effect.", file=sys.stderr)
    if plot:
        _write_plot(runs, plot)
    series = series_of(runs, [*model.state_names, *model.definition_names])
    rows = np.vstack([runs.time, *series.values()]).T
    with _opened(out) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *series])
        for row in rows:
            writer.writerow(["" if math.isnan(value) else value for value in row.tolist()])
    return None if runs.status[0] == "ok" else f"{path}: {runs.why_failed()}"


def _check_outputs(model: Path, out: Path | None, plot: Path | None, force: bool) -> None:
    for flag, path in (("--out", out), ("--plot", plot)):
        if path:
            require_replaceable(flag, path, model, force)
    if out and out.suffix.lower() in (".xlsx", ".xls", ".parquet"):
        raise InputError(f"--out {out}: the output is CSV. End its name in .csv.")
    if plot and _format_of(plot) not in PICTURE_FORMATS:
        raise InputError(
            f"--plot {plot}: its ending names no format of a picture. End it in .png, .svg or .pdf."
        )
    if plot and out and os.path.realpath(plot) == os.path.realpath(out):
        raise InputError(f"--plot {plot}: --out writes that file too. Choose another name.")


def _format_of(picture: Path) -> str:
    return picture.suffix.lower().removeprefix(".")


def _write_plot(runs: Runs, path: Path) -> None:
    from lamprey.figures.batch import styled  # slow to import
    from lamprey.figures.style import DPI

    with _warnings_about(path), styled(), whole_file("--plot", path) as partial:
        runs.plot().savefig(partial, format=_format_of(path), dpi=DPI)


@contextmanager
def _warnings_about(path: Path) -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"Warning: {path}: {message}", file=sys.stderr)


def _number(place: str, text: str) -> float:
    try:
        return read_number(text)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    if path is None:
        yield sys.stdout
        return
    with (
        whole_file("--out", path) as partial,
        partial.open("w", encoding="utf-8", newline="") as file,
    ):
        yield file
