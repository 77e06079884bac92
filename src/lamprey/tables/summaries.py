"""Metrics, summarised over the runs of a scenario or an ensemble."""

from dataclasses import dataclass

from lamprey.tables.groups import Measured, RunCounts


@dataclass(frozen=True)
class Summary:
    """Over the runs that have a value, unless [too many failed](metrics.md#failed-runs)."""

    value: float
    """The mean."""
    low: float
    """The lower end of its 95% [interval](metrics.md#intervals).

    It is null with one independent replicate.
    """
    high: float
    """The upper end."""
    sd: float
    """The standard deviation."""
    p05: float
    """The 5th percentile."""
    median: float
    """The median."""
    p95: float
    """The 95th percentile."""
    counts: RunCounts


@dataclass(frozen=True)
class Level:
    """A metric in one arm."""

    arm: str
    """The arm."""
    measured: Measured
    summary: Summary


@dataclass(frozen=True)
class MetricRow:
    """Each metric of each scenario, over its replicates."""

    scenario: str
    """The scenario."""
    level: Level


@dataclass(frozen=True)
class EnsembleRow:
    """Each metric of each ensemble, over its draws."""

    ensemble: str
    """The ensemble."""
    level: Level
