"""Sweeps and ensembles."""

from dataclasses import dataclass, field

from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Target
from lamprey.config.study.measures import Measure, Measuring
from lamprey.plan.request import Output, PartRequest, Posterior, Result, part


@dataclass(frozen=True)
class Sweep(PartRequest):
    experiment: Experiment
    measuring: Measuring
    target: Target | None
    posterior: Posterior | None

    points = part("sweeps")
    thresholds = part("thresholds")


@dataclass(frozen=True)
class RunChunk(PartRequest):
    start: int
    stop: int
    experiment: Experiment
    measuring: Measuring
    posterior: Posterior | None

    runs = Output("results/{study}/chunks/{name}/{start}-{stop}.parquet")


@dataclass(frozen=True)
class EnsembleRuns:
    design: Design
    arms: list[str]
    chunks: list[Result]
    """In the order of their draws."""
    measures: dict[str, Measure] = field(default_factory=dict)


@dataclass(frozen=True)
class FindEffects(PartRequest):
    runs: EnsembleRuns
    weights: list[tuple[str, Weights]]
    """Of each contrast, in the order of the table's rows."""

    effects = part("effects")
    metrics = part("ensembles")


@dataclass(frozen=True)
class MapEffects(PartRequest):
    runs: EnsembleRuns
    weights: list[tuple[str, Weights]]

    maps = part("maps")


@dataclass(frozen=True)
class Explained:
    """A metric in an arm or a contrast."""

    side: str
    weights: Weights
    metric: str


@dataclass(frozen=True)
class FindSensitivity(PartRequest):
    runs: EnsembleRuns
    explain: list[Explained]

    indices = part("sensitivity")
