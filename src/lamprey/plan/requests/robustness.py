"""The studies' answers, tested from every side."""

from dataclasses import dataclass

from lamprey.config.study.cases import Case
from lamprey.config.study.contrasts import Weights
from lamprey.plan.request import Output, PartRequest, Posterior, Request, Result, part


@dataclass(frozen=True)
class TryCases(PartRequest):
    """Its name is that of the axis."""

    cases: list[Case]
    contrast: str
    weights: Weights
    posteriors: dict[str, Posterior]
    """By a design's `posterior_key`."""
    basins: Result | None
    """If given, each case is tried again from the starts that lead to another attractor."""

    effects = part("cases")


@dataclass(frozen=True)
class TestedAnswers:
    study: str
    paper: str
    metrics: dict[str, str]
    """By question."""
    axes: list[Result]
    effects: Result | None
    """Those of its ensemble. Without them, it is left out of the comparison."""


@dataclass(frozen=True)
class WeighCases(Request):
    answers: list[TestedAnswers]

    robustness = Output("results/robustness.parquet")
    comparison = Output("results/comparison.parquet")
