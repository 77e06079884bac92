"""Each question's answer in sentences. Every number comes from a table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from lamprey.config.model.file import BASE
from lamprey.config.study.metric_names import is_share, split_metric
from lamprey.config.study.questions import ARM_IN_BRACES, Fact
from lamprey.number_formats import number, percent, size_of_change, with_sign
from lamprey.plan.requests.report import ReportedQuestion, ReportedStudy
from lamprey.report.wording import (
    capitalised,
    contrast_in_words,
    measure_in_words,
)
from lamprey.tables.answers import (
    BELOW_ONE,
    FAILED,
    FLAGGED,
    Answer,
    answers_to,
    comparable,
    has_failed,
    has_value,
    is_firm,
    rises_and_falls,
)
from lamprey.tables.groups import too_many_failed
from lamprey.tables.robustness import RobustnessRow
from lamprey.words import counted, words

MOST_CASES = 4  # in a card; the table below the cards has them all
CASES = {
    "ranges": "Over the ranges of the values",
    "stated": "At the stated values",
    "wide": "Widely spread starts",
    "other_attractor": "Starts that end on another attractor",
    "first_half": "The first half of the run",
    "second_half": "The second half of the run",
    "long_run": "A much longer run",
    "demographic": "Whole animals and chance",
}

Studies = Mapping[str, ReportedStudy]


@dataclass(frozen=True)
class Case:
    row: RobustnessRow
    name: str
    about: str
    change: str
    """With its marks of caution."""


@dataclass(frozen=True)
class Point:
    """A line in the list of where an answer turns."""

    text: str
    about: str


@dataclass(frozen=True)
class Reply:
    """What the studies say to one question."""

    lead: ReportedStudy
    headline: str
    draws: str
    other_studies: str
    turning: str
    points: list[Point]
    cases_without_value: str
    cases: list[Case]
    """All of them, in every study."""


@dataclass(frozen=True)
class Card:
    question: ReportedQuestion
    reply: Reply | None
    facts: list[str]


def card_of(
    question: ReportedQuestion, rows: list[RobustnessRow], metrics: pd.DataFrame, studies: Studies
) -> Card:
    answers = answers_to(question.name, rows)
    reply = _reply(answers, studies) if answers else None
    return Card(question, reply, [_fact(fact, metrics) for fact in question.also])


def _reply(answers: list[Answer], studies: Studies) -> Reply:
    lead, *others = answers
    alike = comparable(lead, others)
    turning, points = _turning(lead, alike, studies)
    other_studies = _other_studies(lead.found, [other.found for other in alike])
    if apart := len(others) - len(alike):
        more = counted(apart, "more study tests", "more studies test")
        other_studies = f"{other_studies} {more} another contrast.".strip()
    if (hidden := len(points) - MOST_CASES) > 0:
        points = [*points[: MOST_CASES - 1], Point(f"And {hidden + 1} more", "")]
    return Reply(
        lead=studies[lead.found.study],
        headline=_headline(lead.found),
        draws=_draws(lead.found),
        cases_without_value=_without_value(lead),
        other_studies=other_studies,
        turning=turning,
        points=points,
        cases=[_case(row, studies) for answer in answers for row in (answer.found, *answer.cases)],
    )


def _headline(found: RobustnessRow) -> str:
    subject, metric = found.measured.subject, found.measured.metric
    measure = capitalised(measure_in_words(subject, metric))
    contrast, change = contrast_in_words(found.contrast), found.change.change
    rises, falls = rises_and_falls(found)
    way = "higher" if rises > falls else "lower"
    if has_failed(found):
        return f"Too many runs failed to say how {measure_in_words(subject, metric)} changes."
    if not has_value(found):
        return f"{measure} has no value in most runs, so there is no answer."
    if is_firm(found):
        # What is 0 or 1 in each run has a median change that says nothing of the risk.
        has_size = not (math.isnan(change) or is_share(f"{subject}.{metric}"))
        said = f"is {size_of_change(change)} {way}" if has_size else f"is {way}"
    elif found.direction == "none":
        # A risk may differ by a few in a hundred while nearly every draw is a tie.
        is_risk = is_share(f"{subject}.{metric}") and rises != falls
        said = f"is at most a little {way}" if is_risk else "is no different"
    elif rises and falls:
        said = "can be higher or lower"
    else:
        said = f"is {way} or the same"
    return f"{measure} {said} {contrast}.{_marks(found)}"


def _draws(found: RobustnessRow) -> str:
    """The end of a sentence that starts with the study."""
    counts, (rises, falls) = found.counts, rises_and_falls(found)
    known = counts.runs - counts.failed - counts.undefined
    draws, way = counted(known, "draw"), "higher" if rises > falls else "lower"
    if has_failed(found):
        return f"a run failed in {counts.failed:,} of {counted(counts.runs, 'draw')}."
    if not has_value(found):
        text = f"{known:,} of {counted(counts.runs, 'draw')} gave a value."
    elif counts.runs == 1:
        text = "this is a single run."
    elif found.direction == "none":
        text = f"it is the same in {percent(1 - rises - falls)} of {draws} of the values."
    elif is_firm(found) or not (rises and falls):
        text = f"it is {way} in {percent(max(rises, falls))} of {draws} of the values."
    else:
        text = f"it is higher in {percent(rises)} of {draws} and lower in {percent(falls)}."
    # Any draws that end at 0 share the change -1.
    if is_firm(found) and found.change.change_p05 == found.change.change_p95 != -1:
        text += " The draws give the same change, as they do if no value has a range."
    if counts.failed:
        text += f" {counted(counts.failed, 'other draw')} failed."
    if counts.undefined and has_value(found):
        text += f" {counted(counts.undefined, 'other draw')} gave no value."
    return text


def _other_studies(found: RobustnessRow, others: list[RobustnessRow]) -> str:
    if not others:
        return ""
    firm = [other for other in others if is_firm(other)]
    alike = sum(other.direction == found.direction for other in firm)
    if len(others) == 1:
        if firm and is_firm(found):
            return f"Another study firmly {'agrees' if alike else 'disagrees'}."
        return f"Another study gives {'a' if firm else 'no'} firm change."
    among = f"{len(others)} other studies"
    if not firm:
        return f"The {among} give no firm change."
    if not is_firm(found):
        return f"The change is firm in {len(firm)} of {among}."
    sides = {"agree": alike, "disagree": len(firm) - alike}
    parts = [f"{count} firmly {_verb(verb, count)}" for verb, count in sides.items() if count]
    return f"Of {among}, {' and '.join(parts)}."


def _verb(verb: str, subjects: int) -> str:
    return f"{verb}s" if subjects == 1 else verb


def _turning(lead: Answer, others: list[Answer], studies: Studies) -> tuple[str, list[Point]]:
    """The most telling list that is not empty, after a sentence that says what it is."""

    def points(rows: list[RobustnessRow]) -> list[Point]:
        cases = [_case(row, studies) for row in rows]
        return [Point(f"{case.name}: {case.change}", case.about) for case in cases]

    tried = [case for case in lead.cases if has_value(case)]
    if not tried:
        return "No other case gave a value." if lead.cases else "No other case was tried.", []
    if not is_firm(lead.found):
        # A single run always goes one way, so it is firm in name only.
        drawn = [case for case in tried if case.counts.runs > 1]
        if firm := [case for case in drawn if is_firm(case)]:
            return f"The change is firm in {_among(firm, drawn)} with draws:", points(firm)
        return "No other case with draws gives a firm change.", []
    if lead.turns:
        return f"It turns the other way in {_among(lead.turns, tried)}:", points(lead.turns)
    weakened = [case for case in tried if not is_firm(case)]
    weakened.sort(key=lead.share_against, reverse=True)
    kept = f"It stays firm in {_among(tried, tried)}"
    if weakened:
        kept = f"It never turns, but is not firm in {_among(weakened, tried)}"
    if elsewhere := [_turn_elsewhere(other, studies) for other in others if other.turns]:
        return f"{kept}. Other studies turn:", elsewhere
    return kept + (":" if weakened else "."), points(weakened)


def _among(some: list[RobustnessRow], cases: list[RobustnessRow]) -> str:
    return "the one other case" if len(cases) == 1 else f"{len(some)} of {len(cases)} other cases"


def _without_value(lead: Answer) -> str:
    """The cases that `_turning` leaves out of its count, unless that is all of them."""
    missing = sum(not has_value(case) for case in lead.cases)
    if missing in (0, len(lead.cases)):
        return ""
    return f"{counted(missing, 'more case')} gave no value."


def _turn_elsewhere(answer: Answer, studies: Studies) -> Point:
    before, after = _case(answer.found, studies), _case(answer.turns[0], studies)
    text = f"{after.name}: {before.change} becomes {after.change} in {words(answer.found.study)}"
    return Point(text, after.about)


def _case(row: RobustnessRow, studies: Studies) -> Case:
    case, about = row.tried.case, ""
    if row.tried.axis != "variant":
        name = CASES.get(case, f"The values of the {words(case)}")
    elif case == BASE:
        name = "The model as written"
    else:
        variant = studies[row.study].model.variants[case]
        name, about = variant.title or f"The variant {words(case)}", variant.about
    change = with_sign(row.change.change) if has_value(row) else "no value"
    return Case(row, name, about, change + _marks(row))


def _marks(row: RobustnessRow) -> str:
    below_one = BELOW_ONE if row.below_one >= FLAGGED else ""
    return below_one + (FAILED if too_many_failed(row.counts.failed, row.counts.runs) else "")


def _fact(fact: Fact, metrics: pd.DataFrame) -> str:
    subject, metric = split_metric(fact.metric)
    wanted = {"study": fact.study, "scenario": fact.scenario, "subject": subject, "metric": metric}
    by_arm = metrics[metrics[list(wanted)].eq(pd.Series(wanted)).all(axis=1)].set_index("arm")

    def value_in(arm: str) -> str:
        value, runs, failed = (by_arm.at[arm, column] for column in ("value", "runs", "failed"))
        text = number(value, digits=3)
        if math.isnan(value):
            text = "undefined"
        elif is_share(fact.metric) and 0 <= value <= 1:  # a measure may have taken its name
            text = percent(value)
        return f"{text} ({failed:,} of {counted(runs, 'run')} failed)" if failed else text

    return ARM_IN_BRACES.sub(lambda arm: value_in(arm[1]), fact.says)
