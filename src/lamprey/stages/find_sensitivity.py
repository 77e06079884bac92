"""The sensitivity indices of an ensemble's metrics and contrasts."""

from lamprey.analysis.ensembles.sensitivity import sensitivity_rows
from lamprey.config.study.measures import split_metric
from lamprey.plan.requests.ensembles import FindSensitivity
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: FindSensitivity, task: Task) -> None:
    runs, rows = request.runs, []
    table = read_chunks(task, runs.chunks, runs.arms)
    for explained in request.explain:
        subject, metric = split_metric(explained.metric)
        shared = {
            "ensemble": request.name,
            "side": explained.side,
            "subject": subject,
            "metric": metric,
        }
        found = sensitivity_rows(table, runs.design, explained.metric, explained.weights)
        rows += [shared | row for row in found]
        task.log(f"{explained.side}:{explained.metric}")
    task.write_rows(request.indices, "sensitivity", rows)
