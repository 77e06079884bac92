"""Outcomes and effects over a grid of two values."""

import pandas as pd

from lamprey.analysis.ensembles.summaries import map_columns
from lamprey.plan.requests.ensembles import MapEffects
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: MapEffects, task: Task) -> None:
    table = read_chunks(task, request.runs.chunks, request.runs.arms)
    layers = map_columns(table, request.runs.design, dict(request.weights))
    task.write(request.maps, dict(pd.concat(map(pd.DataFrame, layers)).items()))
