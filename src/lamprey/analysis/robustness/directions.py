"""Read effects as answers to the project's questions: in each case, and for each contrast."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lamprey.analysis.claims.verdicts import SURE
from lamprey.analysis.ensembles.summaries import measured
from lamprey.config.study.answers import REFERENCE
from lamprey.config.study.contrasts import STANDARD_CONTRASTS
from lamprey.tables.claims import ComparisonRow
from lamprey.tables.effects import Effect
from lamprey.tables.groups import Measured
from lamprey.tables.robustness import CaseEffect, RobustnessRow, Tried

UNDEFINED = "undefined"
FEWEST_WITH_A_VALUE = 0.25  # of the draws: fewer say more of what is undefined than of the arms


@dataclass(frozen=True)
class _Asked:
    """The metric that answers a question."""

    measured: Measured
    is_reversed: bool
    """Whether less of the metric is more of what is asked."""

    @classmethod
    def of(cls, written: str) -> "_Asked":
        return cls(measured(written.lstrip("-")), written.startswith("-"))

    def shares(self, effect: Effect) -> tuple[float, float]:
        """Of the draws with more, and with less, of what is asked."""
        if self.is_reversed:
            return effect.negative, effect.positive
        return effect.positive, effect.negative

    def direction(self, effect: Effect) -> str:
        counts = effect.difference.counts
        if counts.undefined > (1 - FEWEST_WITH_A_VALUE) * counts.runs:
            return UNDEFINED
        return direction_of(*self.shares(effect))


def direction_of(up: float, down: float) -> str:
    if math.isnan(up):
        return UNDEFINED
    if max(up, down) >= SURE:
        return "raises" if up > down else "lowers"
    return "none" if 1 - up - down >= SURE else "depends"


def robustness_rows(
    study: str, cases: list[CaseEffect], metrics: Mapping[str, str]
) -> Iterator[RobustnessRow]:
    """`metrics` names one for each question, after a minus sign if less of it is more."""
    for question, written in metrics.items():
        asked = _Asked.of(written)
        found = {case.tried: case for case in cases if case.effect.measured == asked.measured}
        answer = asked.direction(found[Tried("values", REFERENCE)].effect)
        for case in found.values():
            effect = case.effect
            (positive, negative), direction = asked.shares(effect), asked.direction(effect)
            yield RobustnessRow(
                study=study,
                question=question,
                tried=case.tried,
                contrast=effect.contrast,
                measured=asked.measured,
                change=effect.change,
                reversed=asked.is_reversed,
                positive=positive,
                negative=negative,
                direction=direction,
                agrees=None if UNDEFINED in (direction, answer) else direction == answer,
                below_one=case.below_one,
                counts=effect.difference.counts,
            )


def comparison_rows(
    study: str, paper: str, effects: list[Effect], metrics: Mapping[str, str]
) -> Iterator[ComparisonRow]:
    """The same for each standard contrast, over all the draws of the study's ensemble."""
    for question, written in metrics.items():
        asked = _Asked.of(written)
        for effect in effects:
            if effect.measured != asked.measured or effect.contrast not in STANDARD_CONTRASTS:
                continue
            spread = [effect.relative_p05, effect.relative, effect.relative_p95]
            p05, median, p95 = [0.0 - end for end in spread[::-1]] if asked.is_reversed else spread
            positive, negative = asked.shares(effect)
            yield ComparisonRow(
                question=question,
                study=study,
                paper=paper,
                contrast=effect.contrast,
                measured=asked.measured,
                reversed=asked.is_reversed,
                effect=median,
                p05=p05,
                p95=p95,
                positive=positive,
                negative=negative,
                direction=asked.direction(effect),
                counts=effect.difference.counts,
                change=effect.change,
            )
