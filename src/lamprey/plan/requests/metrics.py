"""From runs to a study's tables."""

from dataclasses import dataclass, field

from lamprey.config.study import measures as defined
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.measures import Measuring
from lamprey.plan.request import Output, PartRequest, Request, Result, part


@dataclass(frozen=True)
class Measure(PartRequest):
    measuring: Measuring
    experiment: Experiment
    draws: Result
    trajectories: Result
    courses: Result

    metrics = part("metrics")
    series = part("series")
    outlines = part("outlines")


@dataclass(frozen=True)
class ScenarioRuns:
    name: str
    design: Design
    tables: list[Result]
    """The metrics of its runs, and those of its stability if it has any."""
    measures: dict[str, defined.Measure] = field(default_factory=dict)


@dataclass(frozen=True)
class Summarise(Request):
    study: str
    arms: list[str]
    scenarios: list[ScenarioRuns]

    metrics = Output("results/{study}/metrics.parquet")


@dataclass(frozen=True)
class Contrast(Request):
    study: str
    arms: list[str]
    scenarios: list[ScenarioRuns]
    weights: list[tuple[str, Weights]]
    """Of each contrast, in the order of the table's rows."""

    contrasts = Output("results/{study}/contrasts.parquet")


@dataclass(frozen=True)
class Gather(Request):
    study: str
    name: str
    """That of the table."""
    parts: list[Result]

    table = Output("results/{study}/{name}.parquet")
