"""`load_results`: the workflow's tables by name."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from lamprey.api.display import summary_html, summary_text
from lamprey.config.base import FORMAT_VERSION
from lamprey.errors import InputError, suggest
from lamprey.plan.audit import Audit
from lamprey.plan.layout import RESULTS, read_stamp
from lamprey.report.equations import shortened
from lamprey.tables.arrow import with_label
from lamprey.tables.catalogue import FILES, PROJECT_FILES, STUDY_FILES
from lamprey.tables.files import read_table

# The tables that a study keeps in a folder, by what each file in it is named after.
IN_FOLDERS = {
    "scenario": (
        *("scenarios", "trajectories", "courses", "series", "outlines", "snapshots"),
        *("stability", "invasion", "basins"),
    ),
    "sweep": ("branches", "coexisting"),
    "ensemble": ("chunks", "maps"),
    "fit": ("posteriors", "predictions", "residuals"),
    "claim": ("evidence", "searches"),
    "axis": ("cases",),
}
REMEDY = "`lamprey run` renews what the config asks for, and stale=True gives all that is there."


class Part(NamedTuple):
    """One file of a table."""

    table: str
    path: Path
    labels: dict[str, str]
    """What its place says of it, by the column that is to hold that."""

    def read(self) -> pa.Table:
        if (stamp := read_stamp(self.path)) and stamp[0] > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: format {stamp[0]} is newer than this lamprey, which reads up to "
                f"{FORMAT_VERSION}. Upgrade lamprey."
            )
        rows = read_table(self.path)
        for column, label in reversed(self.labels.items()):
            rows = with_label(rows, column, label)
        return rows


class Results(Mapping[str, pd.DataFrame]):
    """`results[name]` reads a table, and `list(results)` names those that there are."""

    def __init__(self, folder: Path, parts: Iterable[Part], left_out: Iterable[Part] = ()) -> None:
        self._folder, self._left_out = folder, {part.table for part in left_out}
        self._parts: dict[str, list[Part]] = {}
        for part in parts:
            self._parts.setdefault(part.table, []).append(part)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(self._why_missing(name))
        parts = [part.read() for part in self._parts[name]]
        # Studies may differ in their inputs, and in the release that made them.
        return pa.concat_tables(parts, promote_options="permissive").to_pandas()

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def _why_missing(self, name: str) -> str:
        if name in self._left_out:
            return f"the table {name!r} in {self._folder} is stale. {REMEDY}"
        if name in FILES or any(name in tables for tables in IN_FOLDERS.values()):
            return (
                f"{self._folder} has no table {name!r}. Either no study calls for it, or it is "
                "still to be made with `lamprey run`."
            )
        return f"{name!r} is not a table of results. {suggest(str(name), self)}"

    def __repr__(self) -> str:
        return summary_text(f"Results in {self._folder}", self._facts())

    def _repr_html_(self) -> str:
        return summary_html(f"Results in {self._folder}", self._facts())

    def _facts(self) -> list[tuple[str, str]]:
        labels = [part.labels for parts in self._parts.values() for part in parts if part.labels]
        studies = sorted({label["study"] for label in labels})
        return [("studies", shortened(studies)), ("tables", ", ".join(self))]


def load_results(folder: str | os.PathLike[str], *, stale: bool = False) -> Results:
    """Open what the workflow made, given a project's folder or its `results` folder.

    `load_results(folder)["claims"]` is that table as a data frame. A table that each study has,
    such as "effects", holds the rows of every study in the folder, with a `study` column. One
    that has a file for each scenario, sweep, ensemble, fit or claim, such as "trajectories", gets
    a column of that name too. A table is read when you ask for it, and one that is not there
    raises `KeyError`.

    Results that no longer match the config, or those from which they were made, are left out with
    a warning that names them. With `stale=True` you get them too.
    """
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise InputError(f"{path}: there is no such folder. Give a project's folder.")
    for place in (path / RESULTS, path):
        place = Path(os.path.abspath(place))  # noqa: PTH100, since results/ may be a link
        if parts := list(_parts_in(place)):
            return Results(place, parts) if stale else _without_stale(place, parts)
    raise InputError(
        f"{path}: holds no results. Give a project's folder or its {RESULTS}/, after `lamprey run`."
    )


def _without_stale(folder: Path, parts: list[Part]) -> Results:
    named = {f"{RESULTS}/{part.path.relative_to(folder).as_posix()}": part for part in parts}
    audit = Audit(folder, named)
    spare = audit.spare_chunks()
    kept: list[Part] = []
    by_fault: dict[str, list[Part]] = {}
    for path, part in named.items():
        if path not in spare:
            (by_fault.setdefault(fault, []) if (fault := audit.fault(path)) else kept).append(part)
    if by_fault:
        lines = [f"- {_in_words(stale)}: {fault}." for fault, stale in by_fault.items()]
        text = "\n".join([f"{folder}: these stale results are left out.", *lines, REMEDY])
        warnings.warn(text, stacklevel=3)
    for error in sorted(audit.unchecked):
        text = (
            f"{folder}: results of another release could not be compared with the config. {error}"
        )
        warnings.warn(text, stacklevel=3)
    return Results(folder, kept, [part for stale in by_fault.values() for part in stale])


def _in_words(parts: list[Part]) -> str:
    """As in: claims, lake/ (metrics, effects)."""
    tables: dict[str, dict[str, None]] = {}
    for part in parts:
        tables.setdefault(part.labels.get("study", ""), {})[part.table] = None
    overall = tables.pop("", {})
    return ", ".join([*overall, *(f"{study}/ ({', '.join(own)})" for study, own in tables.items())])


def _parts_in(folder: Path) -> Iterator[Part]:
    for name in PROJECT_FILES:
        if (path := folder / f"{name}.parquet").is_file():
            yield Part(name, path, {})
    for name in STUDY_FILES:
        for path in sorted(folder.glob(f"*/{name}.parquet")):
            yield Part(name, path, {"study": path.parent.name})
    for column, names in IN_FOLDERS.items():
        for name in names:
            for path in sorted(folder.glob(f"*/{name}/**/*.parquet")):
                study, _, part, *_ = path.relative_to(folder).with_suffix("").parts
                yield Part(name, path, {"study": study, column: part})
