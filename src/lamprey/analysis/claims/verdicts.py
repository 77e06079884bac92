"""From the numbers behind one reading of a claim to its support and its verdict."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.claims.deciding_values import separate
from lamprey.analysis.claims.statements import numbers_in, truth_of
from lamprey.analysis.ensembles.intervals import wilson
from lamprey.config.study.claim import Reading
from lamprey.number_formats import percent
from lamprey.tables.claims import Basis, BelowOne, Finding, Flag, Grounds, Judgement, Support
from lamprey.tables.evidence import Evidence
from lamprey.tables.groups import too_many_failed
from lamprey.tables.searches import DOUBTFUL, FOUND, NONE_FOUND, NOT_POSSIBLE, Search

SURE = 0.9  # what holds in this share of the draws counts as established
# The fewest draws that, if all agree, have a 95% interval above a half, and one above SURE.
BARE_DRAWS, ENOUGH_DRAWS = 4, 35


class Results(NamedTuple):
    """Whether a statement holds."""

    as_stated: bool | None
    """None if it is undecided there."""
    in_draws: np.ndarray
    """The decided ones."""
    draws: int
    values_vary: bool
    failed: int
    """The draws that a failed run leaves undecided."""

    @property
    def too_many_failed(self) -> bool:
        return bool(too_many_failed(self.failed, self.draws))

    @property
    def are_too_few(self) -> bool:
        return len(self.in_draws) < _draws_needed(self.draws, self.values_vary)

    @property
    def support(self) -> float:
        return np.nan if self.too_many_failed else _share(self.in_draws)


class Ruling(NamedTuple):
    verdict: str
    basis: Basis
    outcome: str
    reason: str = ""


class Caution(NamedTuple):
    flag: Flag
    sentence: str


def judge(
    name: str,
    study: str,
    reading: Reading,
    evidence: Evidence | None,
    search: Search | None = None,
    says: str = "",
    has_replicates: bool = False,
) -> Judgement:
    """A reading without a statement has no evidence."""
    if not (reading.holds and evidence):
        grounds = Grounds(Basis.NONE, "not tested", flags="")
        return Judgement(
            name, study, says, "untestable", None, reading.values, None,
            reading.reading, reading.untestable, grounds,
        )  # fmt: skip
    holds, is_decided = truth_of(reading.holds, evidence.quantities)
    # The first row is at the stated values, and the others are the draws.
    decided = 1 + np.flatnonzero(is_decided[1:])
    inputs = {varied: values[decided] for varied, values in evidence.inputs.items()}
    as_stated = bool(holds[0]) if is_decided[0] else None
    failed = int(np.count_nonzero(~is_decided[1:] & (evidence.failed_runs[1:] > 0)))
    results = Results(as_stated, holds[decided], len(holds) - 1, bool(inputs), failed)

    if reading.values == "published":
        ruling = _as_published(results, int(evidence.failed_runs[0]) if has_replicates else 0)
    else:
        ruling = _as_drawn(results, search)
    cautions = _contradiction(reading, results, search)
    is_undefined = reading.values == "published" and as_stated is None
    if not (ruling.verdict == "untestable" or is_undefined or cautions):
        ruling = _by_construction(reading, ruling)
    is_below = np.any([np.zeros(len(holds)), *evidence.below_one.values()], axis=0)
    below_one = BelowOne(
        below_one_as_stated=bool(is_below[0]),
        below_one_draws=int(is_below[decided].sum()),
        support_above_one=results._replace(in_draws=results.in_draws[~is_below[decided]]).support,
    )
    sentences = [*(caution.sentence for caution in cautions), ruling.reason]
    if results.too_many_failed:
        sentences.append(
            f"A run failed in {failed:,} of {results.draws:,} draws. The others cannot stand for "
            "them, so the support is known only within its interval."
        )
    if caution := _below_one_caution(reading, results, below_one, is_below[decided]):
        cautions.append(caution)
        sentences.append(caution.sentence)
    flags = [caution.flag for caution in cautions]
    if search and search.search == DOUBTFUL and ruling.basis != Basis.CONSTRUCTION:
        flags.append(Flag.DOUBTFUL_FIND)

    support = _support(results, evidence)
    is_mixed = 1 - SURE < support.support < SURE and not results.are_too_few
    return Judgement(
        claim=name,
        study=study,
        says=says,
        verdict=ruling.verdict,
        support=support,
        values=reading.values,
        finding=Finding(
            statement=reading.holds,
            numbers=numbers_in(evidence.quantities, 0),
            holds_as_stated=bool(as_stated),
            decided_by=separate(inputs, results.in_draws) if is_mixed else "",
        ),
        reading=reading.reading,
        reason=" ".join(filter(None, sentences)),
        grounds=Grounds(ruling.basis, ruling.outcome, "; ".join(flags), below_one, search),
    )


def _as_published(results: Results, failed_replicates: int) -> Ruling:
    if results.as_stated is None and failed_replicates:  # they could have gone either way
        reason = f"At the published values, {failed_replicates:,} of the replicates' runs failed."
        return Ruling("untestable", Basis.PUBLISHED, "undefined at published values", reason)
    if results.as_stated:
        return Ruling("reproduced", Basis.PUBLISHED, "holds at published values")
    reason = "A quantity is undefined at the published values." if results.as_stated is None else ""
    outcome = f"{'undefined' if reason else 'fails'} at published values"
    return Ruling("not reproduced", Basis.PUBLISHED, outcome, reason)


def _as_drawn(results: Results, search: Search | None) -> Ruling:
    decided, held = len(results.in_draws), int(results.in_draws.sum())
    verdict = _verdict_of(results)
    if verdict == "reproduced":
        return Ruling(verdict, Basis.ASSUMED, "holds in most draws")
    if verdict == "depends":
        return Ruling(verdict, Basis.ASSUMED, "holds in some draws")
    if held:
        outcome = "holds in few draws"
        reason = f"It holds in {held:,} of {decided:,} decided draws. Rare is not refuted."
    else:
        outcome, reason = _searched(search)
    if verdict == "untestable":
        outcome = "too few draws decided"
        is_found = search and search.found_at
        reason = _too_few(decided, results.draws) + (f" {reason}" if is_found else "")
    elif results.as_stated:
        reason += " It does hold at the stated values."
    return Ruling(verdict, Basis.ASSUMED, outcome, reason)


def _searched(search: Search | None) -> tuple[str, str]:
    """The outcome and the reason of a statement that holds in no draw."""
    if search and search.search == FOUND:
        note = f" ({search.search_note})" if search.search_note else ""
        return "found only by search", (
            f"It holds in no draw, but a search found values within the ranges at which it does"
            f"{note}. Rare is not refuted."
        )
    if search and search.search == DOUBTFUL:
        return "doubtful find", (
            "It holds in no draw. A search found values at which it seems to, but the find is "
            f"doubtful: {search.search_note}."
        )
    if search and search.search == NONE_FOUND:
        return "none found", (
            f"It holds in no draw, and a search tried {search.sets_tried:,} more sets of values "
            "within the ranges: none found. That does not prove that there are none."
        )
    is_ruled_out = search and search.search == NOT_POSSIBLE
    why = f" There was no search: {search.search_note}." if search and is_ruled_out else ""
    return "holds in no draw", f"It holds in no draw.{why}"


def _by_construction(reading: Reading, ruling: Ruling) -> Ruling:
    if not (ground := reading.by_construction or reading.false_by_construction):
        return ruling
    outcome = f"{'true' if reading.by_construction else 'false'} by construction"
    reason = f"{outcome.capitalize()}: {ground.rstrip('.')}."
    return Ruling(ruling.verdict, Basis.CONSTRUCTION, outcome, reason)


def _contradiction(reading: Reading, results: Results, search: Search | None) -> list[Caution]:
    """A mark of `by_construction` is checked, never believed."""
    if not (reading.by_construction or reading.false_by_construction):
        return []
    expected, places = bool(reading.by_construction), []
    if results.as_stated == (not expected):
        places.append("at the stated values")
    if against := np.count_nonzero(results.in_draws != expected):
        places.append(f"in {against:,} of {len(results.in_draws):,} decided draws")
    if not expected and search and search.search == FOUND:
        places.append("at values that a search found")
    if not places:
        return []
    sentence = (
        f"NOT BY CONSTRUCTION: it is marked as always {'true' if expected else 'false'}, but it "
        f"{'fails' if expected else 'holds'} {' and '.join(places)}. It is judged as any other."
    )
    return [Caution(Flag.NOT_BY_CONSTRUCTION, sentence)]


def _below_one_caution(
    reading: Reading, results: Results, below: BelowOne, is_below: np.ndarray
) -> Caution | None:
    """`is_below` is for the decided draws."""
    places = ["at the stated values"] if below.below_one_as_stated else []
    if below.below_one_draws:
        places.append(f"in {below.below_one_draws:,} of {len(is_below):,} decided draws")
    if not places:
        return None
    sentence = f"A run passes through less than one animal {' and '.join(places)}."
    others = results._replace(in_draws=results.in_draws[~is_below])
    if below.below_one_draws and np.isfinite(below.support_above_one):
        sentence += f" In the other draws, support is {percent(below.support_above_one)}."
    if reading.values == "published":
        rests_on_it = below.below_one_as_stated
    else:
        holds_only_there = results.in_draws.any() and not others.in_draws.any()
        rests_on_it = _verdict_of(others) != _verdict_of(results) or bool(holds_only_there)
    if rests_on_it:
        return Caution(Flag.RESTS_BELOW_ONE, f"{sentence} The result rests on such runs.")
    return Caution(Flag.SOME_BELOW_ONE, sentence)


def _share(holds: np.ndarray) -> float:
    return float(holds.mean()) if len(holds) else np.nan


def _support(results: Results, evidence: Evidence) -> Support:
    holds, replicates = results.in_draws, evidence.replicate[1:]
    draws, successes = len(replicates), int(np.count_nonzero(holds))
    undecided = draws - len(holds)
    worth = len(np.unique(replicates)) / draws  # of a draw, if some are repeats
    # Undecided draws could have gone either way, so they widen the interval.
    low, _ = wilson(successes * worth, draws * worth)
    _, high = wilson((successes + undecided) * worth, draws * worth)
    return Support(
        support=results.support,
        support_low=low,
        support_high=high,
        draws=draws,
        undecided=undecided,
        failed_runs=int(evidence.failed_runs.sum()),
    )


def _verdict_of(results: Results) -> str:
    holds = results.in_draws
    if results.are_too_few:
        return "untestable"
    if results.too_many_failed:  # only a verdict that the failed draws could not have changed
        at_most = results.draws - min(holds.sum(), (~holds).sum())
        return "depends" if at_most / results.draws < SURE else "untestable"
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
