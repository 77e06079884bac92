"""Sensitivity indices."""

from dataclasses import dataclass

from lamprey.tables.groups import Measured, RunCounts


@dataclass(frozen=True)
class Index:
    index: str
    """`first_order`, `total`, `pawn`, `mu_star` or `sigma`."""
    parameter: str
    """A varied value, `(fit)`, `(chance)`, or `(dummy)`, which has no effect."""
    value: float
    """The index."""
    low: float
    """The lower end of its 95% interval, if the method gives one."""
    high: float
    """The upper end."""
    converged: bool
    """Whether there were enough draws to trust it."""


@dataclass(frozen=True)
class SensitivityRow:
    """How much a metric owes to each varied value."""

    ensemble: str
    """The ensemble."""
    side: str
    """An arm or a contrast."""
    measured: Measured
    of: str
    """`metric`, or `failure` for what decides that the metric has no value."""
    estimate: Index
    counts: RunCounts
    note: str
    """Why it is undefined, or which runs it rests on."""
