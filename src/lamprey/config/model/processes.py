"""Flows, events and forcings, as a model file holds them."""

import re
from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lamprey.config.base import Names, Number, Positive, Section, listed
from lamprey.config.model.expression import SUBSCRIPT, Call, Expression, parse
from lamprey.config.model.period import period_of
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
        if self.times and "at_start" in self.model_fields_set:
            raise ValueError(
                "'at_start' goes only with 'when'. Remove it: a timed event fires at time 0 only "
                "if 'at' is 0."
            )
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
    """The time of the series that is time 0 in the model; by default the model's calendar."""
    between_rows: Literal["linear", "step"] = "linear"
    """Whether a value runs straight to the next, or holds until then."""
    outside: Literal["refuse", "hold", "repeat"] = "refuse"
    """What happens beyond the series' first and last time."""
    period: Positive | None = None
    """The time after which it repeats. Needed if its rows are not evenly spaced."""
    about: str = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.table) == bool(self.times or self.values):
            raise ValueError("a forcing needs a 'table', or else 'times' and 'values'. Give one.")
        if len(self.times) != len(self.values):
            raise ValueError(
                f"has {len(self.times)} times and {len(self.values)} values. Give as many of each."
            )
        if self.period and self.outside != "repeat":
            raise ValueError("'period' goes only with 'outside: repeat'. Add that, or remove it.")
        return self

    @cached_property
    def repeats_after(self) -> float | None:
        """The period, as stated or as its rows show it."""
        if self.outside != "repeat":
            return None
        return self.period or period_of(self.times, self.values)

    @cached_property
    def model_times(self) -> list[float]:
        """If it repeats: the period in which the run starts, and the first row of the next."""
        times = [self.in_model_time(time) for time in self.times]
        if self.repeats_after and (end := _rounded(times[0] + self.repeats_after)) > times[-1]:
            times.append(end)
        return times

    @property
    def model_values(self) -> list[float]:
        return [*self.values, self.values[0]][: len(self.model_times)]

    def in_model_time(self, time: float) -> float:
        return _rounded(time - self._origin) if self._origin else time

    @cached_property
    def _origin(self) -> float:
        first = self.times[0]
        if self.start is None:
            return first
        if not self.repeats_after:
            return self.start
        # As decimals, since thousands of periods of 0.1 would add up to an error.
        start, begin, period = (Fraction(str(x)) for x in (self.start, first, self.repeats_after))
        return float(begin + (start - begin) % period)


def _rounded(time: float) -> float:
    """So that 1950.1 from 1950 is the 0.1 that a user would type."""
    return float(f"{time:.12g}")
