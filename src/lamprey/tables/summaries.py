"""Summaries of many runs: of scenarios, ensembles and sweeps."""

from dataclasses import dataclass

from lamprey.tables.columns import Reals
from lamprey.tables.groups import Measured, RunCounts, SweptArm


@dataclass(frozen=True)
class Summary:
    """Over the runs that have a value."""

    value: float
    """The mean."""
    low: float
    """The lower end of its 95% [interval](metrics.md#intervals); null with one replicate."""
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
class Effect:
    """A difference between arms, taken draw by draw."""

    contrast: str
    """The contrast."""
    measured: Measured
    difference: Summary
    relative: float
    """The median of the difference over the mean size of its two sides, from -2 to 2."""
    relative_p05: float
    """Its 5th percentile."""
    relative_p95: float
    """Its 95th percentile."""
    positive: float
    """The share of the draws in which the difference is positive."""
    negative: float
    """The share in which it is negative."""
    same_sign: float
    """The share that have the median's sign."""
    same_sign_low: float
    """The lower end of that share's 95% interval."""
    same_sign_high: float
    """The upper end."""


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
class ContrastRow:
    """Each contrast of each scenario, over its replicates."""

    scenario: str
    """The scenario."""
    effect: Effect


@dataclass(frozen=True)
class EnsembleRow:
    """Each metric of each ensemble, over its draws."""

    ensemble: str
    """The ensemble."""
    level: Level


@dataclass(frozen=True)
class EffectRow:
    """Each contrast of each ensemble, over its draws."""

    ensemble: str
    """The ensemble."""
    effect: Effect


@dataclass(frozen=True)
class SweepRow:
    """Each metric at each point of a sweep."""

    swept: SweptArm
    at: float
    """The parameter's value."""
    measured: Measured
    summary: Summary
    noise_share: float
    """Of the variance of single runs along the sweep, the part within points."""


@dataclass(frozen=True)
class ThresholdRow:
    """Where a sweep reaches its target. `undefined` counts the replicates that never do."""

    swept: SweptArm
    measured: Measured
    share: float
    """The target, as a share of the metric at the first point."""
    summary: Summary


@dataclass(frozen=True)
class MapLayer:
    """Each metric at each point of a grid over two values."""

    x_name: str
    """The first value, by name."""
    y_name: str
    """The second."""
    x: Reals
    """The first at this point."""
    y: Reals
    """The second."""
    side: str
    """An arm or a contrast."""
    measured: Measured
    value: Reals
    """The mean of the metric for an arm, or of the relative effect for a contrast."""
