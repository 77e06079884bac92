"""Columns that several subjects share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    """What was measured."""

    subject: str
    """A species, a state, a definition or `community`."""
    metric: str
    """One of the [metrics](metrics.md)."""


@dataclass(frozen=True)
class SweptArm:
    """Which sweep, in which arm."""

    sweep: str
    """The sweep."""
    parameter: str
    """The value that it changes."""
    arm: str
    """The arm."""


@dataclass(frozen=True)
class RunCounts:
    """The runs behind a row."""

    runs: int
    """All of them."""
    failed: int
    """Those that failed."""
    undefined: int
    """Those that did not fail, but have no value."""
