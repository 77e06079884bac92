"""A fit of a model to a table of observations."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lamprey.config.base import Count, Element, Label, Name, Number, Section, Values
from lamprey.config.study.distribution import Vary
from lamprey.config.table import Table


class Observed(Section):
    column: str
    """The table's column, or in a long table the species."""
    error: Literal["normal", "lognormal", "binomial"] = "normal"
    trials: str | None = None
    """Binomial errors: the column of totals, of which `column` counts the successes."""
    sd: Name | None = None
    """A name for the error's standard deviation; by default sd_NAME. Equal names share one."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"column": given}

    @model_validator(mode="after")
    def _trials_go_with_binomial(self) -> Self:
        if (self.error == "binomial") != bool(self.trials):
            raise ValueError("'trials' and 'error: binomial' go together. Give both or neither.")
        return self


class Fit(Section):
    table: Table
    observe: Annotated[dict[Element, Observed], Field(min_length=1)]
    """For a state, a definition or a species: where the table has it."""
    free: Annotated[Vary, Field(min_length=1)]
    """The values to estimate, each with its prior. An error's sd may be given one too."""
    set: Values = Field(default_factory=dict)
    """Values to hold at other than the model's, or a known sd."""
    arm: Label | None = None
    variant: Label | None = None
    """A variant of the model."""
    start: Number | None = None
    """The table's time that is time 0 in the model; by default its first."""
    starts: Annotated[Count, Field(le=1000)] = 32
    """How many starting points the search for the maximum likelihood takes."""
    steps: Annotated[Count, Field(ge=100, le=100_000)] = 8000
    """The most steps of the sampler, which stops sooner once it has converged."""
    about: str = ""

    @property
    def sd_names(self) -> dict[str, str]:
        """For each observed name whose error has a standard deviation, the name of that."""
        return {
            name: observed.sd or f"sd_{name}"
            for name, observed in self.observe.items()
            if observed.error != "binomial"
        }
