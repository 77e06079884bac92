"""For a likelihood with steps in it, from a threshold or an event, where slopes say too little."""

import numpy as np

from lamprey.analysis.fitting.climbing import Objective
from lamprey.analysis.fitting.unknowns import SCORE_LIMIT

TRIES, MOST_ROUNDS, PATIENCE = 8, 40, 3
LEAST_GAIN = 0.05
SHORTEST_HOP = 1e-3
WIDTHS = 2.0 ** -np.arange(12)  # in scores
FALL = 2.0  # in height, at the rim of a terrace


def hopped(objective: Objective, scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """After random hops of one score at a time, for as long as they lead up."""
    scores, heights, idle = scores.copy(), objective.heights(scores), np.zeros(len(scores), int)
    for _ in range(MOST_ROUNDS):
        if not len(busy := np.flatnonzero(idle < PATIENCE)):
            break
        tried = scores[busy].repeat(TRIES, axis=0)
        hops = random.normal(size=len(tried)) * SHORTEST_HOP ** random.random(len(tried))
        tried[np.arange(len(tried)), random.integers(scores.shape[1], size=len(tried))] += hops
        tried = tried.clip(-SCORE_LIMIT, SCORE_LIMIT)
        reached = objective.heights(tried)
        best = TRIES * np.arange(len(busy)) + reached.reshape(-1, TRIES).argmax(axis=1)
        is_up = reached[best] > heights[busy] + LEAST_GAIN
        scores[busy[is_up]], heights[busy[is_up]] = tried[best[is_up]], reached[best[is_up]]
        idle[busy] = np.where(is_up, 0, idle[busy] + 1)
    return scores


def terrace_widths(objective: Objective, point: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How far each of these scores can move, to its better side, before the height falls."""
    shifts = np.outer([-1, 1], WIDTHS)[:, :, None, None] * np.eye(len(point))[columns]
    heights = objective.heights(np.vstack([point, point + shifts.reshape(-1, len(point))]))
    is_level = heights[1:].reshape(2, len(WIDTHS), -1) > heights[0] - FALL
    # From the shortest shift up, since a long one may land on another terrace.
    within = np.logical_and.accumulate(is_level[:, ::-1], axis=1)[:, ::-1].any(axis=0)
    return np.where(within, WIDTHS[:, None], WIDTHS[-1]).max(axis=0)
