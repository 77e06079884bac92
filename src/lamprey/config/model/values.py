"""Parameters, definitions and states, as a model file holds them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from lamprey.config.base import Name, Names, Section, Span, read_number
from lamprey.config.model.expression import Expression, canonical_text
from lamprey.config.table import Table

Origin = Literal["published", "derived", "assumed"]


def _numbers(given: Any) -> float | list:
    """One number, or lists of them with a level for each index."""
    if isinstance(given, list):
        return [_numbers(item) for item in given]
    if not isinstance(given, str | int | float):
        raise ValueError("expected a number, or with 'over' a list of numbers. Write one.")
    return read_number(given if isinstance(given, bool) else str(given))


def _start(given: Any) -> str | list | float:
    if isinstance(given, dict) and "table" in given:
        raise ValueError("only a parameter can read a table. Add one, and name it here.")
    return _numbers(given) if isinstance(given, list) else canonical_text(given)


def flat_list(nested: list) -> list[float]:
    return [
        number
        for item in nested
        for number in (flat_list(item) if isinstance(item, list) else [item])
    ]


Numbers = Annotated[
    float | list, PlainValidator(_numbers), WithJsonSchema({"type": ["number", "array", "object"]})
]
Start = Annotated[
    str | list, PlainValidator(_start), WithJsonSchema({"type": ["string", "number", "array"]})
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
    over: Names = Field(default_factory=list)
    """Its indices."""


class Parameter(Described):
    value: Numbers | None = None
    """A number. With indices, one for all elements or a list."""
    table: Table | None = None
    """In place of `value`: a table with a row for each element."""
    column: str | None = None
    """The column of that table."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"value": given}

    @model_validator(mode="before")
    @classmethod
    def _table_as_value(cls, given: Any) -> Any:
        """`value: {table: ..., column: ...}` is the same as those keys in place of `value`."""
        if isinstance(given, dict) and isinstance(given.get("value"), dict):
            return {key: entry for key, entry in given.items() if key != "value"} | given["value"]
        return given

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.value is None and not self.table:
            raise ValueError("'value' is missing. Add it.")
        if (self.table or self.column) and not (self.table and self.column and self.over):
            raise ValueError(
                "'table' and 'column' go together, with 'over'. Give all three. The table needs a "
                "row for each element, also for those of a matrix."
            )
        if self.table and self.value is not None:
            raise ValueError("has both a 'value' and a 'table'. Keep one.")
        return self

    @property
    def is_listed(self) -> bool:
        return isinstance(self.value, list)


class Definition(Section):
    value: Expression
    over: Names = Field(default_factory=list)
    """Its indices."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"value": given}


class State(Described):
    initial: Start | None = None
    """The value at time 0: a number, an expression of parameters, or with indices a list."""
    species: Name | None = None
    """Makes it a population: never negative, and pooled with its species in metrics."""
    rate: Expression | None = None
    """The rate of change, to which flows add (ode, spatial)."""
    next: Expression | None = None
    """The value one time unit later (map)."""
    total: Expression | None = None
    """What each animal adds to this state (agents)."""
    diffusion: Expression | None = None
    """The diffusion rate, an expression of parameters (spatial)."""

    @property
    def equation(self) -> str | None:
        """None if only flows and events change it."""
        return self.rate or self.next or self.total

    @property
    def is_listed(self) -> bool:
        return isinstance(self.initial, list)
