"""Equilibria, and how they change along a sweep."""

from dataclasses import dataclass

from lamprey.config.study.experiment import Experiment
from lamprey.plan.request import PartRequest, Result, part


@dataclass(frozen=True)
class FindStability(PartRequest):
    experiment: Experiment
    draws: Result

    metrics = part("stability")
    equilibria = part("equilibria")


@dataclass(frozen=True)
class ContinueBranches(PartRequest):
    scenario: Experiment
    axes: dict[str, list[float]]
    posterior: Result | None

    branches = part("branches")
    bifurcations = part("bifurcations")
