"""The words and numbers around the plots: the legend, failed runs, metrics and contrasts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from lamprey.config.model.file import Model
from lamprey.config.study.metric_names import is_share
from lamprey.explore.markup import Part
from lamprey.explore.outcome import DRAWS, Outcome
from lamprey.figures.style import arm_styles
from lamprey.number_formats import number, percent, signed, with_sign
from lamprey.tables.effects import Effect
from lamprey.tables.groups import Measured, too_many_failed
from lamprey.tables.summaries import Level, Summary

_number, _signed = partial(number, digits=3), partial(signed, digits=3)


@dataclass(frozen=True)
class Cell:
    value: float
    """Of the run at the sliders' values."""
    text: str
    spread: str
    """Over the draws."""


class Tables:
    def __init__(self) -> None:
        self._legend, self._failures = Part("legend"), Part("failures")
        self._metrics, self._contrasts = Part("metrics_table"), Part("contrasts_table")
        self._parts = [self._legend, self._failures, self._metrics, self._contrasts]
        self.roots = [part.div for part in self._parts]

    def show(self, model: Model, outcome: Outcome) -> None:
        settings, single, drawn = outcome.settings, outcome.at_sliders, outcome.over_draws
        styles = arm_styles(settings.arms, among=model.arms)
        self._legend.show(styles=styles, model=model, outcome=outcome, draws=DRAWS)
        self._failures.show(single=single, drawn=drawn, draws=DRAWS)
        # A blank keeps the rows as high as they will be when the draws come.
        blank = "\N{NO-BREAK SPACE}" if outcome.has_spread else ""
        levels = {
            (_named(level.measured), level.arm): _level_cell(level, spread, blank)
            for level, spread in zip_longest(single.levels, drawn.levels if drawn else [])
        }
        self._metrics.show(metrics=settings.metrics, styles=styles, cells=levels, model=model)
        effects = {
            (_named(effect.measured), effect.contrast): _effect_cell(effect, spread, blank)
            for effect, spread in zip_longest(single.effects, drawn.effects if drawn else [])
        }
        self._contrasts.show(metrics=settings.metrics, contrasts=outcome.contrasts, cells=effects)

    def clear(self) -> None:
        for part in self._parts:
            part.div.text = ""


def _named(measured: Measured) -> str:
    return f"{measured.subject}.{measured.metric}"


def _level_cell(single: Level, drawn: Level | None, blank: str) -> Cell:
    value = single.summary.value
    text = _or_why_not(value, _number, single.summary)
    if drawn is None:
        return Cell(value, text, blank)
    spread = drawn.summary
    blank = _why_no_spread(spread, blank)
    if is_share(_named(single.measured)) and math.isfinite(spread.value):
        return Cell(value, text, f"1 in {percent(spread.value)} of draws")
    return Cell(value, text, _between(spread.p05, spread.p95, _number) or blank)


def _effect_cell(single: Effect, drawn: Effect | None, blank: str) -> Cell:
    """As a percentage. From a level of 0 there is none, so there the difference stands."""
    difference = single.difference
    blank = _why_no_spread(drawn.difference, blank) if drawn else blank
    is_from_zero = math.isfinite(difference.value) and math.isnan(single.change.change)
    if is_from_zero or is_share(_named(single.measured)):
        spread = _between(drawn.difference.p05, drawn.difference.p95, _signed) if drawn else ""
        if drawn and spread and is_share(_named(single.measured)):  # its range would hide a risk
            spread = f"{_signed(drawn.difference.value)} on average"
        text = _or_why_not(difference.value, _signed, difference)
        return Cell(difference.value, text, spread or blank)
    spread = _between(drawn.change.change_p05, drawn.change.change_p95, with_sign) if drawn else ""
    change = single.change.change
    return Cell(change, _or_why_not(change, with_sign, difference), spread or blank)


def _why_no_spread(drawn: Summary, blank: str) -> str:
    return "too many failed" if too_many_failed(drawn.counts.failed, drawn.counts.runs) else blank


def _or_why_not(value: float, written: Callable[[float], str], summary: Summary) -> str:
    if math.isfinite(value):
        return written(value)
    return "failed" if summary.counts.failed else "undefined"


def _between(low: float, high: float, written: Callable[[float], str]) -> str:
    return f"{written(low)} to {written(high)}" if math.isfinite(low + high) else ""
