"""The metrics of single runs."""

from dataclasses import dataclass
from typing import Annotated

from lamprey.tables.columns import Family, Flags, Inputs, Integers, Named, Texts


@dataclass(frozen=True)
class RunColumns:
    """Each run, arm after arm."""

    arm: Texts
    """The arm."""
    draw: Integers
    """The number of the draw, which is the same in every arm."""
    failed: Flags
    """Whether the run failed."""
    inputs: Inputs
    """In a chunk: each value that the run was given."""
    status: Texts
    """`ok`, or why it failed."""
    metrics: Annotated[Named, Family("", "SUBJECT.METRIC")]
    """Each metric."""
