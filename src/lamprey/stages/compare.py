"""The same four questions, put to every model that can answer them."""

from lamprey.analysis.claims.comparison import comparison_rows
from lamprey.stages.task import Task, read_table


def run(task: Task) -> None:
    rows = [
        {"study": study, "paper": paper} | row
        for study, paper, metrics in task.settings["answers"]
        for row in comparison_rows(read_table(task.inputs[study][0]).to_pylist(), metrics)
    ]
    task.write_rows(0, "comparison", rows)
