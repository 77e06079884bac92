"""All that a scenario's runs went through, from which their metrics are taken."""

from dataclasses import dataclass
from typing import Annotated

from lamprey.tables.columns import Family, Labels, Named, Reals, SmallIntegers


@dataclass(frozen=True)
class CoursePieces:
    """Each state in each piece of each run that did not fail.

    It is empty for a map or agents with a `step` of 1, whose trajectories hold all of it.
    """

    arm: str
    """The arm."""
    variable: Labels
    """A state, or what else the solver keeps. A disturbed run's twin has `undisturbed:STATE`."""
    draw: SmallIntegers
    """The replicate."""
    start: Reals
    """When the piece starts. It ends where the next starts, and a run's last piece has no length.

    The variables of a run share their pieces, so only the first has it, and the first of a twin.
    """
    nodes: Annotated[Named, Family("node:", "NUMBER")]
    """The values at the piece's 8 Lobatto nodes, from its start to its end; or its one value."""
