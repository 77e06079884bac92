"""The verdicts on claims, and the comparison across models."""

from dataclasses import dataclass
from enum import StrEnum

from lamprey.tables.groups import Change, Measured, RunCounts
from lamprey.tables.searches import Search

DISAGREE = "readings disagree"  # the outcome of a claim whose voters differ


class Basis(StrEnum):
    PUBLISHED = "published values"
    ASSUMED = "assumed values"
    CONSTRUCTION = "by construction"
    NONE = "no test"


class Flag(StrEnum):
    NOT_BY_CONSTRUCTION = "not by construction"
    RESTS_BELOW_ONE = "rests on less than one animal"
    SOME_BELOW_ONE = "some runs below one animal"
    DOUBTFUL_FIND = "doubtful find"


@dataclass(frozen=True)
class Support:
    support: float
    """The share of the decided draws in which the claim holds. Null if over a tenth failed."""
    support_low: float
    """The lower end of its 95% interval, widened by the undecided draws."""
    support_high: float
    """The upper end."""
    draws: int
    """The number of draws."""
    undecided: int
    """Those in which the statement has no value."""
    failed_runs: int
    """How many runs failed."""


@dataclass(frozen=True)
class Finding:
    statement: str
    """The claim's `holds`."""
    numbers: str
    """Its quantities at the stated values."""
    holds_as_stated: bool
    """Whether it holds there."""
    decided_by: str
    """The values that part the draws in which it holds from the rest."""


@dataclass(frozen=True)
class BelowOne:
    below_one_as_stated: bool
    """Whether a run at the stated values passes through less than one animal."""
    below_one_draws: int
    """In how many of the decided draws a run does."""
    support_above_one: float
    """The support among the other decided draws."""


@dataclass(frozen=True)
class Grounds:
    basis: str
    """`published values`, `assumed values`, `by construction` or `no test`."""
    outcome: str
    """What was found on that basis, in [a few fixed words](claims.md#basis-and-outcome)."""
    flags: str
    """[Reasons for caution](claims.md#flags), parted by semicolons."""
    below_one: BelowOne | None = None
    search: Search | None = None


@dataclass(frozen=True)
class Judgement:
    """A claim, or one reading of it. One without a statement has no support and no numbers."""

    claim: str
    """The claim."""
    study: str
    """Its study."""
    says: str
    """The conclusion in words."""
    verdict: str
    """`reproduced`, `depends`, `not reproduced` or `untestable`."""
    support: Support | None
    values: str
    """`published` or `assumed`, which sets [how it is judged](claims.md#support-and-verdict)."""
    finding: Finding | None
    reading: str
    """How the words became the statement."""
    reason: str
    """In sentences: why it is untestable or undefined, and what else qualifies the verdict."""
    grounds: Grounds


@dataclass(frozen=True)
class ClaimRow:
    """Each claim. Its verdict, reason and flags cover all of its readings."""

    judgement: Judgement
    readings: int
    """How many readings it has."""
    readings_agree: bool
    """Whether all that are not untestable have the same verdict."""
    by_reading: str
    """The verdict and the outcome of each."""
    shown_reading: str
    """The reading whose statement and numbers this row shows: the first that has a vote."""


@dataclass(frozen=True)
class ReadingRow:
    """Each reading of each claim, judged alone."""

    judgement: Judgement
    name: str
    """`first`, or its name in `other_readings`."""
    has_vote: bool
    """Whether it counts toward the claim's verdict."""
    claim_verdict: str
    """The claim's verdict, over all of its readings."""


@dataclass(frozen=True)
class ComparisonRow:
    """Each study's answer to each question."""

    question: str
    """The question."""
    study: str
    """The study."""
    paper: str
    """The paper that its model is from."""
    contrast: str
    """A standard contrast."""
    measured: Measured
    reversed: bool
    """Whether less of the metric is more of what is asked.

    If so, the signs here are turned, except those of `change`.
    """
    effect: float
    """The median relative effect."""
    p05: float
    """Its 5th percentile."""
    p95: float
    """Its 95th percentile."""
    positive: float
    """The share of the draws in which it is positive."""
    negative: float
    """The share in which it is negative."""
    direction: str
    """`raises`, `lowers`, `none`, `depends` or `undefined`."""
    counts: RunCounts
    change: Change
