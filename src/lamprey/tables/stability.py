"""Equilibria, and how they change along a sweep."""

from dataclasses import dataclass

from lamprey.tables.groups import SweptArm

NONE_FOUND, NONE_JUDGED, SEARCH_NARROWED = "none_found", "none_judged", "search_narrowed"


@dataclass(frozen=True)
class Equilibrium:
    equilibrium: int
    """Its number within the arm."""
    missing: str
    """The species that it lacks."""
    stable: bool
    """Whether it is stable, and no missing species can invade."""
    judged: bool
    """Whether the run takes its [metrics of stability](stability.md) from it."""


@dataclass(frozen=True)
class Property:
    quantity: str
    """`state`, `eigenvalue_real`, `eigenvalue_imaginary`, `invasion_rate` or a metric."""
    name: str
    """The state, the eigenvalue's number, the species or `community`."""
    value: float
    """Its value."""


@dataclass(frozen=True)
class EquilibriumRow:
    """Each number of each equilibrium. A row with only a note says why there is none."""

    scenario: str
    """The scenario."""
    arm: str
    """The arm."""
    equilibrium: Equilibrium | None
    number: Property | None
    note: str
    """What limits the numbers, or how the run ends."""
    note_code: str | None = None
    """For a row with only a note: `none_found`, `none_judged` or `search_narrowed`."""


@dataclass(frozen=True)
class OnBranch:
    branch: int
    """For an equilibrium: the number of its branch within the arm."""
    missing: str
    """The species that it lacks."""
    level: float
    """The subject's amount."""
    stable: bool
    """Whether it is stable."""
    invadable: bool
    """Whether a missing species can invade."""


@dataclass(frozen=True)
class LongRun:
    low: float
    """For a long run: the subject's least amount where it ends."""
    high: float
    """The greatest."""
    status: str
    """`ok`, or why the run failed."""


@dataclass(frozen=True)
class BranchRow:
    """A bifurcation diagram. A row is either an equilibrium or a long run."""

    swept: SweptArm
    at: float
    """The parameter's value."""
    subject: str
    """A species, or a state that belongs to none."""
    equilibrium: OnBranch | None
    long_run: LongRun | None


@dataclass(frozen=True)
class BifurcationRow:
    """Each event along a sweep."""

    swept: SweptArm
    kind: str
    """One of the [kinds of bifurcation](stability.md#bifurcations)."""
    value: float
    """The parameter's value."""
    species: str
    """The species that enters or is lost."""
    missing: str
    """The species that the branch lacks."""
    changes_stability: bool
    """Whether the branch is stable on just one side of it."""
