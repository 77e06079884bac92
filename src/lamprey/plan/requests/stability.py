"""Equilibria and attractors, and how they change along a sweep."""

from dataclasses import dataclass

from lamprey.config.study.experiment import Design, Experiment
from lamprey.plan.request import PartRequest, Posterior, Result, part


@dataclass(frozen=True)
class FindStability(PartRequest):
    experiment: Experiment
    box: Design
    """The starts from which attractors are sought, and so equilibria too."""
    draws: Result

    metrics = part("stability")
    equilibria = part("equilibria")


@dataclass(frozen=True)
class EarlierSearch:
    attractors: Result
    basins: Result


@dataclass(frozen=True)
class FindAttractors(PartRequest):
    experiment: Experiment
    box: Design
    """The starts."""
    draws: Result
    same_search: EarlierSearch | None
    """That of a scenario which differs in nothing that matters here. It is copied."""

    attractors = part("attractors")
    basins = part("basins")


@dataclass(frozen=True)
class ContinueBranches(PartRequest):
    scenario: Experiment
    axes: dict[str, list[float]]
    posterior: Posterior | None
    box: Design
    """The starts from which to seek other attractors. It may be empty."""

    branches = part("branches")
    bifurcations = part("bifurcations")
    coexisting = part("coexisting")
