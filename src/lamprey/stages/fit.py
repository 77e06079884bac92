"""Fit a model to a table."""

import hashlib
from pathlib import Path

from lamprey.analysis.ensembles.run_table import INPUT
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.tables import fit_tables
from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit
from lamprey.errors import InputError
from lamprey.observations.for_fit import data_for_fit
from lamprey.stages.task import Task


def run(task: Task) -> None:
    model, fit = Model(**task.settings["model"]), Fit(**task.settings["fit"])
    if (
        hashlib.sha256(Path(fit.table.file).read_bytes()).hexdigest()
        != task.settings["table_sha256"]
    ):
        raise InputError(f"{fit.table.file}: it changed after the run began. Run the same command.")
    likelihood = Likelihood(model, fit, *data_for_fit(fit, model.is_discrete, task.log))
    estimates, draws, predictions = fit_tables(likelihood, task.settings["seed"], task.log)
    for row in estimates:
        if row["warning"]:
            task.log(f"Warning: {row['name']}: {row['warning']}")
    task.write_rows(0, "fits", ({"fit": task.outputs[0].stem} | row for row in estimates))
    task.write(1, {INPUT * (name in model.settable) + name: own for name, own in draws.items()})
    task.write_rows(2, "predictions", predictions)
