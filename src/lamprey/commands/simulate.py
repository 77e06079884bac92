"""lamprey simulate"""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lamprey.api.runs import Runs
from lamprey.api.simulation import checked_runs
from lamprey.commands.outputs import print_csv, require_replaceable, whole_file
from lamprey.config.base import Keys, read_number, without_spaces
from lamprey.config.document import Document
from lamprey.config.shipped import model_file
from lamprey.engine.memory import room_for
from lamprey.engine.runs import series_of
from lamprey.errors import InputError
from lamprey.loading import load_model
from lamprey.remarks import Remark, note, to_stderr, warning

MOST_NOTES = 10
PICTURE_FORMATS = ("png", "svg", "pdf")
FLAGS = ("arm", "variant", "demographic", "stop", "step", "rtol", "atol", "stop and step")


class Flags(Document):
    """What is an argument in Python is a flag here."""

    def locate(self, keys: Keys) -> str:
        if keys and keys[0] in FLAGS:
            keys = (f"--{keys[0]}", *keys[1:])
        return super().locate(keys)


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
    numbers = {
        name: _number(f"--{name}", text) for name, text in options.items() if text is not None
    }
    _check_outputs(path, out, plot, force)

    def tell(remark: Remark) -> None:
        to_stderr(replace(remark, text=f"{path}: {remark.text}"))

    flags = Flags(str(path), numbers | {"demographic": demographic})
    runs = checked_runs(model, values, flags, tell, arm, variant, seed)
    spread, set_by_arm = model.shapes.spread, model.arms[arm or model.first_arm].set
    for name in sorted(spread(values).keys() & spread(set_by_arm).keys())[:MOST_NOTES]:
        to_stderr(note("set_by_arm", f"the arm sets {name}, so --set {name} has no effect."))
    table = _table_of(runs, [*model.state_names, *model.definition_names], path)
    if plot:
        _write_plot(runs, plot)
    print_csv(table, out)
    return None if runs.status[0] == "ok" else f"{path}: {runs.why_failed()}"


def _table_of(runs: Runs, names: list[str], model: Path) -> pd.DataFrame:
    with room_for(f"{model}, the table", len(runs.time) * (len(names) + 1)):
        rows = np.vstack([runs.time, *series_of(runs, names).values()]).T
    return pd.DataFrame(rows, columns=["time", *names], copy=False)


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
    from lamprey.figures.notebook import styled  # slow to import
    from lamprey.figures.style import DPI

    caught = warnings.catch_warnings(record=True, action="always", category=UserWarning)
    with caught as warned, styled(), whole_file("--plot", path) as partial:
        runs.plot().savefig(partial, format=_format_of(path), dpi=DPI)
    for message in dict.fromkeys(str(each.message) for each in warned):
        to_stderr(warning("library", f"{path}: {message}"))


def _number(place: str, text: str) -> float:
    try:
        return read_number(text)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
