"""Fit a model to a table."""

import hashlib
from pathlib import Path

from lamprey.analysis.ensembles.run_table import INPUT
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.tables import fit_tables
from lamprey.errors import InputError
from lamprey.observations.for_fit import data_for_fit
from lamprey.plan.requests.fits import Fit
from lamprey.worker.task import Task


def run(request: Fit, task: Task) -> None:
    model, fit = request.model, request.fit
    if hashlib.sha256(Path(fit.table.file).read_bytes()).hexdigest() != request.table_sha256:
        raise InputError(f"{fit.table.file}: it changed after the run began. Run the same command.")
    likelihood = Likelihood(model, fit, *data_for_fit(fit, model.is_discrete, task.log))
    estimates, draws, predictions = fit_tables(likelihood, request.seed, task.log)
    for row in estimates:
        if row["warning"]:
            task.log(f"Warning: {row['name']}: {row['warning']}")
    task.write_rows(request.estimates, "fits", ({"fit": request.name} | row for row in estimates))
    # The errors' sds are drawn too, and are no values of the model.
    columns = {
        INPUT + name if name in model.settable else name: drawn for name, drawn in draws.items()
    }
    task.write(request.posterior, columns)
    task.write_rows(request.predictions, "predictions", predictions)
