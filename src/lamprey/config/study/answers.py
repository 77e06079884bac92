"""What a study answers, and from which sides its answers are tested."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from lamprey.config.base import Count, Label, Section, listed

Axis = Literal["values", "start", "window", "variant", "chance"]
AXES: tuple[Axis, ...] = get_args(Axis)
REFERENCE = "ranges"  # the case, on the axis `values`, that gives the study's answer
USUAL_CONTRAST = "plasticity"


class Answers(Section):
    """This study's part in the comparison across models, and in the table of robustness."""

    ensemble: Label | None = None
    """Its draws give the answers. Without one, the study is left out of the comparison."""
    metrics: dict[Label, str]
    """A metric for each question of the config. A leading minus means that less of it is more."""
    contrast: Label | None = None
    """The contrast whose robustness is tested: by default `plasticity`, or else the first."""
    samples: Annotated[Count, Field(le=10_000)] = 256
    """The most draws in each case of that test."""
    skip_axes: Annotated[list[Axis], BeforeValidator(listed)] = Field(default_factory=list)
    """Sides from which not to test it."""

    @property
    def columns(self) -> list[str]:
        """The metrics without their signs."""
        return sorted({metric.lstrip("-") for metric in self.metrics.values()})
