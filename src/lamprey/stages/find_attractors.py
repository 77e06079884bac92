"""Where a scenario's runs end from many starts, at the median of its replicates' values."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.attractors.tables import attractor_tables
from lamprey.config.study.experiment import Design
from lamprey.plan.requests.stability import FindAttractors
from lamprey.tables.attractors import AttractorRow, Basins
from lamprey.tables.draws import ScenarioDraws
from lamprey.worker.task import Task


def run(request: FindAttractors, task: Task) -> None:
    if same := request.same_search:
        rows = task.read_rows(same.attractors, AttractorRow)
        rows = [replace(row, scenario=request.name) for row in rows]
        task.write(request.attractors, AttractorRow, rows)
        task.write_table(request.basins, task.read(same.basins))
        return
    draws = task.read_block(request.draws, ScenarioDraws)
    central = {name: float(np.median(drawn)) for name, drawn in draws.inputs.items()}
    experiment = request.experiment.replace(design=Design(values=central))
    found = attractor_tables(experiment, request.box, request.name)
    task.write(request.attractors, AttractorRow, found.attractors)
    task.write(request.basins, Basins, found.basins)
