"""A scenario's equilibria and its stability metrics, at the median of its replicates' values."""

import numpy as np

from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.stability.tables import equilibrium_rows, stability_metrics
from lamprey.config.study.measures import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV
from lamprey.engine.simulation import Simulator
from lamprey.plan.requests.stability import FindStability
from lamprey.worker.task import Task


def run(request: FindStability, task: Task) -> None:
    experiment, seeds = request.experiment, task.columns(request.draws)["seed"]
    central = {name: np.median(drawn) for name, drawn in task.values(request.draws).items()}
    simulator = Simulator(experiment.model, experiment.conditions)
    arms = simulator.run(experiment.arms, central, seeds[:1])
    wanted = [f"{COMMUNITY}.{metric}" for metric in (*EQUILIBRIUM_METRICS, LYAPUNOV)]
    blocks = [{"status": runs.status} | stability_metrics(runs, wanted) for runs in arms.values()]
    task.write(request.metrics, run_columns(experiment.arms, np.arange(1), {}, blocks))
    rows = [
        {"scenario": request.name, "arm": arm} | row
        for arm, runs in arms.items()
        for row in equilibrium_rows(runs)
    ]
    task.write_rows(request.equilibria, "equilibria", rows)
