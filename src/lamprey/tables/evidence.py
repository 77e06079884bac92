"""The numbers behind a claim."""

from dataclasses import dataclass
from typing import Annotated

from lamprey.tables.columns import Family, Inputs, Integers, Named


@dataclass(frozen=True)
class Evidence:
    """A claim's stated values, then each of its draws."""

    draw: Integers
    """The number of the draw, or -1 for the stated values."""
    failed_runs: Integers
    """How many of its runs failed."""
    inputs: Inputs
    """Each varied value."""
    quantities: Annotated[Named, Family("let:")]
    """Each of the claim's quantities."""
    replicate: Integers
    """The independent replicate that the draw belongs to."""
