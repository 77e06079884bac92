"""Fits to observations."""

from dataclasses import dataclass

from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit
from lamprey.plan.request import Output, PartRequest, Request, Result, part


@dataclass(frozen=True)
class FitModel(PartRequest):
    stage = "fit"

    models: dict[str, Model]
    """By the name of each variant that the fit or one of its groups uses."""
    fit: Fit
    table_sha256: str
    """No job makes the table, so its content stands in for a key."""
    seed: int

    estimates = part("fits")
    posterior = part("posteriors")
    predictions = part("predictions")
    residuals = part("residuals")
    modes = part("modes")
    scores = part("forecasts")


@dataclass(frozen=True)
class ComparedFit:
    study: str
    variant: str
    hold_out: float
    table_sha256: str
    estimates: Result
    residuals: Result


@dataclass(frozen=True)
class CompareFits(Request):
    fits: list[ComparedFit]

    comparison = Output("results/fit_comparison.parquet")
