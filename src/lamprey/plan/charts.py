"""What each kind of figure shows, and from which tables. `figures` has a function for each."""

from dataclasses import dataclass, field
from typing import Literal

from lamprey.config.study.contrasts import Weights
from lamprey.config.study.figure import Panel
from lamprey.plan.request import Result


@dataclass(frozen=True)
class RunPanel:
    panel: Panel
    """With its scenarios and arms filled in."""
    tables: list[Result]
    """For each of its scenarios: the series for a line, else the snapshot."""
    time_label: str
    calendar_starts: list[float] = field(default_factory=list)
    """For each of its scenarios, what the axis shows at time 0."""


@dataclass(frozen=True)
class RunPanels:
    panels: list[RunPanel]
    all_arms: list[str] = field(default_factory=list)
    """Those of the study, among which an arm has its colour."""
    columns: int = 0
    """By default, as suits the panels."""
    remarks: list[str] = field(default_factory=list)
    """What it leaves out."""
    kind: Literal["runs"] = "runs"


@dataclass(frozen=True)
class Indicators:
    table: Result
    row_for_each: Literal["scenario", "ensemble"]
    metrics: list[str]
    arms: list[str]
    all_arms: list[str] = field(default_factory=list)
    columns: int = 0
    kind: Literal["indicators"] = "indicators"


@dataclass(frozen=True)
class Sweep:
    points: Result
    metrics: list[str]
    arms: list[str]
    log: bool
    x_label: str
    all_arms: list[str]
    kind: Literal["sweep"] = "sweep"


@dataclass(frozen=True)
class Bifurcations:
    branches: Result
    events: Result
    coexisting: Result
    arms: list[str]
    log: bool
    all_arms: list[str]
    kind: Literal["bifurcations"] = "bifurcations"


@dataclass(frozen=True)
class StartBox:
    scenario: str
    basins: Result
    axes: dict[str, list[str]]
    """What a panel may have on an axis: a state of the box, or the sum of a species' states."""
    log_axes: list[str]


@dataclass(frozen=True)
class Basins:
    boxes: list[StartBox]
    kind: Literal["basins"] = "basins"


@dataclass(frozen=True)
class Effects:
    effects: Result
    contrasts: list[str]
    metrics: list[str]
    shares: list[str]
    """Those metrics whose mean difference is drawn, as a median would hide a change of risk."""
    kind: Literal["effects"] = "effects"


@dataclass(frozen=True)
class Maps:
    maps: Result
    arms: list[str]
    contrasts: list[tuple[str, Weights]]
    metrics: list[str]
    shares: list[str]
    """As in `Effects`."""
    log_axes: list[str]
    """The names of the values that the grid spaces logarithmically."""
    kind: Literal["maps"] = "maps"


@dataclass(frozen=True)
class Sensitivity:
    indices: Result
    kind: Literal["sensitivity"] = "sensitivity"


@dataclass(frozen=True)
class FittedCurves:
    predictions: Result
    estimates: Result
    scores: Result
    x_label: str
    kind: Literal["fit"] = "fit"


@dataclass(frozen=True)
class Residuals:
    residuals: Result
    predictions: Result
    x_label: str
    kind: Literal["residuals"] = "residuals"


@dataclass(frozen=True)
class FitComparison:
    comparison: Result
    kind: Literal["fit_comparison"] = "fit_comparison"


@dataclass(frozen=True)
class Heading:
    question: str
    asks: str


@dataclass(frozen=True)
class Answer:
    robustness: Result
    question: str
    kind: Literal["answer"] = "answer"


@dataclass(frozen=True)
class Comparison:
    comparison: Result
    headings: list[Heading]
    kind: Literal["comparison"] = "comparison"


@dataclass(frozen=True)
class Robustness:
    robustness: Result
    headings: list[Heading]
    kind: Literal["robustness"] = "robustness"


@dataclass(frozen=True)
class Claims:
    verdicts: Result
    kind: Literal["claims"] = "claims"


# A job reads its chart back from JSON, where `kind` says which of these it is.
Chart = (
    RunPanels
    | Indicators
    | Sweep
    | Bifurcations
    | Basins
    | Effects
    | Maps
    | Sensitivity
    | FittedCurves
    | Residuals
    | FitComparison
    | Answer
    | Comparison
    | Robustness
    | Claims
)
