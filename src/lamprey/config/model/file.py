"""What a model file holds."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from lamprey.config.base import (
    Count,
    Format,
    Label,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    Section,
    Span,
    as_choice,
)
from lamprey.config.model.expression import Expression, names_in
from lamprey.config.model.kinds import KINDS, KindFacts

Origin = Literal["published", "derived", "assumed"]


def _known_kind(written: str) -> str:
    if (kind := as_choice(written)) not in KINDS:
        raise ValueError(f"must be one of {', '.join(KINDS)}, but is {written[:60]!r}. Change it.")
    return kind


KindName = Annotated[
    str, AfterValidator(_known_kind), WithJsonSchema({"enum": list(KINDS), "type": "string"})
]


class Ranged(Section):
    """A value's plausible range."""

    range: Span | None = None
    """[low, high]: what ensembles and claims draw from."""
    scale: Literal["linear", "log"] = "linear"
    """Whether the range is even in the value or in its logarithm."""

    @property
    def has_width(self) -> bool:
        return self.range is not None and self.range[0] < self.range[1]

    @model_validator(mode="after")
    def _log_range_is_positive(self) -> Self:
        if self.scale == "log" and self.range and self.range[0] <= 0:
            raise ValueError("a log range must start above 0. Raise it, or use 'scale: linear'.")
        return self


class Described(Ranged):
    origin: Origin | None = None
    """Where the value comes from. A value that you chose is `assumed`."""
    about: str = ""
    """What it means."""


class Parameter(Described):
    value: Number

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"value": given}


class State(Described):
    initial: Expression | None = None
    """The value at time 0: a number, or an expression of parameters."""
    species: Name | None = None
    """Makes it a population: never negative, and pooled with its species in metrics."""
    rate: Expression | None = None
    """The rate of change (ode, spatial)."""
    next: Expression | None = None
    """The value one time unit later (map)."""
    total: Expression | None = None
    """What each animal adds to this state (agents)."""
    diffusion: Expression | None = None
    """The diffusion rate, an expression of parameters (spatial)."""

    @property
    def equation(self) -> str:
        return self.rate or self.next or self.total or "0"


class Time(Section):
    stop: Positive
    """The end of a run, which starts at 0."""
    step: Positive | None = None
    """The spacing of the output: by default 1 for maps and agents, else stop / 500."""
    label: str = "Time"
    """The name of the time axis in figures."""


class Arm(Section):
    """One side of a controlled comparison."""

    set: dict[Name, Number] = Field(default_factory=dict)
    """Parameters or initial values. They win over a scenario's and over a draw."""
    define: dict[Name, Expression] = Field(default_factory=dict)
    """Definitions to replace."""
    hold: Names = Field(default_factory=list)
    """Definitions to hold at their time mean in the first arm."""
    about: str = ""


class Space(Section):
    size: tuple[Positive, Positive]
    """[width, height]."""
    cells: tuple[Count, Count]
    """Grid cells along x and along y."""


class Trait(Section):
    initial: Expression
    """Its value in the founders."""
    newborn: Expression | None = None
    """Its value at birth, from the parent's names; by default the parent's value."""
    next: Expression | None = None
    """Its value a year later; by default unchanged."""


class Neighbours(Section):
    trait: Name
    """The name `neighbours` is the sum of this trait over the animals nearest in it."""
    count: Annotated[Count, Field(le=100)]


class Agents(Section):
    count: Expression
    """The number of founders."""
    cap: Annotated[Count, Field(le=10_000_000)] = 1_000_000
    """A run that grows past this many animals ends as `over_cap`."""
    random: list[Name] = Field(default_factory=list)
    """Names for numbers uniform on 0 to 1, drawn afresh for each animal each year."""
    traits: Annotated[dict[Name, Trait], Field(min_length=1)]
    neighbours: Neighbours | None = None
    birth: Expression = "0"
    """The chance of one offspring this year."""
    death: Expression = "0"
    """The chance of dying at the end of this year."""


class Model(Section):
    """Equations, parameters and arms."""

    format: Format = 1
    """The version of this file's format."""
    title: str = ""
    about: str = ""
    paper: str = ""
    """The publication that it comes from."""
    implements: str = ""
    """Which of that publication's equations."""
    errata: list[str] = Field(default_factory=list)
    """Each departure from a printed equation, with its reason."""
    kind: KindName = "ode"
    time: Time
    space: Space | None = None
    agents: Agents | None = None
    extinction_threshold: NonNegative = 0.0
    """A species whose total falls below this is set to 0 for good (ode, map)."""
    parameters: dict[Name, Parameter] = Field(default_factory=dict)
    definitions: dict[Name, Expression] = Field(default_factory=dict)
    """Named expressions, in any order."""
    states: Annotated[dict[Name, State], Field(min_length=1, max_length=200)]
    arms: Annotated[dict[Label, Arm], Field(min_length=1)] = Field(
        default_factory=lambda: {"baseline": Arm()}
    )
    """The first is the default."""
    omitted_arms: dict[Label, str] = Field(default_factory=dict)
    """Standard arms that have no meaning here, each with the reason."""

    @property
    def first_arm(self) -> str:
        return next(iter(self.arms))

    @property
    def facts(self) -> KindFacts:
        return KINDS[self.kind]

    @property
    def unit_names(self) -> set[str]:
        """What a snapshot holds for each cell or animal."""
        carried = self.agents.traits if self.agents else self.states
        return {*carried, *self.definitions, *self.facts.place_names}

    @property
    def cells(self) -> int:
        return self.space.cells[0] * self.space.cells[1] if self.space else 0

    def usual_step(self, stop: float) -> float:
        return self.time.step or (1 if self.facts.is_discrete else stop / 500)

    @property
    def settable(self) -> dict[str, Described]:
        """The parameters, and the states that have an initial value."""
        started = {name: state for name, state in self.states.items() if state.initial}
        return {**self.parameters, **started}

    @property
    def species(self) -> dict[str, list[str]]:
        """The states of each species."""
        members: dict[str, list[str]] = {}
        for name, state in self.states.items():
            if state.species:
                members.setdefault(state.species, []).append(name)
        return members

    def formulas(self, arm: str) -> dict[str, str]:
        """What is computed rather than stepped in an arm. A held definition is a given."""
        changes = self.arms[arm]
        totals = {name: state.total for name, state in self.states.items() if state.total}
        formulas = self.definitions | changes.define | totals
        return {name: text for name, text in formulas.items() if name not in changes.hold}


def in_dependency_order(formulas: dict[str, str]) -> Iterable[str]:
    uses = {name: sorted(names_in(text) & formulas.keys()) for name, text in formulas.items()}
    return TopologicalSorter(uses).static_order()
