"""The equilibria along one sweep, and their bifurcations."""

from lamprey.analysis.bifurcations import bifurcation_tables
from lamprey.spec.experiment import Experiment
from lamprey.stages.task import Task


def run(task: Task) -> None:
    tables = bifurcation_tables(Experiment(**task.settings["experiment"]))
    for output, (table, rows) in enumerate(zip(("branches", "bifurcations"), tables, strict=True)):
        task.write_rows(output, table, ({"sweep": task.settings["name"]} | row for row in rows))
