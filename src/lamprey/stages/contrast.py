"""A study's contrasts between arms, over all of its scenarios."""

from lamprey.analysis.ensembles.effects import effects
from lamprey.plan.requests.metrics import Contrast
from lamprey.tables.effects import ContrastRow
from lamprey.worker.run_files import read_scenario
from lamprey.worker.task import Task


def run(request: Contrast, task: Task) -> None:
    rows = (
        ContrastRow(scenario.name, effect)
        for scenario in request.scenarios
        for runs, replicates in read_scenario(task, scenario, request.arms)
        for effect in effects(runs, dict(request.weights), replicates)
    )
    task.write(request.contrasts, ContrastRow, rows)
