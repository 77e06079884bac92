"""Metrics along a sweep."""

from dataclasses import dataclass

from lamprey.tables.groups import Measured, SweptArm
from lamprey.tables.summaries import Summary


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
