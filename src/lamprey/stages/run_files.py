"""Read stored draws and runs."""

from pathlib import Path

import numpy as np

from lamprey.analysis.ensembles.run_table import INPUT, RunTable, replicates_of
from lamprey.config.study.experiment import Design
from lamprey.stages.task import Task, column_names, read_table, to_numpy

UNDISTURBED = "undisturbed:"  # the prefix of a trajectory's twin without pulses and presses


def read_draws(task: Task) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A scenario's values and seeds."""
    columns = task.columns("draws")
    values = {name.removeprefix(INPUT): own for name, own in columns.items() if INPUT in name}
    return values, columns["seed"]


def read_runs(paths: list[Path], arms: list[str]) -> RunTable:
    """Chunks are joined in the order given, which is that of their draws."""

    def read(name: str) -> np.ndarray:
        parts = [to_numpy(read_table(path, [name])[name]) for path in paths]
        return np.hstack([part.reshape(len(arms), -1) for part in parts])

    return RunTable(arms, column_names(paths[0]), read)


def read_scenario_runs(task: Task) -> list[tuple[str, RunTable, np.ndarray]]:
    """Each scenario's small run tables, whole, with the replicate of each draw."""
    found = []
    for scenario, design in task.settings["scenarios"]:
        for path in task.inputs[scenario]:
            table = read_table(path)
            columns = {name: to_numpy(table[name]) for name in table.column_names}
            runs = RunTable.of(task.settings["arms"], columns)
            # Stability is judged once, however many replicates there are.
            found.append((scenario, runs, replicates_of(Design(**design))[: runs.failed.shape[1]]))
    return found
