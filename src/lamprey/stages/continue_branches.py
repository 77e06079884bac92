"""The equilibria along one sweep, at the median of its scenario's values."""

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.stability.bifurcations import bifurcation_tables
from lamprey.config.study.experiment import Design, Experiment
from lamprey.stages.task import Task


def run(task: Task) -> None:
    scenario = Experiment(**task.settings["experiment"])
    draws = draw(scenario.design, posterior=task.posterior(scenario.design.posterior))
    central = {name: float(np.median(own)) for name, own in draws.values.items()}
    design = Design(values=central, axes=task.settings["axes"])
    tables = bifurcation_tables(scenario.replace(design=design))
    for output, (table, rows) in enumerate(zip(("branches", "bifurcations"), tables, strict=True)):
        task.write_rows(output, table, ({"sweep": task.settings["name"]} | row for row in rows))
