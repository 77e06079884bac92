"""A study's metrics, over all of its scenarios."""

from lamprey.analysis.ensembles.summaries import levels
from lamprey.plan.requests.metrics import Summarise
from lamprey.tables.summaries import MetricRow
from lamprey.worker.run_files import read_scenario
from lamprey.worker.task import Task


def run(request: Summarise, task: Task) -> None:
    rows = (
        MetricRow(scenario.name, level)
        for scenario in request.scenarios
        for runs, replicates in read_scenario(task, scenario, request.arms)
        for level in levels(runs, replicates)
    )
    task.write(request.metrics, MetricRow, rows)
