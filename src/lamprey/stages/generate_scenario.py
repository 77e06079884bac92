"""A scenario's values: a row for each replicate."""

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import INPUT
from lamprey.config.study.experiment import Design
from lamprey.stages.task import Task


def run(task: Task) -> None:
    design = Design(**task.settings["design"])
    draws = draw(design, posterior=task.posterior(design.posterior))
    defaults = {name: np.full(design.rows, own) for name, own in task.settings["defaults"].items()}
    values = {INPUT + name: own for name, own in sorted((defaults | draws.values).items())}
    task.write(0, {"draw": draws.index, "seed": draws.seeds} | values)
