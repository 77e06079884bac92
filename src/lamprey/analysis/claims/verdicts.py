"""From the numbers behind a claim to its support and its verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.ensembles.run_table import INPUT, QUANTITY
from lamprey.analysis.ensembles.summaries import SURE
from lamprey.config.study.claim import Claim
from lamprey.engine.arrays import evaluate

# The fewest draws that, if all agree, have a 95% interval above a half, and one above SURE.
BARE_DRAWS, ENOUGH_DRAWS = 4, 35
MIN_GAIN = 0.1  # the share of the impurity that a split must remove to be worth naming
MIN_SIDE = 0.05  # the share of the draws that each side of a split must have


def judge(claim: Claim, evidence: Mapping[str, np.ndarray]) -> dict[str, Any]:
    row: dict[str, Any] = {"says": claim.says, "reading": claim.reading, "values": claim.values}
    if not claim.holds:
        return row | {"verdict": "untestable", "reason": claim.untestable}
    quantities = {name: evidence[QUANTITY + name] for name in sorted(claim.let)}
    defined = np.logical_and.reduce(np.isfinite(list(quantities.values())))
    truth = evaluate(claim.holds, quantities, strict=True)
    defined &= ~np.isnan(truth)
    holds = (truth != 0) & defined
    stated, draws, decided = bool(holds[0]), len(holds) - 1, int(defined[1:].sum())
    successes = int(holds[1:].sum())
    support = successes / decided if decided else np.nan

    inputs = {
        name.removeprefix(INPUT): column[1:][defined[1:]]
        for name, column in evidence.items()
        if name.startswith(INPUT)
    }
    is_too_few = decided < _draws_needed(draws, bool(inputs))
    reason = ""
    if claim.values == "published":
        verdict = "reproduced" if stated else "not reproduced"
        reason = "" if defined[0] else "A quantity is undefined at the published values."
    elif not decided:
        verdict, reason = "untestable", "No draw gives every quantity a value."
    elif is_too_few:
        verdict = "untestable"
        reason = f"Only {decided:,} of {draws:,} draws are decided, which is too few for a verdict."
    elif support >= SURE:
        verdict = "reproduced"
    else:
        verdict = "not reproduced" if (decided - successes) / decided >= SURE else "depends"
    is_mixed = 1 - SURE < support < SURE and not is_too_few
    worth = len(np.unique(evidence["replicate"][1:])) / draws  # of a draw, if some are repeats
    return row | {
        "verdict": verdict,
        "support": support,
        # Undecided draws could have gone either way, so they widen the interval.
        "support_low": float(wilson(successes * worth, draws * worth)[0]),
        "support_high": float(wilson((successes + draws - decided) * worth, draws * worth)[1]),
        "draws": draws,
        "undecided": draws - decided,
        "failed_runs": int(evidence["failed_runs"].sum()),
        "statement": claim.holds,
        "numbers": ", ".join(f"{name} = {_number(own[0])}" for name, own in quantities.items()),
        "holds_as_stated": stated,
        "decided_by": separate(inputs, holds[1:][defined[1:]]) if is_mixed else "",
        "reason": reason,
    }


def _draws_needed(draws: int, values_vary: bool) -> float:
    """A few decided draws may stand for a few draws, but not for many that are undecided."""
    return max(draws / 4, min(ENOUGH_DRAWS, draws / 2), BARE_DRAWS if values_vary else 1)


def _number(value: float) -> str:
    return f"{value:.5g}" if np.isfinite(value) else "undefined"


def separate(inputs: Mapping[str, np.ndarray], holds: np.ndarray) -> str:
    """The one or two thresholds that best part the draws in which a claim holds from the rest."""
    inside, is_weak = np.ones(len(holds), bool), False
    rules: dict[tuple[str, bool], str] = {}
    for _ in range(2 if inputs else 0):
        splits = {name: _best_split(own[inside], holds[inside]) for name, own in inputs.items()}
        name = max(splits, key=lambda name: splits[name][0])
        gain, threshold, above = splits[name]
        # The best of many splits gains something by chance alone.
        is_clear = gain >= max(MIN_GAIN, 16 / inside.sum())
        if not gain or is_weak or (rules and not is_clear):
            break
        is_weak = not is_clear
        inside &= (inputs[name] > threshold) == above
        rules[name, above] = f"{name} {'>' if above else '<'} {float(f'{threshold:.3g}'):g}"
    if not rules:
        return "No varied value separates the draws in which it holds."
    return (
        f"{'No value decides it. At best, it holds' if is_weak else 'Holds'} "
        f"in {holds[inside].mean():.0%} of the draws with {' and '.join(rules.values())}, "
        f"and in {holds[~inside].mean():.0%} of the rest."
    )


def _best_split(values: np.ndarray, holds: np.ndarray) -> tuple[float, float, bool]:
    """The share of Gini impurity removed, the threshold, and whether it holds more above."""
    order, count, share = np.argsort(values), len(values), holds.mean()
    left = np.arange(1, count)
    excess = np.cumsum(holds[order])[:-1] - left * share
    allowed = np.minimum(left, count - left) >= MIN_SIDE * count
    if share in (0, 1) or not allowed.any():
        return 0.0, np.nan, True
    gains = allowed * excess**2 / (left * (count - left) * share * (1 - share))
    best = gains.argmax()
    return gains[best], values[order][best : best + 2].mean(), bool(excess[best] < 0)
