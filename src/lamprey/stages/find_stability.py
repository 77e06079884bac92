"""A scenario's equilibria and its stability metrics, at the median of its replicates' values."""

import numpy as np

from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.stability.tables import equilibrium_rows, stability_metrics
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV
from lamprey.engine.simulation import Simulator
from lamprey.stages.run_files import read_draws
from lamprey.stages.task import Task


def run(task: Task) -> None:
    experiment, (values, seeds) = Experiment(**task.settings["experiment"]), read_draws(task)
    central = {name: np.median(own) for name, own in values.items()}
    arms = Simulator(experiment.model, experiment.conditions).run(
        experiment.arms, central, seeds[:1]
    )
    wanted = [f"{COMMUNITY}.{metric}" for metric in (*EQUILIBRIUM_METRICS, LYAPUNOV)]
    blocks = [{"status": runs.status} | stability_metrics(runs, wanted) for runs in arms.values()]
    task.write(0, run_columns(experiment.arms, np.arange(1), {}, blocks))
    shared = {"scenario": task.outputs[0].stem}
    rows = [
        shared | {"arm": arm} | row for arm, runs in arms.items() for row in equilibrium_rows(runs)
    ]
    task.write_rows(1, "equilibria", rows)
