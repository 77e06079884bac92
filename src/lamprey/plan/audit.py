"""Which stored tables no longer match the config, or the tables from which they were made.

A run also renews what other code made. That does not count here: no release makes a table stale.
"""

import contextlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lamprey.config.shipped import yaml_files
from lamprey.errors import InputError
from lamprey.plan.job import Job
from lamprey.plan.layout import RESULTS, release
from lamprey.plan.project import CONFIG_FILE, load_project
from lamprey.plan.statements import is_still_stated
from lamprey.plan.workflow import Plan

CHANGED = "the config has changed"
NOT_ASKED = "the config no longer asks for it"
OTHER_INPUT = "it was made from results that are stale, or were made again"
COPY = "the workflow did not write it there"


@dataclass(frozen=True)
class Record:
    """What a table says of how it was made. It is its job's order, as any release stored it."""

    key: str
    settings: dict[str, Any]
    inputs: dict[str, str]
    outputs: list[str]
    config_key: str
    release: str
    overrides: dict[str, Any]
    prefix: str


class Audit:
    """A table goes by its path as a job names it, such as results/lake/metrics.parquet."""

    def __init__(self, folder: Path, tables: Iterable[str]) -> None:
        """`folder` holds the results, under whatever name."""
        self._folder, self._tables = folder, list(tables)
        self._records: dict[str, Record | None] = {}
        self._faults: dict[str, str | None] = {}
        self._plans: dict[str, Plan | InputError] = {}
        self.unchecked: set[str] = set()
        """Why the config could not be compared with the tables of another release."""

    def fault(self, table: str) -> str | None:
        """Why it is stale, if it is."""
        if table not in self._faults:
            self._faults[table] = self._find_fault(table)
        return self._faults[table]

    def spare_chunks(self) -> set[str]:
        """An ensemble keeps those of other sizes for later, beside those that it has read."""
        read: set[str] = set()
        for path in self._folder.glob("*/*/*.parquet"):
            table = f"{RESULTS}/{path.relative_to(self._folder).as_posix()}"
            if (record := self._record(table)) and table in record.outputs:
                read.update(record.inputs)
        folders = {PurePosixPath(path).parent for path in read if _is_chunk(path)}
        return {table for table in self._tables if PurePosixPath(table).parent in folders} - read

    def _find_fault(self, table: str) -> str | None:
        if not (record := self._record(table)):
            is_foreign = self._metadata(table) == {} and self._project_folder("", {})
            return COPY if is_foreign else None  # a damaged one says so when it is read
        if table not in record.outputs:
            return COPY
        if fault := self._fault_by_config(table, record):
            return fault
        for path, key in record.inputs.items():
            if (source := self._record(path)) and (source.key != key or self.fault(path)):
                return OTHER_INPUT
        return None

    def _fault_by_config(self, table: str, record: Record) -> str | None:
        if not (project := self._project_folder(record.prefix, record.overrides)):
            return None
        is_ours = record.release == release()
        studies = yaml_files(project / _config_folder(record.overrides) / "studies")
        overrides = record.overrides
        if study := _study_of(table):
            if study not in studies:
                return NOT_ASKED
            overrides = overrides | {"studies": [study]}
        elif not is_ours:  # it may not say which studies it covers
            stored = {_study_of(other) for other in self._tables} & studies.keys()
            overrides = overrides | {"studies": sorted(stored)}
        if isinstance(plan := self._plan(project, overrides), InputError):
            if is_ours:
                return f"the config has an error ({str(plan).splitlines()[0].rstrip('.')})"
            self.unchecked.add(str(plan))  # it may be just this release that refuses it
            return None
        job = plan.jobs.making(table)
        if job and job.order.config_key == record.config_key:
            return None
        if is_ours:
            return CHANGED if job else NOT_ASKED
        if not (jobs := _jobs_about(table, plan)):
            return NOT_ASKED if _part_of(table) else None
        current = [job.order.settings for job in jobs]
        has_rows = PurePosixPath(table).parent.name == "trajectories"
        return None if is_still_stated(record.settings, current, has_rows) else CHANGED

    def _project_folder(self, prefix: str, overrides: Mapping[str, Any]) -> Path | None:
        """Where the run was started. None if the results have been moved away from the config."""
        below = Path(prefix, RESULTS).parts
        if self._folder.parts[-len(below) :] != below:
            return None
        project = Path(*self._folder.parts[: -len(below)])
        return project if (project / _config_folder(overrides) / "studies").is_dir() else None

    def _plan(self, project: Path, overrides: dict[str, Any]) -> Plan | InputError:
        if (name := f"{project} {json.dumps(overrides)}") not in self._plans:
            try:
                with contextlib.chdir(project):  # a config's paths start there
                    self._plans[name] = Plan(load_project(overrides), made_with=lambda _: {})
            except InputError as error:
                self._plans[name] = error
        return self._plans[name]

    def _record(self, table: str) -> Record | None:
        if table not in self._records:
            self._records[table] = None
            with contextlib.suppress(KeyError, TypeError, ValueError):
                order = json.loads((self._metadata(table) or {})[b"lamprey.request"])
                self._records[table] = _record_of(order)
        return self._records[table]

    def _metadata(self, table: str) -> dict[bytes, bytes] | None:
        """Our entries. None if the table is missing or damaged."""
        with contextlib.suppress(OSError, pa.ArrowException):
            found = pq.read_metadata(self._folder / Path(table).relative_to(RESULTS)).metadata or {}
            return {key: value for key, value in found.items() if key.startswith(b"lamprey.")}
        return None


def _record_of(order: dict[str, Any]) -> Record:
    inputs: dict[str, str] = {}
    for name, held in order["inputs"].items():
        inputs.update(held if isinstance(held, list) else {name: held})  # by role, or by path
    return Record(
        order["key"],
        order["settings"],
        inputs,
        order["outputs"],
        order.get("config_key", ""),
        order.get("release", ""),
        order.get("overrides", {}),
        order.get("prefix", ""),
    )


def _config_folder(overrides: Mapping[str, Any]) -> Path:
    return Path(overrides.get("config_folder", CONFIG_FILE.parent))


def _study_of(table: str) -> str:
    """Empty for a table that spans the studies."""
    _, *folders, _ = table.split("/")
    return folders[0] if folders else ""


def _part_of(table: str) -> str:
    """The scenario, sweep, ensemble, fit, claim or axis. Empty for a table that spans them."""
    parts = table.removesuffix(".parquet").split("/")
    return parts[3] if len(parts) > 3 else ""


def _is_chunk(table: str) -> bool:
    return table.split("/")[2:3] == ["chunks"]


def _jobs_about(table: str, plan: Plan) -> list[Job]:
    """Whatever stages there are today for its part of the study; else the job that makes it."""
    if part := _part_of(table):
        return [job for job in plan.jobs if _part_of(job.order.outputs[0]) == part]
    return [job for job in plan.jobs if table in job.order.outputs]
