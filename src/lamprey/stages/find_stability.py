"""A scenario's equilibria and its stability metrics, at the median of its replicates' values."""

import numpy as np

from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.stability.equilibria import stability_of_run
from lamprey.engine.simulation import Simulator
from lamprey.plan.requests.stability import FindStability
from lamprey.tables.arrow import to_arrow
from lamprey.tables.stability import EquilibriumRow
from lamprey.worker.task import Task


def run(request: FindStability, task: Task) -> None:
    experiment, seeds = request.experiment, task.columns(request.draws)["seed"]
    central = {name: np.median(drawn) for name, drawn in task.values(request.draws).items()}
    simulator = Simulator(experiment.model, experiment.conditions)
    blocks, rows = [], []
    for arm, runs in simulator.run(experiment.arms, central, seeds[:1]).items():
        stability = stability_of_run(runs, request.name, arm)
        blocks.append({"status": runs.status} | stability.metrics)
        rows += stability.equilibria
    task.write(request.metrics, run_columns(experiment.arms, np.arange(1), {}, blocks))
    task.write(request.equilibria, to_arrow(EquilibriumRow, rows))
