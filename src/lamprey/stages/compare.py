"""The same four questions, put to every model that can answer them."""

from lamprey.analysis.claims.comparison import comparison_rows
from lamprey.plan.requests.claims import Compare
from lamprey.worker.task import Task


def run(request: Compare, task: Task) -> None:
    rows = [
        {"study": answers.study, "paper": answers.paper} | row
        for answers in request.answers
        for row in comparison_rows(task.read(answers.effects).to_pylist(), answers.metrics)
    ]
    task.write_rows(request.comparison, "comparison", rows)
