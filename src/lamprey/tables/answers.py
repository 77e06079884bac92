"""Read the table of robustness as answers. The report's sentences and its pictures both do."""

from collections.abc import Iterable
from dataclasses import dataclass

from lamprey.config.study.answers import REFERENCE
from lamprey.tables.groups import too_many_failed
from lamprey.tables.robustness import RobustnessRow, Tried

MOSTLY = 2 / 3  # of the draws
FLAGGED = 0.1  # of the draws
BELOW_ONE, FAILED = "*", "\N{DAGGER}"  # the marks of a case that is flagged


@dataclass(frozen=True)
class Answer:
    """One study's answer to one question."""

    found: RobustnessRow
    """Over the ranges of the values."""
    cases: list[RobustnessRow]
    """The others that were tried."""

    def share_against(self, case: RobustnessRow) -> float:
        """Of the draws of a case, those that go against a firm answer."""
        if not (is_firm(self.found) and has_value(case)):
            return 0
        return case.negative if self.found.direction == "raises" else case.positive

    @property
    def turns(self) -> list[RobustnessRow]:
        """The cases that mostly go the other way, the surest first."""
        turning = [case for case in self.cases if self.share_against(case) >= MOSTLY]
        return sorted(turning, key=self.share_against, reverse=True)


def answers_to(question: str, rows: Iterable[RobustnessRow]) -> list[Answer]:
    """In the order of the studies, but those without a value last. The first leads."""
    asked = [row for row in rows if row.question == question]
    answers = [
        Answer(found, [row for row in asked if row.study == found.study and row is not found])
        for found in asked
        if found.tried == Tried("values", REFERENCE)
    ]
    return sorted(answers, key=lambda answer: not has_value(answer.found))


def comparable(lead: Answer, others: Iterable[Answer]) -> list[Answer]:
    """An answer about another contrast can neither agree nor disagree."""
    return [other for other in others if other.found.contrast == lead.found.contrast]


def is_firm(row: RobustnessRow) -> bool:
    return row.direction in ("raises", "lowers")


def has_value(row: RobustnessRow) -> bool:
    return row.direction != "undefined"


def rises_and_falls(row: RobustnessRow) -> tuple[float, float]:
    """The shares of the draws in which the metric itself does so."""
    return (row.negative, row.positive) if row.reversed else (row.positive, row.negative)


def has_failed(row: RobustnessRow) -> bool:
    """Whether failed runs are why it has no value."""
    return not has_value(row) and bool(too_many_failed(row.counts.failed, row.counts.runs))
