"""A study's contrasts between arms, over all of its scenarios."""

from lamprey.analysis.ensembles.summaries import contrast_rows
from lamprey.plan.requests.metrics import Contrast
from lamprey.worker.run_files import read_scenario
from lamprey.worker.task import Task


def run(request: Contrast, task: Task) -> None:
    rows = (
        {"scenario": scenario.name} | row
        for scenario in request.scenarios
        for runs, replicates in read_scenario(task, scenario, request.arms)
        for row in contrast_rows(runs, dict(request.weights), replicates)
    )
    task.write_rows(request.contrasts, "contrasts", rows)
