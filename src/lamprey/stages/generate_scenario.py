"""A scenario's values: a row for each replicate."""

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.plan.requests.scenarios import GenerateScenario
from lamprey.tables.draws import ScenarioDraws
from lamprey.worker.task import Task


def run(request: GenerateScenario, task: Task) -> None:
    draws = draw(request.design, posterior=task.posterior(request.posterior))
    rows = request.design.rows
    values = {name: np.full(rows, value) for name, value in request.defaults.items()} | draws.values
    inputs = dict(sorted(values.items()))
    task.write(request.draws, ScenarioDraws, [ScenarioDraws(draws.index, draws.seeds, inputs)])
