"""The measures that a study defines, and all that a job needs to turn runs into metrics."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from lamprey.config.base import Name, NonNegative, Section, Span
from lamprey.config.model.expression import COMPARISONS, Call, Expression, Tree, fold, parse
from lamprey.config.model.indices import Shapes
from lamprey.config.study.metric_names import COMMUNITY, is_share, split_metric

_PAIRED = ("correlation", "slope", "at_maximum", "at_minimum")
_LEVELS = ("mean", "minimum", "maximum", "first", "last")


def _known_change(given: object) -> object:
    if given in ("of", "against"):
        return given
    try:
        return TypeAdapter(bool).validate_python(given)
    except ValidationError:
        raise ValueError(
            f"'{str(given)[:40]}' does not say whose rate of change to use. "
            "Write true (both), of, against or false."
        ) from None


class Measure(Section):
    """A metric of your own: a statistic of an expression over time."""

    of: Expression
    """An expression of states, definitions, species, `community`, `shannon` and `t`."""
    statistic: Literal[
        "mean", "cv", "minimum", "maximum", "period", "repeat_time", "settling_time",
        "first", "last",
        "correlation", "slope", "at_maximum", "at_minimum",
    ] = "mean"  # fmt: skip
    against: Expression = "t"
    """The other variable of correlation, slope, at_maximum and at_minimum."""
    when: Expression | None = None
    """For those four: use only the times at which this holds."""
    change: Annotated[bool | Literal["of", "against"], BeforeValidator(_known_change)] = False
    """For those four: use the rates of change of both variables, or of the one that is named."""
    smooth: NonNegative = 0.0
    """First replace `of` and `against` by their moving means over this span of time."""
    lag: NonNegative = 0.0
    """For those four: pair `of` with `against` this much earlier."""
    window: Span | None = None
    """By default the scenario's."""
    subject: Name = COMMUNITY
    """The species under which it is listed."""
    about: str = ""

    @classmethod
    def from_short_form(cls, given: object) -> object:
        return {"of": given}

    @property
    def is_paired(self) -> bool:
        return self.statistic in _PAIRED

    @property
    def is_level(self) -> bool:
        """Whether it lies among the values of its expression."""
        return self.statistic in _LEVELS

    @property
    def is_share(self) -> bool:
        """Whether it lies from 0 to 1, as it is the level of a condition."""
        return self.is_level and fold(parse(self.of), _is_condition)

    @property
    def expressions(self) -> dict[str, str]:
        return {"of": self.of, "against": self.against, "when": self.when or "1"}

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if not self.is_paired and (self.against != "t" or self.when or self.change or self.lag):
            raise ValueError(
                f"against, when, change and lag need one of the statistics {', '.join(_PAIRED)}. "
                "Choose one, or remove them."
            )
        return self


def _is_condition(tree: Tree, arguments: list[bool]) -> bool:
    if not isinstance(tree, Call):
        return tree in (0, 1)
    if tree.operation in ("where", "*", "min", "max"):
        return all(arguments[-2:])
    return tree.operation in (*COMPARISONS, "and", "or", "not")


def measure_of(metric: str, measures: Mapping[str, Measure]) -> Measure | None:
    """None if SUBJECT.METRIC is a standard one. A measure of its name replaces that."""
    subject, name = split_metric(metric)
    measure = measures.get(name)
    return measure if measure and measure.subject == subject else None


def lies_from_0_to_1(metric: str, measures: Mapping[str, Measure]) -> bool:
    """Whether it is a share: of the runs, or of the time."""
    measure = measure_of(metric, measures)
    return measure.is_share if measure else is_share(metric)


class Measuring(Section):
    """How a job turns runs into metrics."""

    species: dict[str, list[str]]
    outside_community: list[str] = Field(default_factory=list)
    window: Span | None = None
    rare_below: NonNegative = 0.0
    disturbance_ends: float | None = None
    measures: dict[str, Measure] = Field(default_factory=dict)
    shapes: Shapes = Field(default_factory=Shapes)
    """For the subscripts and sums in measures."""
    metrics: list[str]
    """The metrics to keep, each as subject.metric."""
