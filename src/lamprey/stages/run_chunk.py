"""A stretch of an ensemble's draws, reduced to metrics as it goes."""

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.plan.requests.ensembles import RunChunk
from lamprey.tables.runs import RunColumns
from lamprey.worker.task import Task


def run(request: RunChunk, task: Task) -> None:
    experiment, rows = request.experiment, range(request.start, request.stop)
    draws = draw(experiment.design, rows, task.posterior(request.posterior))
    runs = sample(experiment, request.measuring, draws, task.threads, task.progress)
    task.count_failures(f"ensemble {request.name}", runs.status.tolist())
    task.write(request.runs, RunColumns, [runs])
