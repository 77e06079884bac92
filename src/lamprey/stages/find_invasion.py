"""The invasion rates of each run of a scenario."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.ensembles.designs import Draws
from lamprey.analysis.ensembles.sampling import sample
from lamprey.config.study.metric_names import INVASION_RATE
from lamprey.plan.requests.invasion import FindInvasion
from lamprey.remarks import note
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.runs import RunColumns
from lamprey.worker.task import Task


def run(request: FindInvasion, task: Task) -> None:
    stored = task.read_block(request.draws, ScenarioDraws)
    draws = Draws(stored.draw, stored.seed, dict(stored.inputs))
    runs = sample(request.experiment, request.measuring, draws, task.threads)
    for metric, values in runs.metrics.items():
        if metric.endswith(INVASION_RATE) and np.isnan(values).all():
            text = (
                f"{metric} has no value. It needs a species that starts at 0, and that would "
                "grow in proportion to its numbers."
            )
            task.tell(note("no_invader", text), f"scenario {request.name}")
    task.write(request.metrics, RunColumns, [replace(runs, inputs={})])
