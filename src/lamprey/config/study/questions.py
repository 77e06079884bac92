"""What a project asks. Its studies answer under `answers`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from lamprey.config.base import Label, Section, listed

ARM_IN_BRACES = re.compile(r"{\s*([^{}]*?)\s*}")


class Fact(Section):
    """A sentence of your own, whose numbers come from a study's table of metrics."""

    says: str
    """An arm's name in braces, as {fixed}, stands for the metric's value in that arm."""
    study: Label
    """Without it in the config, the sentence is left out."""
    scenario: Label = "baseline"
    metric: str
    """As subject.metric."""

    @property
    def arms(self) -> list[str]:
        return ARM_IN_BRACES.findall(self.says)


class Question(Section):
    asks: Annotated[str, Field(min_length=1, max_length=200)]
    """The question in words."""
    also: Annotated[list[Fact], BeforeValidator(listed)] = Field(default_factory=list)
    """Sentences that follow its answer."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"asks": given}
