"""A scenario's trajectories: a row for each arm, replicate, variable and time."""

import numpy as np
import pyarrow as pa

from lamprey.engine.runs import series_of, undisturbed_states
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.plan.requests.scenarios import Simulate
from lamprey.worker.columns import UNDISTURBED
from lamprey.worker.task import Task


def run(request: Simulate, task: Task) -> None:
    experiment, values = request.experiment, task.values(request.draws)
    model, arms, seeds = experiment.model, experiment.arms, task.columns(request.draws)["seed"]
    simulator = Simulator(model, experiment.conditions, task.threads)
    blocks, statuses = [], []
    for arm, runs in simulator.run(arms, values, seeds).items():
        series = series_of(runs, [*model.states, *model.definitions])
        series |= {UNDISTURBED + name: twin for name, twin in undisturbed_states(runs).items()}
        blocks.append(np.stack(list(series.values()), axis=1))
        statuses += runs.status.tolist()
        task.log(f"{arm}: {(runs.status != 'ok').sum()} of {len(runs)} runs failed")
        for first in np.unique(runs.status, return_index=True)[1].tolist():  # of each status
            if failure := runs.why_failed(first):
                task.log(f"{arm}, draw {first}: {failure}")
        for warning in threshold_warnings(runs, values):
            task.log(f"Warning: {warning}")
    cube = np.stack(blocks)
    arm_at, draw, variable, time = np.indices(cube.shape, np.int32).reshape(4, -1)
    kinds, status_of_run = np.unique(statuses, return_inverse=True)
    labels = pa.DictionaryArray.from_arrays
    columns = {
        "arm": labels(arm_at, arms),
        "draw": draw,
        "status": labels(status_of_run[arm_at * len(seeds) + draw].astype(np.int32), kinds),
        "variable": labels(variable, list(series)),
        "time": simulator.times[time],
        "value": pa.array(cube.ravel(), from_pandas=True),
    }
    task.write(request.trajectories, pa.table(columns))
