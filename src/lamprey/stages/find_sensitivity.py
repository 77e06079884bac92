"""The sensitivity indices of an ensemble's metrics and contrasts."""

from lamprey.analysis.ensembles.sensitivity import sensitivity_rows
from lamprey.config.study.experiment import Design
from lamprey.config.study.measures import split_metric
from lamprey.stages.run_files import read_runs
from lamprey.stages.task import Task


def run(task: Task) -> None:
    table = read_runs(task.inputs["chunks"], task.settings["arms"])
    design, rows = Design(**task.settings["design"]), []
    for side, weights, column in task.settings["explain"]:
        subject, metric = split_metric(column)
        shared = {
            "ensemble": task.settings["name"],
            "side": side,
            "subject": subject,
            "metric": metric,
        }
        rows += [shared | row for row in sensitivity_rows(table, design, column, weights)]
        task.log(f"{side}:{column}")
    task.write_rows(0, "sensitivity", rows)
