"""A study's contrasts between arms, over all of its scenarios."""

from lamprey.analysis.ensembles.summaries import contrast_rows
from lamprey.stages.run_files import read_scenario_runs
from lamprey.stages.task import Task


def run(task: Task) -> None:
    contrasts = dict(task.settings["contrasts"])
    rows = (
        {"scenario": name} | row
        for name, table, replicates in read_scenario_runs(task)
        for row in contrast_rows(table, contrasts, replicates)
    )
    task.write_rows(0, "contrasts", rows)
