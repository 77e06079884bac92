"""Verdicts on claims."""

from dataclasses import dataclass

from lamprey.config.study.claim import Reading
from lamprey.config.study.evidence import Source
from lamprey.plan.request import Output, PartRequest, Posterior, Request, Result, part


@dataclass(frozen=True)
class CollectEvidence(PartRequest):
    sources: list[Source]
    posteriors: dict[str, Posterior]
    """By a design's `posterior_key`."""

    evidence = part("evidence")


@dataclass(frozen=True)
class SearchValues(PartRequest):
    statement: str
    sources: list[Source]
    posteriors: dict[str, Posterior]
    evidence: Result

    search = part("searches")


@dataclass(frozen=True)
class TestedReading:
    name: str
    reading: Reading
    evidence: Result | None
    """An untestable reading has none."""
    search: Result | None
    has_replicates: bool = False
    """Whether it has more than one run in an arm at the stated values."""


@dataclass(frozen=True)
class Case:
    name: str
    study: str
    says: str
    readings: list[TestedReading]


@dataclass(frozen=True)
class Judge(Request):
    cases: list[Case]

    verdicts = Output("results/claims.parquet")
    readings = Output("results/readings.parquet")
