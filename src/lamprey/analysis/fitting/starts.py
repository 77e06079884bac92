"""The places that a search screens, and those of them from which it climbs."""

import numpy as np
from scipy.special import ndtri

from lamprey.analysis.ensembles.designs import sobol_points
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.unknowns import SCORE_LIMIT, Unknown
from lamprey.engine.randomness import stream

SCREENED = 2048  # draws from the priors, and as many again over orders of magnitude
FROM_PRIOR = slice(1, 1 + SCREENED)
DECADES = 20


def candidates_of(likelihood: Likelihood, seed: int) -> np.ndarray:
    """[candidate, score]. The first is the model's own values."""
    unknowns = likelihood.unknowns.of_model
    from_prior = ndtri(np.clip(sobol_points(len(unknowns), seed, 0, SCREENED), 1e-9, 1 - 1e-9))
    spread = _magnitudes(unknowns, stream(seed, "magnitudes"))
    return np.vstack([_stated(likelihood), from_prior, spread])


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


def choose_starts(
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
