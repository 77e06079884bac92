"""Where runs from many starts end."""

from dataclasses import dataclass

from lamprey.tables.columns import Flags, Inputs, Integers, Texts
from lamprey.tables.groups import Measured, SweptArm

ATTRACTORS = EQUILIBRIUM, CYCLE, IRREGULAR = "equilibrium", "cycle", "irregular"
GROWTH, FAILURE = "growth", "failure"


@dataclass(frozen=True)
class Attractor:
    attractor: int
    """Its number within the arm. The scenario's own start reaches number 1."""
    kind: str
    """`equilibrium`, `cycle`, `irregular`, `growth` or `failure`."""
    decided: bool
    """False for the runs whose end could not be told. Their `kind` is `irregular`."""
    missing: str
    """The species that die out on the way to it."""
    share: float
    """The share of the starts that reach it. The shares of an arm sum to 1."""
    share_low: float
    """The lower end of that share's 95% interval."""
    share_high: float
    """The upper end."""
    starts: int
    """All the starts of the arm that the shares count."""
    note: str
    """What limits the numbers, or why the runs failed."""


@dataclass(frozen=True)
class AttractorRow:
    """Each metric on each [attractor](attractors.md)."""

    scenario: str
    """The scenario."""
    arm: str
    """The arm."""
    attractor: Attractor
    measured: Measured
    value: float
    """On the attractor itself, without the way to it. Null if the runs reach none."""


@dataclass(frozen=True)
class Basins:
    """Each start of a scenario, arm after arm, and where it ends."""

    arm: Texts
    """The arm."""
    draw: Integers
    """The number of the start, which is the same in every arm."""
    attractor: Integers
    """Its number in `attractors.parquet`."""
    kind: Texts
    """Its kind."""
    decided: Flags
    """False if the run's end could not be told."""
    inputs: Inputs
    """The start of each state of the box. What an arm sets wins over it."""


@dataclass(frozen=True)
class CoexistingRow:
    """The attractors that a few starts reach at each point of a bifurcation diagram."""

    swept: SweptArm
    at: float
    """The parameter's value."""
    attractor: int
    """Its number at this value. The scenario's own start reaches number 1."""
    kind: str
    """`equilibrium`, `cycle` or `irregular`."""
    subject: str
    """A species, or a state that belongs to none."""
    low: float
    """The subject's least amount on the attractor."""
    high: float
    """The greatest."""
