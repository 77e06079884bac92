"""The kinds of model, and what is known of each without running it.

Other code asks for these facts, as `model.facts.is_discrete`, and never for a kind's name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Feature = Literal["indices", "flows", "events", "lag", "draws", "demographic"]


@dataclass(frozen=True)
class KindFacts:
    engine: str
    """The `Kind` that runs it, as module:Class. It is text, so that no numerics are imported."""
    equation_key: Literal["rate", "next", "total"] = "rate"
    """The key under which a state's equation stands."""
    optional_keys: tuple[str, ...] = ()
    """Other keys that a state may have, each an expression of parameters."""
    section: str | None = None
    """The key of the model file that goes with this kind, and with no other."""
    place_names: tuple[str, ...] = ()
    """Coordinates. Equations and initial values may use them, and a map is drawn over them."""
    other_names: tuple[str, ...] = ()
    """Other names that it adds to expressions."""
    is_discrete: bool = False
    """Whether time moves in whole steps."""
    is_random: bool = False
    """Whether runs with the same values differ by chance."""
    has_units: bool = False
    """Whether it is made of cells or animals, which a snapshot shows."""
    has_equilibria: bool = False
    """Whether its equilibria and their stability can be found."""
    can_be_fitted: bool = False
    takes_threshold: bool = False
    """Whether it may have an extinction threshold."""
    features: tuple[Feature, ...] = ()
    """What its files may use, besides forcings and variants."""

    @property
    def states_are_totals(self) -> bool:
        """Such states are only counted. They have no initial value, and take no pulse."""
        return self.equation_key == "total"


KINDS = {
    "ode": KindFacts(
        "lamprey.engine.kinds.ode:Ode",
        has_equilibria=True,
        can_be_fitted=True,
        takes_threshold=True,
        features=("indices", "flows", "events", "lag", "demographic"),
    ),
    "map": KindFacts(
        "lamprey.engine.kinds.maps:Map",
        equation_key="next",
        is_discrete=True,
        has_equilibria=True,
        can_be_fitted=True,
        takes_threshold=True,
        features=("indices", "events", "lag", "draws"),
    ),
    "spatial": KindFacts(
        "lamprey.engine.kinds.spatial:Spatial",
        optional_keys=("diffusion",),
        section="space",
        place_names=("x", "y"),
        has_units=True,
        features=("indices", "flows"),
    ),
    "agents": KindFacts(
        "lamprey.engine.kinds.agents:Individuals",
        equation_key="total",
        section="agents",
        other_names=("index", "population", "neighbours"),
        is_discrete=True,
        is_random=True,
        has_units=True,
    ),
}
# No file names this kind. A scenario chooses it, for a model whose own kind has that feature.
DEMOGRAPHIC = KindFacts(
    "lamprey.engine.kinds.demographic:Demographic",
    is_random=True,
    takes_threshold=True,
    features=("indices", "flows", "events", "lag"),
)


def kinds_that(holds: Callable[[KindFacts], bool]) -> str:
    """Their names, for a message."""
    return " and ".join(name for name, facts in KINDS.items() if holds(facts))
