"""A study's metrics, over all of its scenarios."""

from lamprey.analysis.ensembles.summaries import metric_rows
from lamprey.plan.requests.metrics import Summarise
from lamprey.worker.run_files import read_scenario
from lamprey.worker.task import Task


def run(request: Summarise, task: Task) -> None:
    rows = (
        {"scenario": scenario.name} | row
        for scenario in request.scenarios
        for runs, replicates in read_scenario(task, scenario, request.arms)
        for row in metric_rows(runs, replicates)
    )
    task.write_rows(request.metrics, "metrics", rows)
