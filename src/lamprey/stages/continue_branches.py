"""The equilibria along one sweep, at the median of its scenario's values."""

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.stability.bifurcations import bifurcation_tables
from lamprey.config.study.experiment import Design
from lamprey.plan.requests.stability import ContinueBranches
from lamprey.worker.task import Task


def run(request: ContinueBranches, task: Task) -> None:
    scenario, named = request.scenario, {"sweep": request.name}
    draws = draw(scenario.design, posterior=task.posterior(request.posterior))
    central = {name: float(np.median(drawn)) for name, drawn in draws.values.items()}
    design = Design(values=central, axes=request.axes)
    branches, bifurcations = bifurcation_tables(scenario.replace(design=design))
    task.write_rows(request.branches, "branches", (named | row for row in branches))
    task.write_rows(request.bifurcations, "bifurcations", (named | row for row in bifurcations))
