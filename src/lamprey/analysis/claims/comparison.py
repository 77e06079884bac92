"""Turn an ensemble's effects into its answers to the project's questions."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from lamprey.analysis.claims.verdicts import SURE
from lamprey.config.study.contrasts import STANDARD_CONTRASTS
from lamprey.config.study.metric_names import split_metric
from lamprey.tables.claims import ComparisonRow
from lamprey.tables.effects import Effect
from lamprey.tables.groups import Change, Measured

UNDEFINED = "undefined"


def comparison_rows(
    study: str, paper: str, effects: list[Effect], metrics: Mapping[str, str]
) -> Iterator[ComparisonRow]:
    """`metrics` names one for each question, after a minus sign if less of it is more."""
    for question, reference in metrics.items():
        asked = Measured(*split_metric(reference.lstrip("-")))
        for effect in effects:
            if effect.measured == asked and effect.contrast in STANDARD_CONTRASTS:
                answer = _answer(question, study, paper, effect)
                yield _reversed(answer) if reference.startswith("-") else answer


def _answer(question: str, study: str, paper: str, effect: Effect) -> ComparisonRow:
    if math.isnan(effect.relative_p05):  # fewer than two draws have a value
        effect = replace(effect, relative=math.nan, positive=math.nan, negative=math.nan)
        effect = replace(effect, change=Change(math.nan, math.nan, math.nan))
    return ComparisonRow(
        question=question,
        study=study,
        paper=paper,
        contrast=effect.contrast,
        measured=effect.measured,
        reversed=False,
        effect=effect.relative,
        p05=effect.relative_p05,
        p95=effect.relative_p95,
        positive=effect.positive,
        negative=effect.negative,
        direction=direction_of(effect.positive, effect.negative),
        counts=effect.difference.counts,
        change=effect.change,
    )


def _reversed(answer: ComparisonRow) -> ComparisonRow:
    return replace(
        answer,
        reversed=True,
        effect=-answer.effect,
        p05=-answer.p95,
        p95=-answer.p05,
        positive=answer.negative,
        negative=answer.positive,
        direction=direction_of(answer.negative, answer.positive),
    )


def direction_of(up: float, down: float) -> str:
    if math.isnan(up):
        return UNDEFINED
    if max(up, down) >= SURE:
        return "raises" if up > down else "lowers"
    return "none" if 1 - up - down >= SURE else "depends"
