"""What a value is drawn from, in an ensemble, a claim or a prior."""

from typing import Any, Self

from pydantic import model_validator

from lamprey.spec.base import Number, Positive
from lamprey.spec.model import Ranged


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
        if bool(self.normal) + bool(self.lognormal) + (self.scale == "log") > 1:
            raise ValueError("normal, lognormal and 'scale: log' exclude each other. Keep one.")
        return self
