"""A scenario's trajectories: a row for each arm, replicate, variable and time."""

import numpy as np

from lamprey.engine.compiler.jit import warm_up
from lamprey.engine.runs import series_of, undisturbed_states
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.plan.requests.scenarios import Simulate
from lamprey.remarks import warning
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.trajectories import UNDISTURBED, Cube, Trajectories
from lamprey.terminal.failed_runs import FailedRuns
from lamprey.worker.task import Task

__all__ = ["run", "warm_up"]


def run(request: Simulate, task: Task) -> None:
    experiment, draws = request.experiment, task.read_block(request.draws, ScenarioDraws)
    model, arms = experiment.model, experiment.arms
    simulator = Simulator(model, experiment.conditions, task.threads)
    blocks, statuses, part = [], [], f"scenario {request.name}"
    for arm, runs in simulator.run(arms, draws.inputs, draws.seed).items():
        series = series_of(runs, [*model.state_names, *model.definition_names])
        series |= {UNDISTURBED + name: twin for name, twin in undisturbed_states(runs).items()}
        blocks.append(np.stack(list(series.values()), axis=1))
        statuses.append(runs.status)
        task.log(f"{arm}: {FailedRuns.among(runs.status.tolist())}")
        for first in np.unique(runs.status, return_index=True)[1].tolist():  # of each status
            if failure := runs.why_failed(first):
                task.log(f"{arm}, draw {first}: {failure}")
        for text in threshold_warnings(runs, draws.inputs):
            task.tell(warning("extinction_threshold", text), part)
    task.count_failures(part, np.concatenate(statuses).tolist())
    cube = Cube(arms, list(series), simulator.times, np.stack(statuses), np.stack(blocks))
    task.write(request.trajectories, Trajectories, [cube.as_columns()])
