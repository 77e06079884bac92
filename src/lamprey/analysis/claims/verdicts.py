"""From the numbers behind a claim to its support and its verdict."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.claims.deciding_values import separate
from lamprey.analysis.ensembles.intervals import wilson
from lamprey.config.study.claim import Claim
from lamprey.engine.arrays import evaluate
from lamprey.tables.claims import ClaimRow, Finding, Support
from lamprey.tables.evidence import Evidence

SURE = 0.9  # what holds in this share of the draws counts as established
# The fewest draws that, if all agree, have a 95% interval above a half, and one above SURE.
BARE_DRAWS, ENOUGH_DRAWS = 4, 35


class Ruling(NamedTuple):
    verdict: str
    reason: str = ""
    support: Support | None = None
    finding: Finding | None = None


def judge(name: str, study: str, claim: Claim, evidence: Evidence | None) -> ClaimRow:
    """A claim without a statement has no evidence."""
    if claim.holds and evidence:
        ruling = _weigh(claim, claim.holds, evidence)
    else:
        ruling = Ruling("untestable", claim.untestable)
    return ClaimRow(
        claim=name,
        study=study,
        says=claim.says,
        verdict=ruling.verdict,
        support=ruling.support,
        values=claim.values,
        finding=ruling.finding,
        reading=claim.reading,
        reason=ruling.reason,
    )


def _weigh(claim: Claim, statement: str, evidence: Evidence) -> Ruling:
    quantities = {name: evidence.quantities[name] for name in sorted(claim.let)}
    truth = evaluate(statement, quantities, strict=True)
    is_defined = np.isfinite(list(quantities.values())).all(axis=0) & ~np.isnan(truth)
    # The first row is at the stated values, and the others are the draws.
    holds_as_stated = bool(is_defined[0] and truth[0])
    is_decided = is_defined[1:]
    holds = truth[1:][is_decided] != 0
    inputs = {name: values[1:][is_decided] for name, values in evidence.inputs.items()}

    support = _support(holds, evidence)
    is_too_few = len(holds) < _draws_needed(support.draws, values_vary=bool(inputs))
    if claim.values == "published":
        verdict = "reproduced" if holds_as_stated else "not reproduced"
        reason = "" if is_defined[0] else "A quantity is undefined at the published values."
    elif is_too_few:
        verdict, reason = "untestable", _too_few(len(holds), support.draws)
    else:
        verdict, reason = _verdict_of(holds), ""
    is_mixed = 1 - SURE < support.support < SURE and not is_too_few
    finding = Finding(
        statement=statement,
        numbers=", ".join(f"{name} = {_number(quantities[name][0])}" for name in quantities),
        holds_as_stated=holds_as_stated,
        decided_by=separate(inputs, holds) if is_mixed else "",
    )
    return Ruling(verdict, reason, support, finding)


def _support(holds: np.ndarray, evidence: Evidence) -> Support:
    """From whether the claim holds in each decided draw."""
    replicates = evidence.replicate[1:]
    draws, successes = len(replicates), int(np.count_nonzero(holds))
    undecided = draws - len(holds)
    worth = len(np.unique(replicates)) / draws  # of a draw, if some are repeats
    # Undecided draws could have gone either way, so they widen the interval.
    low, _ = wilson(successes * worth, draws * worth)
    _, high = wilson((successes + undecided) * worth, draws * worth)
    return Support(
        support=successes / len(holds) if len(holds) else np.nan,
        support_low=low,
        support_high=high,
        draws=draws,
        undecided=undecided,
        failed_runs=int(evidence.failed_runs.sum()),
    )


def _verdict_of(holds: np.ndarray) -> str:
    if np.mean(holds) >= SURE:
        return "reproduced"
    return "not reproduced" if np.mean(~holds) >= SURE else "depends"


def _draws_needed(draws: int, values_vary: bool) -> float:
    """A few decided draws may stand for a few draws, but not for many that are undecided."""
    return max(draws / 4, min(ENOUGH_DRAWS, draws / 2), BARE_DRAWS if values_vary else 1)


def _too_few(decided: int, draws: int) -> str:
    if not decided:
        return "No draw gives every quantity a value."
    return f"Only {decided:,} of {draws:,} draws are decided, which is too few for a verdict."


def _number(value: float) -> str:
    return f"{value:.5g}" if np.isfinite(value) else "undefined"
