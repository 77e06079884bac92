"""The last state of a model of cells or of animals."""

from dataclasses import dataclass

from lamprey.tables.columns import Integers, Reals


@dataclass(frozen=True)
class Snapshot:
    """Each cell or animal at the end of a scenario's first replicate."""

    arm: str
    """The arm."""
    unit: Integers
    """The number of the cell or the animal."""
    variable: str
    """A state or a trait."""
    value: Reals
    """Its value."""
