"""What a value is drawn from, in an ensemble, a claim or a prior."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from lamprey.config.base import Element, Number, Positive
from lamprey.config.model.values import Ranged


class Distribution(Ranged):
    """Even over `range`, unless `normal` or `lognormal` is given: then `range` cuts it off.

    Left empty, it is the range in the model file.
    """

    normal: tuple[Number, Positive] | None = None
    """[mean, standard deviation]."""
    lognormal: tuple[Number, Positive] | None = None
    """[mean, standard deviation] of the natural logarithm."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"range": given}

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        shapes = [shape for shape in (self.normal, self.lognormal, self.scale == "log") if shape]
        if len(shapes) > 1:
            raise ValueError("normal, lognormal and 'scale: log' exclude each other. Keep one.")
        return self


def _names_as_empty_entries(given: Any) -> Any:
    """Let a list of names stand for a mapping in which each takes its default."""
    names = [given] if isinstance(given, str) else given
    return dict.fromkeys(map(str, names)) if isinstance(names, list) else given


Vary = Annotated[dict[Element, Distribution], BeforeValidator(_names_as_empty_entries)]
