"""Search the priors for the best fit, and for the other peaks."""

from dataclasses import dataclass, replace

import numpy as np

from lamprey.analysis.fitting.climbing import Objective
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.starts import FROM_PRIOR, candidates_of, choose_starts
from lamprey.analysis.fitting.steps import hopped
from lamprey.engine.randomness import stream
from lamprey.errors import InputError

BEGINNINGS = (1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4)
SAME_HEIGHT = 0.05  # in log-likelihood
SLOW_SCREENED, SLOW_CLIMBED = 64, 3


@dataclass(frozen=True)
class Search:
    best: np.ndarray
    """The scores of the model's values at the greatest likelihood."""
    ends: np.ndarray
    """[start, score]: where each climb ended."""
    agreeing: int
    """How many starts reached the greatest likelihood."""
    starts: int
    failed_share: float
    skips_slow_runs: bool = False
    """Whether the priors allow runs that fail or are slow to solve, and the data rule them out."""


def search(likelihood: Likelihood, seed: int) -> Search:
    """A wide prior may be mostly of runs that swing so fast that they cost far more than others.

    So the search first goes without those. It is repeated with them if a few of them fit well.
    """
    patient = Objective(likelihood, with_prior=False)
    impatient = Objective(likelihood.impatient(), with_prior=False)
    candidates = candidates_of(likelihood, seed)
    heights = impatient.heights(candidates)
    if np.isfinite(heights).any():
        found = _climb_from(impatient, candidates, heights, seed)
        if not len(given_up := candidates[np.isinf(heights)][:SLOW_SCREENED]):
            return found
        in_full = patient.heights(given_up)
        leaders = given_up[np.argsort(-in_full)[:SLOW_CLIMBED]]
        tops = patient.climb(np.vstack([found.best, leaders]), steps=15, least_gain=0.1)
        slow_tops = tops[np.isinf(impatient.heights(tops))]
        # Slow runs that fit less well may still outweigh the best fit, if its peak is narrow.
        margin = 12 + 3 * len(found.best) + found.best @ found.best / 2
        if (patient.heights(slow_tops) < patient.heights(tops[:1]) - margin).all():
            failed_share = found.failed_share * float(np.isinf(in_full).mean())
            return replace(found, failed_share=failed_share, skips_slow_runs=True)
    heights = patient.heights(candidates)
    if not np.isfinite(heights).any():
        raise _impossible(likelihood, candidates[FROM_PRIOR][:64])
    return _climb_from(patient, candidates, heights, seed)


def _climb_from(
    objective: Objective, candidates: np.ndarray, heights: np.ndarray, seed: int
) -> Search:
    random = stream(seed, "search")
    direct, gradual = choose_starts(heights, objective.likelihood.fit.starts, random)
    starts = np.vstack([candidates[direct], _follow(objective, candidates[gradual])])
    ends = objective.climb(starts, steps=60)
    ends = objective.climb(hopped(objective, ends, random), steps=20)
    heights_reached = objective.heights(ends)
    leader = ends[heights_reached.argmax()]
    combined, agreeing_in_groups = _combine_groups(objective, ends, leader)
    best = _polished(objective, np.array([leader, combined]), random)
    agreeing = int(np.sum(heights_reached > objective.heights(best[None]) - SAME_HEIGHT))
    return Search(
        best=best,
        ends=np.vstack([best, ends]),
        agreeing=max(1, agreeing, agreeing_in_groups),
        starts=len(starts),
        failed_share=float(np.isinf(heights[FROM_PRIOR]).mean()),
    )


def bettered(found: Search, likelihood: Likelihood, draws: np.ndarray, seed: int) -> Search:
    """On rough ground, the sampler may come upon a better fit than any that the search found."""
    objective = Objective(likelihood, with_prior=False)
    candidates = np.vstack([found.best, draws[:, : len(found.best)]])
    heights = objective.heights(candidates)
    if heights.max() < heights[0] + SAME_HEIGHT:
        return found
    best = _polished(objective, candidates[np.argsort(-heights)[:8]], stream(seed, "polish"))
    is_far_better = objective.heights(best[None])[0] > heights[0] + 1
    return replace(found, best=best, agreeing=1 if is_far_better else found.agreeing)


def _polished(objective: Objective, scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The highest point that any of them leads to."""
    tops = objective.climb(hopped(objective, scores, random), steps=300, least_gain=1e-9)
    return tops[objective.heights(tops).argmax()]


def _follow(objective: Objective, starts: np.ndarray) -> np.ndarray:
    """Fit ever longer beginnings of the series.

    A cycle of the wrong length fits a whole series worse than a flat line does, so a climb
    flattens it. Over less than one cycle it can still be mended.
    """
    if not len(starts) or objective.likelihood.fit.against:
        return starts
    scores = starts
    for share in BEGINNINGS:
        early = Objective(objective.likelihood.beginning(share), with_prior=True)
        scores = early.climb(scores, steps=8, least_gain=0.01)
    return np.where(np.isfinite(objective.heights(scores))[:, None], scores, starts)


def _combine_groups(
    objective: Objective, ends: np.ndarray, best: np.ndarray
) -> tuple[np.ndarray, int]:
    """The best end, with each group's values from whichever end suits the group best.

    With many groups, no single start is likely to be right in all of them. So this also gives how
    many starts agree in the group where fewest do, which is 0 without per-group values.
    """
    likelihood = objective.likelihood
    is_per_group = np.array([unknown.is_per_group for unknown in objective.unknowns])
    mixed = np.where(is_per_group, ends, best)
    scatters = objective.scatters(likelihood.expected(best[None])).repeat(len(mixed), axis=0)
    densities = likelihood.log_densities(likelihood.expected(mixed), scatters)
    combined, agreeing = best.copy(), []
    for column in np.flatnonzero(is_per_group):
        of_group = np.isin(likelihood.group_of, objective.unknowns[column].groups)
        with np.errstate(over="ignore"):
            heights = densities[:, of_group].sum(axis=1)
        combined[column] = mixed[heights.argmax(), column]
        agreeing.append(int(np.sum(heights > heights.max() - SAME_HEIGHT)))
    return combined, min(agreeing, default=0)


def _impossible(likelihood: Likelihood, draws: np.ndarray) -> InputError:
    """Name the observation that most draws rule out."""
    expected = likelihood.expected(draws)
    scatters = np.ones((len(draws), len(likelihood.unknowns.scatters)))
    is_ruled_out = np.isinf(likelihood.log_densities(expected, scatters))
    worst = int(is_ruled_out.sum(axis=0).argmax())
    seen, error, columns = next(part for part in likelihood.parts if worst < part.columns.stop)
    index, given = worst - columns.start, expected[is_ruled_out[:, worst], worst]
    start = (
        f"{likelihood.data.at(seen.lines[index])}: no draw from the priors gives the data a "
        "likelihood. "
    )
    if not np.isfinite(given).any():
        return InputError(
            f"{start}The runs have failed by this observation, or {seen.title} has no value in "
            "them. Run the model with `lamprey simulate` to see why, and check the ranges under "
            "'free'."
        )
    return InputError(
        f"{start}For the observation {seen.value[index]:g} of {seen.title}, the model gives "
        f"{np.median(given[np.isfinite(given)]):g}, and its kind of error needs {error.needs}. "
        "Free the initial value if this is the first time, or change 'start', 'set' or 'error'."
    )
