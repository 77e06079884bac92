"""Fits to observations."""

from dataclasses import dataclass

from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit as FitSettings
from lamprey.plan.request import PartRequest, part


@dataclass(frozen=True)
class Fit(PartRequest):
    model: Model
    fit: FitSettings
    table_sha256: str
    """No job makes the table, so its content stands in for a key."""
    seed: int

    estimates = part("fits")
    posterior = part("posteriors")
    predictions = part("predictions")
