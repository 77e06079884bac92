"""A fit of a model to a table of observations."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lamprey.config.base import (
    Count,
    Element,
    Elements,
    Label,
    Name,
    NonNegative,
    Number,
    Section,
    Values,
)
from lamprey.config.study.distribution import Vary
from lamprey.config.table import Table

ErrorName = Literal["normal", "lognormal", "binomial", "poisson", "negative_binomial"]
MAX_GROUPS = 200


def _with_underscores(given: Any) -> Any:
    return re.sub(r"[-\s]+", "_", given) if isinstance(given, str) else given


class Observed(Section):
    column: str
    """The table's column, or in a long table the species."""
    error: Annotated[ErrorName, BeforeValidator(_with_underscores)] = "normal"
    trials: str | None = None
    """Binomial errors: the column of totals, of which `column` counts the successes."""
    sd: str | None = None
    """A column with each row's known standard deviation, or else a name for an estimated one."""
    size: Name | None = None
    """Negative-binomial errors: a name for their size; by default size_NAME."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"column": given}

    @model_validator(mode="after")
    def _trials_go_with_binomial(self) -> Self:
        if (self.error == "binomial") != bool(self.trials):
            raise ValueError("'trials' and 'error: binomial' go together. Give both or neither.")
        return self

    @model_validator(mode="after")
    def _scatter_suits_the_error(self) -> Self:
        if self.size and self.error != "negative_binomial":
            raise ValueError(
                "only negative-binomial errors have a 'size'. Remove it, or write "
                "'error: negative_binomial'."
            )
        if self.sd and self.error == "poisson":
            raise ValueError(
                "Poisson errors have no 'sd', since their mean fixes their scatter. Remove it or, "
                "for counts that scatter more, write 'error: negative_binomial'."
            )
        if self.sd and self.error == "negative_binomial":
            raise ValueError("negative-binomial errors have a size, and no 'sd'. Write 'size'.")
        return self

    @property
    def is_count(self) -> bool:
        return self.error not in ("normal", "lognormal")

    def scatter_name(self, name: str) -> str | None:
        """Of the value that says how widely its errors scatter, if they have one."""
        if self.error == "negative_binomial":
            return self.size or f"size_{name}"
        return None if self.is_count else self.sd or f"sd_{name}"


class Group(Section):
    """How the run of one group differs from the others."""

    set: Values = Field(default_factory=dict)
    """Values to hold in this group, even if they are free in the others."""
    arm: Label | None = None
    variant: Label | None = None
    """A variant of the model, in place of the fit's."""
    start: Number | None = None
    """The table's time that is time 0 in this group's run."""


def _same_name_in_both(given: Any) -> Any:
    return {given: given} if isinstance(given, str) else given


def _one_column(given: Any) -> Any:
    if isinstance(given, list):
        raise ValueError(
            "takes the name of one column, with no brackets. To group by several, add a column "
            "that joins them, with values such as 'north 1'."
        )
    return given


def _names_only(given: Any) -> Any:
    if isinstance(given, dict):
        raise ValueError("takes a list of names. Give their priors under 'free'.")
    return given


class Fit(Section):
    table: Table
    observe: Annotated[dict[Element, Observed], Field(min_length=1)]
    """For a state, a definition or a species: where the table has it."""
    free: Annotated[Vary, Field(min_length=1)]
    """The values to estimate, each with its prior. An error's sd or size may be given one too."""
    set: Values = Field(default_factory=dict)
    """Values to hold at other than the model's, or a known sd or size."""
    arm: Label | None = None
    variant: Label | None = None
    """A variant of the model."""
    start: Number | None = None
    """The table's time that is time 0; by default the model's `time.start`, or the first."""
    by: Annotated[str | None, BeforeValidator(_one_column)] = None
    """A column of the table. Each of its values is a group, with a run of its own."""
    per_group: Annotated[Elements, BeforeValidator(_names_only)] = Field(default_factory=list)
    """The estimated values that differ between groups. The others are shared."""
    groups: dict[str, Group] = Field(default_factory=dict, max_length=MAX_GROUPS)
    """The settings of single groups."""
    against: Annotated[dict[Element, str], BeforeValidator(_same_name_in_both)] = Field(
        default_factory=dict
    )
    """For a curve that is not in time: one value of the model, and the column that gives it."""
    after: NonNegative | None = None
    """With `against`: how long each row's run lasts. By default 0, or one step of a map."""
    forecast: NonNegative = 0.0
    """How many time units to predict past the last observation."""
    hold_out: NonNegative = 0.0
    """How many time units at the table's end to leave out of the fit, and to score it on."""
    starts: Annotated[Count, Field(le=1000)] = 128
    """How many starting points the search for the maximum likelihood takes."""
    steps: Annotated[Count, Field(ge=100, le=100_000)] = 12_000
    """The most steps of the sampler, which stops sooner once it has converged."""
    about: str = ""

    @property
    def columns(self) -> list[str]:
        """Those of the table that hold observations or their trials."""
        pairs = [(observed.column, observed.trials) for observed in self.observe.values()]
        return sorted({column for pair in pairs for column in pair if column})

    @property
    def scatter_names(self) -> dict[str, str]:
        """For each observed name whose error has a standard deviation or a size, its name."""
        named = {name: observed.scatter_name(name) for name, observed in self.observe.items()}
        return {name: scatter for name, scatter in named.items() if scatter}
