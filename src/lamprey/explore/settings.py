"""What the user has chosen, and what that means for the model as it is now."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from lamprey.config.model.file import BASE, Model
from lamprey.config.study.file import Scenario
from lamprey.config.study.resolve import MOST_SHOWN, ResolvedStudy

USUAL_ARMS = 3  # the bands of more would hide each other
SCENARIO = "explored"


@dataclass(frozen=True)
class Settings:
    """Every name here is one of the model's."""

    values: dict[str, float]
    """Only those that the user has set."""
    variant: str
    arms: list[str]
    series: list[str]
    across: str
    up: str
    """With `across`, the axes of the phase portrait."""
    metrics: list[str]
    logarithmic: bool

    @property
    def scenario(self) -> Scenario:
        return Scenario(set=self.values, variant=self.variant)

    def as_study(self, model_file: Path) -> str:
        """The text of a study file."""
        scenario: dict[str, object] = {} if self.variant == BASE else {"variant": self.variant}
        if self.values:
            scenario["set"] = dict(sorted(self.values.items()))
        # A study can name only a file with a plain name.
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", model_file.stem).lstrip("_-")[:64] or "model"
        dump: Callable[..., Any] = partial(yaml.safe_dump, sort_keys=False, allow_unicode=True)
        return (
            f"# For config/studies/, with the model in config/models/{name}.yaml\n"
            + dump({"model": name, "arms": self.arms}, default_flow_style=None)
            + dump({"scenarios": {SCENARIO: scenario}})
        )


@dataclass(frozen=True)
class Choices:
    """What is not chosen follows the file. A choice outlasts an edit that removes its name."""

    values: Mapping[str, float] = field(default_factory=dict)
    variant: str = BASE
    arms: list[str] | None = None
    series: list[str] | None = None
    across: str | None = None
    up: str | None = None
    metrics: list[str] | None = None
    logarithmic: bool = False

    def applied_to(self, model: Model) -> Settings:
        study = ResolvedStudy.of_model(model)
        known, usual = set(series_names(model)), _usual_series(model)
        across, up = [*usual, *usual][:2]
        usual_metrics = study.shown_metrics if model.species else []
        arms = _among(self.arms, model.arms, study.arms[:USUAL_ARMS])
        return Settings(
            values={name: value for name, value in self.values.items() if name in model.settable},
            variant=self.variant if self.variant in model.variants else BASE,
            arms=study.order(arms or [model.first_arm]),
            series=_among(self.series, known, usual),
            across=self.across if self.across in known else across,
            up=self.up if self.up in known else up,
            metrics=_among(self.metrics, metric_names(model), usual_metrics),
            logarithmic=self.logarithmic,
        )


def _among(chosen: list[str] | None, known: Collection[str], usual: list[str]) -> list[str]:
    if chosen is None:
        return usual
    kept = [name for name in chosen if name in known]
    return usual if chosen and not kept else kept


def series_names(model: Model) -> list[str]:
    named = [*model.species, *model.state_names, *model.definition_names]
    derived = ResolvedStudy.of_model(model).series_names.difference(named)
    return list(dict.fromkeys([*named, *sorted(derived)]))


def _usual_series(model: Model) -> list[str]:
    """The species if there are several, and else the states."""
    # A species that shares its name with a state has no total, so its states stand for it.
    species = [
        shown
        for name, states in model.species.items()
        for shown in (states if name in model.state_names else [name])
    ]
    if len(model.species) > 1:
        return species[:MOST_SHOWN]
    if len(model.state_names) <= MOST_SHOWN:
        return model.state_names
    return list(dict.fromkeys([*species, *model.state_names]))[:MOST_SHOWN]


def metric_names(model: Model) -> list[str]:
    """Those that a trajectory gives. The others would take longer than a slider's move."""
    if not model.species:
        return []
    return ResolvedStudy.of_model(model).metric_names(Scenario(), stability=False)
