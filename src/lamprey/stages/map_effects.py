"""Outcomes and effects over a grid of two values."""

import pandas as pd

from lamprey.analysis.ensembles.summaries import map_columns
from lamprey.config.study.experiment import Design
from lamprey.stages.run_files import read_runs
from lamprey.stages.task import Task


def run(task: Task) -> None:
    table = read_runs(task.inputs["chunks"], task.settings["arms"])
    layers = map_columns(table, Design(**task.settings["design"]), dict(task.settings["contrasts"]))
    task.write(0, dict(pd.concat(map(pd.DataFrame, layers)).items()))
