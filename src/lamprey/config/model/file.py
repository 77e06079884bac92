"""What a model file holds."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, Field, WithJsonSchema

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
    Values,
    as_choice,
)
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.calendar import implied_start, placed
from lamprey.config.model.equations import Equations
from lamprey.config.model.expression import Expression, parse
from lamprey.config.model.indices import IndexLabels, Shapes
from lamprey.config.model.kinds import KINDS, KindFacts
from lamprey.config.model.processes import Event, Flow, Forcing
from lamprey.config.model.values import Definition, Described, Parameter, State, flat_list

MAX_STATES = 5_000
BASE = "base"  # the variant that is the model as it is written


def _known_kind(written: str) -> str:
    if (kind := as_choice(written)) not in KINDS:
        raise ValueError(f"must be one of {', '.join(KINDS)}, but is {written[:60]!r}. Change it.")
    return kind


KindName = Annotated[
    str, AfterValidator(_known_kind), WithJsonSchema({"enum": list(KINDS), "type": "string"})
]


class Time(Section):
    start: Number | None = None
    """The calendar at time 0, such as a year: for tables, forcings and axes."""
    stop: Positive
    """The length of a run."""
    step: Positive | None = None
    """The spacing of the output: by default 1 for maps and agents, else stop / 500."""
    label: str = "Time"
    """The name of the time axis in figures."""


class Arm(Section):
    """One side of a controlled comparison."""

    set: Values = Field(default_factory=dict)
    """Parameters or initial values. They win over a scenario's and over a draw."""
    define: dict[Name, Expression] = Field(default_factory=dict)
    """Definitions to replace."""
    hold: Names = Field(default_factory=list)
    """Definitions to hold at their time mean in the first arm."""
    about: str = ""


class Variant(Section):
    """Another form of the model, in every arm."""

    set: Values = Field(default_factory=dict)
    """Parameters or initial values, in place of the model's."""
    define: dict[Name, Expression] = Field(default_factory=dict)
    """Definitions to replace, unless an arm replaces them too."""
    title: str = ""
    """What it changes, in a few words. The report names it so."""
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
    """A species whose total falls below this is set to 0, until an event restocks it (ode, map)."""
    outside_community: Names = Field(default_factory=list)
    """Species in other units than the rest. The community's total and diversity leave them out."""
    indices: dict[Name, IndexLabels] = Field(default_factory=dict)
    """Each is a list of labels, or a number n for 1 to n."""
    parameters: dict[Name, Parameter] = Field(default_factory=dict)
    forcings: dict[Name, Forcing] = Field(default_factory=dict)
    """Series in time, for use in expressions."""
    definitions: dict[Name, Definition] = Field(default_factory=dict)
    """Named expressions, in any order."""
    states: Annotated[dict[Name, State], Field(min_length=1, max_length=MAX_STATES)]
    flows: dict[Name, Flow] = Field(default_factory=dict)
    events: dict[Name, Event] = Field(default_factory=dict)
    """Those that fire at the same time act in this order."""
    variants: dict[Label, Variant] = Field(default_factory=dict)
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
        carried = self.agents.traits if self.agents else self.state_names
        return {*carried, *self.definition_names, *self.facts.place_names}

    @property
    def cells(self) -> int:
        return self.space.cells[0] * self.space.cells[1] if self.space else 0

    @property
    def calendar_start(self) -> float | None:
        """The calendar at time 0: `time.start`, or else what the forcings that end imply."""
        if self.time.start is not None:
            return self.time.start
        return implied_start([f for f in self.forcings.values() if f.outside != "repeat"])

    @cached_property
    def placed_forcings(self) -> dict[str, Forcing]:
        """As a run reads them: each with its `start` on the calendar."""
        return placed(self.forcings, self.calendar_start)

    def started_at(self, start: float) -> Self:
        """With this time of the calendar as time 0. A forcing's own `start` stays."""
        return self.replace(time=self.time.replace(start=start))

    def usual_step(self, stop: float) -> float:
        return self.time.step or (1 if self.facts.is_discrete else stop / 500)

    @cached_property
    def shapes(self) -> Shapes:
        named: dict[str, Described | Definition] = {
            **self.parameters,
            **self.definitions,
            **self.states,
        }
        over = {name: entry.over for name, entry in named.items() if entry.over}
        return Shapes.model_construct(indices=self.indices, over=over)

    @cached_property
    def written_out(self) -> dict[str, Equations]:
        """Where `equations_of` keeps its results."""
        return {}

    @cached_property
    def state_names(self) -> list[str]:
        """Element by element, like the next two."""
        return self.shapes.elements(*self.states)

    @cached_property
    def definition_names(self) -> list[str]:
        return self.shapes.elements(*self.definitions)

    @cached_property
    def parameter_values(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for name, parameter in self.parameters.items():
            elements = self.shapes.elements(name)
            if isinstance(parameter.value, list):
                values.update(zip(elements, flat_list(parameter.value), strict=True))
            elif parameter.value is not None:  # or its table is still to be read
                values |= dict.fromkeys(elements, parameter.value)
        return values

    @property
    def plain_starts(self) -> dict[str, float]:
        """The initial values that are written as numbers."""
        found: dict[str, float] = {}
        for name, state in self.states.items():
            elements = self.shapes.elements(name)
            if isinstance(state.initial, list):
                found.update(zip(elements, flat_list(state.initial), strict=True))
            elif (start := number_of(parse(state.initial or "0"), {})) is not None:
                found |= dict.fromkeys(elements, start)
        return found

    @cached_property
    def settable(self) -> dict[str, Described]:
        """The parameters and the states that have an initial value, and their elements."""
        started = {name: state for name, state in self.states.items() if state.initial}
        wholes: dict[str, Described] = {**self.parameters, **started}
        return wholes | self.shapes.spread(wholes)

    @property
    def ranged(self) -> list[str]:
        """The values that have a range. One number for all elements is one value."""
        found: list[str] = []
        named: dict[str, Parameter | State] = {**self.parameters, **self.states}
        for name, entry in named.items():
            if entry.has_width and name in self.settable:
                found += self.shapes.elements(name) if entry.is_listed else [name]
        return found

    @cached_property
    def species(self) -> dict[str, list[str]]:
        """The states of each species."""
        members: dict[str, list[str]] = {}
        for name, state in self.states.items():
            if state.species:
                members.setdefault(state.species, []).extend(self.shapes.elements(name))
        return members

    def held_in(self, arm: str) -> list[str]:
        return self.shapes.elements(*self.arms[arm].hold)

    def formulas(self, arm: str) -> dict[str, str]:
        """What is computed rather than stepped in an arm. A held definition is a given."""
        changes = self.arms[arm]
        written = {name: definition.value for name, definition in self.definitions.items()}
        totals = {name: state.total for name, state in self.states.items() if state.total}
        formulas = written | changes.define | totals
        return {name: text for name, text in formulas.items() if name not in changes.hold}

    def variant(self, name: str | None) -> Variant:
        return Variant() if name in (None, BASE) else self.variants[str(name)]

    def defined_as(self, variant: Variant) -> Self:
        """With the variant's definitions. Its values go to a run as any others do."""
        if not variant.define:
            return self
        changed = {
            name: self.definitions[name].replace(value=text)
            for name, text in variant.define.items()
        }
        return self.replace(definitions=self.definitions | changed)
