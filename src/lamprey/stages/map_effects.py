"""Outcomes and effects over a grid of two values."""

from lamprey.analysis.ensembles.effects import map_layers
from lamprey.plan.requests.ensembles import MapEffects
from lamprey.tables.effects import MapLayer
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: MapEffects, task: Task) -> None:
    runs = request.runs
    table = read_chunks(task, runs.chunks, runs.arms, runs.measures)
    layers = map_layers(table, runs.design, dict(request.weights))
    task.write(request.maps, MapLayer, layers)
