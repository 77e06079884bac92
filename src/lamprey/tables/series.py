"""A scenario's runs, summarised over its replicates."""

from dataclasses import dataclass

from lamprey.tables.columns import Reals


@dataclass(frozen=True)
class Series:
    """Each variable over a scenario's replicates.

    `series/` has the output times. `outlines/` has what the figures draw: so many even times that
    no season is missed, and each peak and trough in place of the point that is next to it.
    """

    arm: str
    """The arm."""
    variable: str
    """A state, a definition, a species, `community` or `shannon`."""
    time: Reals
    """The time."""
    median: Reals
    """The median. It is null once over a tenth of the replicates have failed."""
    p05: Reals
    """The 5th percentile; null with one replicate."""
    p95: Reals
    """The 95th percentile."""
    runs: int
    """The number of replicates."""
    failed: int
    """Those that failed."""
    status: str
    """`ok`, or why they failed."""
