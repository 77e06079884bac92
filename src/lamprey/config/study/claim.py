"""A conclusion as a statement that can be checked."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lamprey.config.base import Count, Label, Name, Number, Section, Span
from lamprey.config.model.expression import Expression
from lamprey.config.study.distribution import Vary


class Quantity(Section):
    of: str
    """subject.metric, after an arm or a contrast and a colon; by default in the first arm."""
    scenario: Label | None = None
    sweep: Label | None = None
    over: Span | None = None
    """The part of the sweep to use."""
    take: Literal["mean", "minimum", "maximum", "slope", "at_maximum", "at_minimum"] = "mean"
    """How the sweep becomes one number."""
    otherwise: Number | None = None
    """The value where a run succeeded but the metric is undefined, as if it never settles."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"of": given}


class Claim(Section):
    says: str
    """The conclusion in words."""
    reading: str = ""
    """How the words became the statement, with any threshold."""
    let: dict[Name, Quantity] = Field(default_factory=dict)
    holds: Expression | None = None
    """The statement: an expression of the names in `let`."""
    scenario: Label | None = None
    """Where quantities that name no scenario or sweep are measured."""
    sweep: Label | None = None
    """The same, for a sweep."""
    values: Literal["published", "assumed"] = "assumed"
    """`published` judges it at the stated values, `assumed` by its support over the ranges."""
    vary: Vary | None = None
    """What the draws vary; by default every value with a range that the scenario does not set."""
    samples: Annotated[Count, Field(le=100_000)] = 256
    untestable: str = ""
    """Why it cannot be tested, in place of a statement."""

    @model_validator(mode="after")
    def _statement_or_reason(self) -> Self:
        if bool(self.holds and self.let) == bool(self.untestable):
            raise ValueError("a claim needs 'let' and 'holds', or else 'untestable'. Give one.")
        return self
