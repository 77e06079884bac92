"""Outcomes and effects over a grid of two values."""

from lamprey.analysis.ensembles.effects import map_layers
from lamprey.plan.requests.ensembles import MapEffects
from lamprey.tables.effects import MapLayer
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: MapEffects, task: Task) -> None:
    table = read_chunks(task, request.runs.chunks, request.runs.arms)
    layers = map_layers(table, request.runs.design, dict(request.weights))
    task.write(request.maps, MapLayer, layers)
