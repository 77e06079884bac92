"""Fit a model to a table."""

import hashlib
from pathlib import Path

from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.tables import fit_tables
from lamprey.errors import InputError
from lamprey.observations.for_fit import data_for_fit
from lamprey.plan.requests.fits import Fit
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.fits import FitRow, Prediction
from lamprey.worker.task import Task


def run(request: Fit, task: Task) -> None:
    model, fit = request.model, request.fit
    if hashlib.sha256(Path(fit.table.file).read_bytes()).hexdigest() != request.table_sha256:
        raise InputError(f"{fit.table.file}: it changed after the run began. Run the same command.")
    likelihood = Likelihood(model, fit, *data_for_fit(fit, model, task.log))
    estimates, draws, predictions = fit_tables(request.name, likelihood, request.seed, task.log)
    for estimate in estimates:
        if estimate.warning:
            task.log(f"Warning: fit {request.name}: {estimate.name}: {estimate.warning}")
    task.write(request.estimates, FitRow, estimates)
    task.write(request.posterior, PosteriorDraws, [draws])
    task.write(request.predictions, Prediction, predictions)
