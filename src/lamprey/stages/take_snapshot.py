"""The cells or the animals at the end of a scenario's first replicate."""

import numpy as np

from lamprey.engine.runs import batch_of
from lamprey.engine.simulation import Simulator
from lamprey.plan.requests.scenarios import TakeSnapshot
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.snapshots import Snapshot
from lamprey.worker.task import Task


def run(request: TakeSnapshot, task: Task) -> None:
    experiment, draws = request.experiment, task.read_block(request.draws, ScenarioDraws)
    first = {name: drawn[:1] for name, drawn in draws.inputs.items()}
    simulator = Simulator(experiment.model, experiment.conditions)
    blocks = (
        Snapshot(arm, np.arange(len(values)), variable, values)
        for arm, runs in simulator.run(experiment.arms, first, draws.seed[:1]).items()
        for variable, values in batch_of(runs).snapshot(0).items()
    )
    task.write(request.snapshot, Snapshot, blocks)
