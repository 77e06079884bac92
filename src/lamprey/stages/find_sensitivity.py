"""The sensitivity indices of an ensemble's metrics and contrasts."""

from lamprey.analysis.ensembles.sensitivity import Sensitivity
from lamprey.plan.requests.ensembles import FindSensitivity
from lamprey.tables.sensitivity import SensitivityRow
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: FindSensitivity, task: Task) -> None:
    runs = request.runs
    sensitivity = Sensitivity(request.name, read_chunks(task, runs.chunks, runs.arms), runs.design)
    rows: list[SensitivityRow] = []
    for explained in request.explain:
        rows += sensitivity.rows(explained.side, explained.weights, explained.metric)
        task.log(f"{explained.side}:{explained.metric}")
    task.write(request.indices, SensitivityRow, rows)
