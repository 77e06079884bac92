"""A study's metrics, over all of its scenarios."""

from lamprey.analysis.ensembles.summaries import metric_rows
from lamprey.stages.run_files import read_scenario_runs
from lamprey.stages.task import Task


def run(task: Task) -> None:
    tables = read_scenario_runs(task)
    rows = (
        {"scenario": name} | row
        for name, table, replicates in tables
        for row in metric_rows(table, replicates)
    )
    task.write_rows(0, "metrics", rows)
