"""The cells or the animals at the end of a scenario's first replicate."""

import pandas as pd

from lamprey.engine.simulation import Simulator, snapshot
from lamprey.plan.requests.scenarios import TakeSnapshot
from lamprey.worker.task import Task


def run(request: TakeSnapshot, task: Task) -> None:
    experiment, seeds = request.experiment, task.columns(request.draws)["seed"]
    first = {name: drawn[:1] for name, drawn in task.values(request.draws).items()}
    simulator = Simulator(experiment.model, experiment.conditions)
    parts = [pd.DataFrame({"arm": "", "unit": 0, "variable": "", "value": 0.0}, index=[])]
    for arm, runs in simulator.run(experiment.arms, first, seeds[:1]).items():
        for name, units in snapshot(runs, 0).items():
            columns = {"arm": arm, "unit": range(len(units)), "variable": name, "value": units}
            parts.append(pd.DataFrame(columns))
    task.write(request.snapshot, dict(pd.concat(parts).items()))
