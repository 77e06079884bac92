"""A scenario's equilibria and its stability metrics, at the median of its replicates' values."""

import numpy as np

from lamprey.analysis.attractors.starts import from_box
from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.stability.tables import stability_of_run
from lamprey.engine.simulation import Simulator, end_times
from lamprey.plan.requests.stability import FindStability
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.runs import RunColumns
from lamprey.tables.stability import EquilibriumRow
from lamprey.worker.task import Task


def run(request: FindStability, task: Task) -> None:
    experiment, draws = request.experiment, task.read_block(request.draws, ScenarioDraws)
    central = {name: np.median(drawn) for name, drawn in draws.inputs.items()}
    model, conditions = experiment.model, experiment.conditions
    simulator = Simulator(model, conditions, times=end_times(model, conditions))
    others = from_box(model, request.box)
    blocks, rows = [], []
    for arm, runs in simulator.run(experiment.arms, central, draws.seed[:1]).items():
        stability = stability_of_run(runs, request.name, arm, others)
        blocks.append(Measurements(runs.status, stability.metrics))
        rows += stability.equilibria
    metrics = run_columns(experiment.arms, np.arange(1), {}, blocks)
    task.write(request.metrics, RunColumns, [metrics])
    task.write(request.equilibria, EquilibriumRow, rows)
