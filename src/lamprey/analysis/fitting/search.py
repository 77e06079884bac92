"""Search the priors for the best fit, and for the other peaks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from lamprey.analysis.ensembles.designs import sobol_points
from lamprey.analysis.fitting.climbing import Terrain
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.steps import hopped
from lamprey.analysis.fitting.unknowns import SCORE_LIMIT, Unknown
from lamprey.engine.randomness import stream
from lamprey.errors import InputError

SCREENED = 2048  # draws from the priors, and as many again over orders of magnitude
DECADES = 20
BEGINNINGS = (1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4)
SAME_HEIGHT = 0.05  # in log-likelihood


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


def search(likelihood: Likelihood, seed: int) -> Search:
    terrain, unknowns = Terrain(likelihood, with_prior=False), likelihood.unknowns.of_model
    random = stream(seed, "search")
    from_prior = ndtri(np.clip(sobol_points(len(unknowns), seed, 0, SCREENED), 1e-9, 1 - 1e-9))
    candidates = np.vstack([_stated(likelihood), from_prior, _magnitudes(unknowns, random)])
    heights = terrain.heights(candidates)
    if not np.isfinite(heights).any():
        raise _impossible(likelihood, from_prior[:64])
    direct, gradual = _starts(heights, likelihood.fit.starts, random)
    starts = np.vstack([candidates[direct], _follow(terrain, candidates[gradual])])
    ends = terrain.climb(starts, steps=60)
    ends = terrain.climb(hopped(terrain, ends, random), steps=20)
    heights_reached = terrain.heights(ends)
    leader = ends[heights_reached.argmax()]
    combined, agreeing_in_groups = _combine_groups(terrain, ends, leader)
    best = _polished(terrain, np.array([leader, combined]), random)
    agreeing = int(np.sum(heights_reached > terrain.heights(best[None]) - SAME_HEIGHT))
    return Search(
        best=best,
        ends=np.vstack([best, ends]),
        agreeing=max(1, agreeing, agreeing_in_groups),
        starts=len(starts),
        failed_share=float(np.isinf(heights[1 : 1 + SCREENED]).mean()),
    )


def bettered(found: Search, likelihood: Likelihood, draws: np.ndarray, seed: int) -> Search:
    """On rough ground, the sampler may come upon a better fit than any that the search found."""
    terrain = Terrain(likelihood, with_prior=False)
    candidates = np.vstack([found.best, draws[:, : len(found.best)]])
    heights = terrain.heights(candidates)
    if heights.max() < heights[0] + SAME_HEIGHT:
        return found
    best = _polished(terrain, candidates[np.argsort(-heights)[:8]], stream(seed, "polish"))
    is_far_better = terrain.heights(best[None])[0] > heights[0] + 1
    return replace(found, best=best, agreeing=1 if is_far_better else found.agreeing)


def _polished(terrain: Terrain, scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The highest point that any of them leads to."""
    tops = terrain.climb(hopped(terrain, scores, random), steps=300, least_gain=1e-9)
    return tops[terrain.heights(tops).argmax()]


def _stated(likelihood: Likelihood) -> np.ndarray:
    """The values in the model file, since a user's guess is often near."""
    model = likelihood.models[str(likelihood.fit.variant)]
    plain, scores = model.parameter_values | model.plain_starts, []
    for unknown in likelihood.unknowns.of_model:
        # An initial value may be an expression, and a whole may stand for many elements.
        middle = unknown.value(np.array(0.0))
        score = unknown.score(np.array(plain.get(unknown.plain_name, middle)))
        is_inside = -SCORE_LIMIT < score < 5
        scores.append(score if is_inside else np.clip(score, -2, 2))
    return np.array(scores)


def _magnitudes(unknowns: list[Unknown], random: np.random.Generator) -> np.ndarray:
    """Draws in which about half of the values are spread evenly over orders of magnitude.

    A rate of 1e-10 lies in the range [0, 1], but no plain draw comes near it.
    """
    scores = random.normal(size=(SCREENED, len(unknowns)))
    for column, unknown in enumerate(unknowns):
        lowest, low, high, highest = unknown.value(np.array([-SCORE_LIMIT, -3, 3, SCORE_LIMIT]))
        largest = max(abs(low), abs(high))
        if lowest < 0 < highest:
            least, signs = 0.0, random.choice([-1, 1], SCREENED)
        else:
            least, signs = min(abs(lowest), abs(highest)), np.sign(low + high)
        if not largest > least:
            continue
        # Few decades are likelier than many.
        decades = np.log10(largest / max(least, largest * 10.0**-DECADES))
        depth = decades * random.triangular(0, 0, 1, SCREENED)
        spread = np.clip(unknown.score(signs * largest * 10**-depth), 1 - SCORE_LIMIT, 7)
        scores[:, column] = np.where(random.random(SCREENED) < 0.5, spread, scores[:, column])
    return scores


def _starts(
    heights: np.ndarray, count: int, random: np.random.Generator
) -> tuple[list[int], list[int]]:
    """The candidates that climb on all the data at once, and those that meet them gradually.

    The best ones alone would often all lie on one plateau, so every other one is taken by chance.
    """
    by_chance = random.permutation(len(heights))
    in_turn = np.column_stack([np.argsort(-heights), by_chance]).ravel().tolist()
    chosen = [index for index in dict.fromkeys([0, *in_turn]) if np.isfinite(heights[index])]
    chosen = chosen[:count]
    direct = [index for place, index in enumerate(chosen) if place % 4 < 2]
    return direct, [index for index in chosen if index not in direct]


def _follow(terrain: Terrain, starts: np.ndarray) -> np.ndarray:
    """Fit ever longer beginnings of the series.

    A cycle of the wrong length fits a whole series worse than a flat line does, so a climb
    flattens it. Over less than one cycle it can still be mended.
    """
    if not len(starts) or terrain.likelihood.fit.against:
        return starts
    scores = starts
    for share in BEGINNINGS:
        early = Terrain(terrain.likelihood.beginning(share), with_prior=True)
        scores = early.climb(scores, steps=8, least_gain=0.01)
    return np.where(np.isfinite(terrain.heights(scores))[:, None], scores, starts)


def _combine_groups(terrain: Terrain, ends: np.ndarray, best: np.ndarray) -> tuple[np.ndarray, int]:
    """The best end, with each group's values from whichever end suits the group best.

    With many groups, no single start is likely to be right in all of them. So this also gives how
    many starts agree in the group where fewest do, which is 0 without per-group values.
    """
    likelihood = terrain.likelihood
    is_per_group = np.array([unknown.is_per_group for unknown in terrain.unknowns])
    mixed = np.where(is_per_group, ends, best)
    scatters = terrain.scatters(likelihood.expected(best[None])).repeat(len(mixed), axis=0)
    densities = likelihood.log_densities(likelihood.expected(mixed), scatters)
    combined, agreeing = best.copy(), []
    for column in np.flatnonzero(is_per_group):
        of_group = np.isin(likelihood.group_of, terrain.unknowns[column].groups)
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
