"""Columns that several subjects share."""

from dataclasses import dataclass

import numpy as np

MOST_FAILED = 0.1  # of the runs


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
class Change:
    """An effect as an ordinary percentage, over 100."""

    change: float
    """The median of (a - b) / abs(b), for a contrast a - b. Null if b is mostly 0 and a is not."""
    change_p05: float
    """Its 5th percentile."""
    change_p95: float
    """Its 95th percentile."""


@dataclass(frozen=True)
class RunCounts:
    """The runs behind a row."""

    runs: int
    """All of them."""
    failed: int
    """Those that failed. If they are over a tenth, what they would have affected is null."""
    undefined: int
    """Those that did not fail, but have no value."""


def too_many_failed(failed: np.ndarray | int, runs: np.ndarray | int) -> np.ndarray:
    """Runs seldom fail at random, so beyond a few the others cannot stand for all."""
    return np.greater(failed, MOST_FAILED * runs)
