"""What a study file holds."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from lamprey.config.base import (
    Count,
    Element,
    Elements,
    Format,
    Label,
    Labels,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Span,
    Texts,
    Values,
    as_choice,
    read_number,
)
from lamprey.config.model.values import Ranged
from lamprey.config.study.answers import Answers
from lamprey.config.study.claim import Claim
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.distribution import Vary
from lamprey.config.study.experiment import DesignName
from lamprey.config.study.figure import Figure
from lamprey.config.study.fit import Fit
from lamprey.config.study.measures import Measure
from lamprey.config.study.questions import Question


class AttractorSearch(Section):
    """Many starts, to find every state or cycle in which the runs can end."""

    starts: Annotated[int, Field(ge=0, le=10_000), BeforeValidator(read_number)] | None = None
    """By default 128, and fewer with over 60 states. With 0 there is no search."""
    box: Vary = Field(default_factory=dict)
    """The states whose starts are drawn; by default all, widely around the scenario's start."""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        answer = as_choice(str(given))
        if answer not in ("true", "yes", "on", "false", "no", "off"):
            raise ValueError("expected true, false or keys. Write, for example, {starts: 256}.")
        return {} if answer in ("true", "yes", "on") else {"starts": 0}


class Scenario(Conditions):
    """Conditions that are run in every arm."""

    set: Values = Field(default_factory=dict)
    """Parameters and initial values."""
    variant: Label | None = None
    """A variant of the model."""
    window: Span | None = None
    """The times over which metrics are taken; by default the whole run."""
    replicates: Annotated[Count, Field(le=10_000)] | None = None
    """Runs in each arm: by default 64 if anything is random, else 1."""
    vary: Vary = Field(default_factory=dict)
    """Values that each replicate draws. The name `all` is every value with a range."""
    fit: Label | None = None
    """A fit whose posterior, `set` and `variant` each replicate takes."""
    group: str | None = None
    """The group of that fit whose values and settings to take; by default the groups take turns."""
    stability: bool = True
    """Whether to find its equilibria and its Lyapunov exponent."""
    attractors: AttractorSearch | None = None
    """Whether and how to seek its attractors; by default as `stability` says."""
    about: str = ""


class Target(Section):
    metric: str
    share: Positive
    """Find where the metric first reaches this share of its value at the start of the sweep."""


class Sweep(Ranged):
    """One value changed step by step, in every arm."""

    vary: Element | None = None
    """The parameter or initial value; by default the sweep's own name."""
    points: Annotated[Count, Field(ge=2, le=10_000)] = 41
    scenario: Label | None = None
    """The conditions; by default the study's `defaults`."""
    variant: Label | None = None
    """A variant of the model, in place of the scenario's."""
    metrics: Texts = Field(default_factory=list)
    """What its figure shows; by default the study's `metrics`."""
    target: Target | None = None
    independent: bool = False
    """Draw new random numbers at each point, in place of the same ones."""
    continuation: bool = True
    """Whether to follow the equilibria along it."""
    about: str = ""

    @classmethod
    def from_short_form(cls, given: Any) -> Any:
        return {"range": given}


class Ensemble(Section):
    """Many draws of the values, the same in every arm."""

    design: DesignName = "sobol"
    samples: Count = 1024
    """Draws; for a grid, points on each axis; for saltelli and morris, base samples."""
    vary: Vary | None = None
    """By default `all`, which is every value with a range; with a `fit`, none."""
    fit: Label | None = None
    """A fit whose posterior, `set` and `variant` each draw takes."""
    scenario: Label | None = None
    """The conditions; by default the study's `defaults`."""
    variant: Label | None = None
    """A variant of the model, in place of the scenario's."""
    arms: Labels = Field(default_factory=list)
    metrics: Texts = Field(default_factory=list)
    """What to keep of each run; by default the study's `metrics` and those of its answers."""
    explain: Texts = Field(default_factory=list)
    """Metrics whose sensitivity to find, each after an arm or a contrast and a colon."""
    about: str = ""


class Study(Section):
    """One model with its scenarios, sweeps, ensembles, fits and claims."""

    format: Format = 1
    """The version of this file's format."""
    title: str = ""
    about: str = ""
    model: Label | None = None
    """A file in models/, without its ending; by default the study's own name."""
    arms: Labels = Field(default_factory=list)
    """By default all of the model's."""
    contrasts: dict[Label, dict[Label, Number]] = Field(default_factory=dict)
    """Contrasts besides the standard ones, each a weight for every arm in it."""
    seed: Annotated[int, Field(ge=0)] = 0
    rare_below: NonNegative = 0.0
    """In the outcome of a run, a species that falls to this level counts as lost."""
    measures: dict[Name, Measure] = Field(default_factory=dict)
    metrics: Texts = Field(default_factory=list)
    """The metrics that figures show, as subject.metric."""
    show: Elements = Field(default_factory=list)
    """States and definitions that time series show besides the species."""
    drawn_arms: Labels = Field(default_factory=list)
    """The arms that figures show unless told otherwise; by default all of them."""
    defaults: Scenario = Field(default_factory=Scenario)
    """What every scenario, sweep and ensemble starts from."""
    scenarios: Annotated[dict[Label, Scenario], Field(min_length=1)] = Field(
        default_factory=lambda: {"baseline": Scenario()}
    )
    sweeps: dict[Label, Sweep] = Field(default_factory=dict)
    ensembles: dict[Label, Ensemble] = Field(default_factory=dict)
    fits: dict[Label, Fit] = Field(default_factory=dict)
    claims: dict[Label, Claim] = Field(default_factory=dict)
    answers: Answers | None = None
    figures: dict[Label, Figure] = Field(default_factory=dict)
    skip_figures: Texts = Field(default_factory=list)
    """Figures to draw only when asked for by their path, such as `phase` or `series-baseline`."""
    lead_figures: Texts = Field(default_factory=list)
    """The figures that the report shows first, in this order; by default up to three."""


class Config(Section):
    """config.yaml: which studies, how large, and what their report asks."""

    format: Format = 1
    """The version of this file's format."""
    studies: Annotated[Labels, Field(min_length=1)]
    """Files in studies/, without their ending."""
    sample_scale: Positive = 1.0
    """Multiplies the samples of every ensemble that is not a grid."""
    chunk_size: Count = 32768
    """The most runs in one job of an ensemble, all arms together."""
    config_folder: str = "config"
    """Where models/ and studies/ are."""
    title: str = ""
    """The report's heading."""
    about: str = ""
    """A sentence or two under it."""
    questions: dict[Label, Question] = Field(default_factory=dict)
    """What the report answers first. A study names its metric for each under `answers`."""
