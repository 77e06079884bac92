"""Flows, events and forcings, as a model file holds them."""

import re
from collections import Counter
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lamprey.config.base import Names, Number, Positive, Section, listed
from lamprey.config.model.expression import SUBSCRIPT, Call, Expression, parse
from lamprey.config.table import Table

MAX_FORCING_ROWS = 100_000


def _names_a_state(text: str) -> str:
    tree = parse(text)
    if not (isinstance(tree, str) or (isinstance(tree, Call) and tree.operation == SUBSCRIPT)):
        raise ValueError(
            f"'{text[:60]}' is not a state. Name one, or several as in {{a: 2, b: 1}}."
        )
    return text


def _counted(given: Any) -> Any:
    """Let names stand for one of each."""
    for amount in given.values() if isinstance(given, dict) else ():
        if re.match(r"[^\W\d]", str(amount)):
            raise ValueError(
                f"an amount is a number, and '{str(amount)[:60]}' is not. For a yield, write a "
                "second flow that has it in its rate."
            )
    return dict(Counter(map(str, listed(given)))) if isinstance(given, str | list) else given


Reference = Annotated[Expression, AfterValidator(_names_a_state)]
Amounts = Annotated[dict[Reference, Positive], BeforeValidator(_counted)]


class Flow(Section):
    """Moves `rate` for each unit of time."""

    over: Names = Field(default_factory=list)
    """Indices: there is one flow for each combination of their labels."""
    takes: Amounts = Field(default_factory=dict, alias="from")
    """The state that it takes from, or several with their amounts."""
    gives: Amounts = Field(default_factory=dict, alias="to")
    """The state that it adds to, or several with their amounts."""
    rate: Expression
    about: str = ""

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if not (self.takes or self.gives):
            raise ValueError("a flow needs 'from', 'to' or both. Name a state.")
        return self


class Event(Section):
    """A sudden change of states."""

    over: Names = Field(default_factory=list)
    """Indices: there is one event for each combination of their labels."""
    when: Expression | None = None
    """It fires each time that this turns true."""
    at_start: bool = True
    """Whether it also fires at time 0, if `when` is true then."""
    at: Annotated[list[Expression], BeforeValidator(listed)] = Field(default_factory=list)
    """The times at which it fires. With `every`, the first time."""
    every: Expression | None = None
    """The time between firings."""
    set: Annotated[dict[Reference, Expression], Field(min_length=1)]
    """The new value of each state, from the states before the event."""
    about: str = ""

    @property
    def times(self) -> list[str]:
        return [*self.at, self.every] if self.every else self.at

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Self:
        if self.when and self.times:
            raise ValueError(
                "'when' does not go with 'at' or 'every'. To test something at given times, write "
                "where(test, new, old) under 'set'."
            )
        if not (self.when or self.times):
            raise ValueError("an event needs 'when', 'at' or 'every'. Add one.")
        if self.every and len(self.at) > 1:
            raise ValueError("with 'every', 'at' is the first time. Give just one.")
        return self


class Forcing(Section):
    """A series in time. Loading a model puts its table's rows in `times` and `values`."""

    table: Table | None = None
    """A file beside the model file or in the project, with any options of a table."""
    column: str | None = None
    """Needed if the table has several series."""
    times: Annotated[list[Number], Field(max_length=MAX_FORCING_ROWS)] = Field(default_factory=list)
    """In place of a table: rising times."""
    values: list[Number] = Field(default_factory=list)
    """In place of a table: a value for each time."""
    start: Number | None = None
    """The time of the series that is time 0 in the model; by default its first."""
    between_rows: Literal["linear", "step"] = "linear"
    """Whether a value runs straight to the next, or holds until then."""
    outside: Literal["refuse", "hold", "repeat"] = "refuse"
    """What happens beyond the series' first and last time."""
    about: str = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.table) == bool(self.times or self.values):
            raise ValueError("a forcing needs a 'table', or else 'times' and 'values'. Give one.")
        if len(self.times) != len(self.values):
            raise ValueError(
                f"has {len(self.times)} times and {len(self.values)} values. Give as many of each."
            )
        return self

    @cached_property
    def model_times(self) -> list[float]:
        return [self.in_model_time(time) for time in self.times]

    def in_model_time(self, time: float) -> float:
        """Rounded, so that 1950.1 from 1950 is the 0.1 that a user would type."""
        start = self.times[0] if self.start is None else self.start
        return float(f"{time - start:.12g}") if start else time
