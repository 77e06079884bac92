"""The equilibria and other attractors along one sweep, at the median of its scenario's values."""

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.stability.diagram import bifurcation_tables
from lamprey.config.study.experiment import Design
from lamprey.plan.requests.stability import ContinueBranches
from lamprey.tables.attractors import CoexistingRow
from lamprey.tables.stability import BifurcationRow, BranchRow
from lamprey.worker.task import Task


def run(request: ContinueBranches, task: Task) -> None:
    scenario = request.scenario
    draws = draw(scenario.design, posterior=task.posterior(request.posterior))
    central = {name: float(np.median(drawn)) for name, drawn in draws.values.items()}
    swept = scenario.replace(design=Design(values=central, axes=request.axes))
    diagram = bifurcation_tables(swept, request.name, request.box)
    task.write(request.branches, BranchRow, diagram.branches)
    task.write(request.bifurcations, BifurcationRow, diagram.bifurcations)
    task.write(request.coexisting, CoexistingRow, diagram.coexisting)
