"""The verdicts on claims, and the comparison across models."""

from dataclasses import dataclass

from lamprey.tables.groups import Measured, RunCounts


@dataclass(frozen=True)
class Support:
    support: float
    """The share of the decided draws in which the claim holds."""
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
class ClaimRow:
    """Each claim. One without a statement has no support and no numbers."""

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
    """Why it is untestable, or undefined."""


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
    """Whether less of the metric is more of what is asked. If so, the signs here are turned."""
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
