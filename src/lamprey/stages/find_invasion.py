"""The invasion rates of each run of a scenario."""

import numpy as np

from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.metrics.invasion import Invasions
from lamprey.engine.runs import starts_of
from lamprey.engine.simulation import Simulator, end_times
from lamprey.plan.requests.invasion import FindInvasion
from lamprey.remarks import note
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.runs import RunColumns
from lamprey.worker.task import Task


def run(request: FindInvasion, task: Task) -> None:
    draws, experiment = task.read_block(request.draws, ScenarioDraws), request.experiment
    model, conditions, blocks = experiment.model, experiment.conditions, []
    simulator = Simulator(model, conditions, task.threads, end_times(model, conditions))
    for arm in experiment.arms:
        # The residents run along with the trace, and need no run of their own but for held means.
        if model.held_in(arm):
            start = starts_of(simulator.run([arm], draws.inputs, draws.seed)[arm])[0]
        else:
            start = simulator.start(arm, draws.inputs, draws.seed, conditions)
        invasions = Invasions(start.system, request.measuring.window)
        blocks.append(Measurements(*invasions.from_start(request.measuring.metrics, start)))
    runs = run_columns(experiment.arms, draws.draw, {}, blocks)
    for metric, values in runs.metrics.items():
        if np.isnan(values).all():
            text = (
                f"{metric} has no value. It needs a species that starts at 0, and that would "
                "grow in proportion to its numbers."
            )
            task.tell(note("no_invader", text), f"scenario {request.name}")
    task.write(request.metrics, RunColumns, [runs])
