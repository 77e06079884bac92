"""Differences between arms."""

from dataclasses import dataclass

from lamprey.tables.columns import Reals
from lamprey.tables.groups import Change, Measured
from lamprey.tables.summaries import Summary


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
    change: Change


@dataclass(frozen=True)
class ContrastRow:
    """Each contrast of each scenario, over its replicates."""

    scenario: str
    """The scenario."""
    effect: Effect


@dataclass(frozen=True)
class EffectRow:
    """Each contrast of each ensemble, over its draws."""

    ensemble: str
    """The ensemble."""
    effect: Effect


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
    change: Reals
    """For a contrast a - b, the median of (a - b) / abs(b). It is null for an arm."""
