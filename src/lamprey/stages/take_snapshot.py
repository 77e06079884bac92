"""The cells or the animals at the end of a scenario's first replicate."""

import pandas as pd

from lamprey.config.study.experiment import Experiment
from lamprey.engine.simulation import Simulator, snapshot
from lamprey.stages.run_files import read_draws
from lamprey.stages.task import Task


def run(task: Task) -> None:
    experiment, (values, seeds) = Experiment(**task.settings["experiment"]), read_draws(task)
    first = {name: own[:1] for name, own in values.items()}
    simulator = Simulator(experiment.model, experiment.conditions)
    parts = [pd.DataFrame({"arm": "", "unit": 0, "variable": "", "value": 0.0}, index=[])]
    for arm, runs in simulator.run(experiment.arms, first, seeds[:1]).items():
        for name, own in snapshot(runs, 0).items():
            columns = {"arm": arm, "unit": range(len(own)), "variable": name, "value": own}
            parts.append(pd.DataFrame(columns))
    task.write(0, dict(pd.concat(parts).items()))
