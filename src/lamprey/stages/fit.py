"""Fit a model to a table."""

import hashlib
from pathlib import Path

from lamprey.analysis.fitting.tables import fit_tables
from lamprey.config.model.file import BASE
from lamprey.errors import InputError
from lamprey.observations.for_fit import read_fit_data
from lamprey.plan.requests.fits import FitModel
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.fits import FitRow, ForecastScore, ModeRow, Prediction, Residuals
from lamprey.worker.task import Task


def run(request: FitModel, task: Task) -> None:
    models, fit = request.models, request.fit
    if hashlib.sha256(Path(fit.table.file).read_bytes()).hexdigest() != request.table_sha256:
        raise InputError(f"{fit.table.file}: it changed after the run began. Run the same command.")
    data = read_fit_data(fit, models[fit.variant or BASE], task.tell)
    found = fit_tables(request.name, models, fit, data, request.seed, task.log)
    for remark in found.remarks:
        task.tell(remark, f"fit {request.name}")
    task.write(request.estimates, FitRow, found.estimates)
    task.write(request.posterior, PosteriorDraws, [found.draws])
    task.write(request.predictions, Prediction, found.predictions)
    task.write(request.residuals, Residuals, found.residuals)
    task.write(request.modes, ModeRow, found.modes)
    task.write(request.scores, ForecastScore, found.scores)
