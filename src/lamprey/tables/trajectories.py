"""A scenario's runs in full."""

from dataclasses import dataclass

from lamprey.tables.columns import Labels, Reals, SmallIntegers

UNDISTURBED = "undisturbed:"


@dataclass(frozen=True)
class Trajectories:
    """Each variable of each run at each time."""

    arm: Labels
    """The arm."""
    draw: SmallIntegers
    """The replicate."""
    status: Labels
    """`ok`, or why the run failed."""
    variable: Labels
    """A state or a definition. The twin of a disturbed run is `undisturbed:STATE`."""
    time: Reals
    """The time."""
    value: Reals
    """The variable's value."""
