"""Read stored runs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lamprey.analysis.ensembles.run_table import RunTable, replicates_of
from lamprey.config.study.measures import Measure
from lamprey.plan.request import Result
from lamprey.plan.requests.metrics import ScenarioRuns
from lamprey.tables.arrow import to_numpy
from lamprey.tables.files import column_names
from lamprey.tables.runs import RunColumns
from lamprey.worker.task import Task


def read_chunks(
    task: Task, chunks: list[Result], arms: list[str], measures: Mapping[str, Measure] | None = None
) -> RunTable:
    def read(name: str) -> np.ndarray:
        parts = [to_numpy(task.read(chunk, [name])[name]) for chunk in chunks]
        return np.hstack([part.reshape(len(arms), -1) for part in parts])

    return RunTable(arms, column_names(task.path(chunks[0])), read, measures or {})


def read_scenario(
    task: Task, scenario: ScenarioRuns, arms: list[str]
) -> list[tuple[RunTable, np.ndarray]]:
    """Its small run tables, whole, each with the replicate of each draw."""
    first, *others = (task.read_block(table, RunColumns) for table in scenario.tables)
    tables = [RunTable.of(arms, first, scenario.measures)]
    for runs in others:
        # A study's measure is in the first table, and wins over a metric with its name here.
        metrics = {name: run for name, run in runs.metrics.items() if name not in first.metrics}
        tables.append(RunTable.of(arms, replace(runs, metrics=metrics), scenario.measures))
    replicates = replicates_of(scenario.design)
    # Stability is judged once, however many replicates there are.
    return [(runs, replicates[: runs.failed.shape[1]]) for runs in tables]
