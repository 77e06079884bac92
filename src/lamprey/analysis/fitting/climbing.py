"""Levenberg and Marquardt's method, from many starts at once.

SciPy's `least_squares` takes one start at a time, and a batch of one run costs the engine as much
as one of two hundred. All scores here are those of the model's values: at each step, the errors'
scatters are simply the best ones for where a climber stands.
"""

from functools import cached_property

import numpy as np

from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.unknowns import SCORE_LIMIT, values_of
from lamprey.engine.simulation import blocks

NUDGE, LEAST_NUDGE = 1e-6, 1e-13
DAMPINGS = np.array([1e-3, 1e-1, 1, 1e2])  # all are tried at each step, as multiples of the last
LONGEST_STEP = 1.5  # in any score
PATIENCE = 3  # steps without a gain


class Objective:
    """The height at some scores: the log-likelihood, or with the prior the log-posterior."""

    def __init__(self, likelihood: Likelihood, with_prior: bool) -> None:
        self.likelihood, self.with_prior = likelihood, with_prior
        self.unknowns = likelihood.unknowns.of_model
        self._zeros = np.array([unknown.score_of_zero for unknown in self.unknowns])

    def scatters(self, expected: np.ndarray) -> np.ndarray:
        best = self.likelihood.best_scatters(expected)
        return np.clip(best, *self._plausible_scatters) if self.with_prior else best

    @cached_property
    def _plausible_scatters(self) -> np.ndarray:
        scatters = self.likelihood.unknowns.scatters
        return values_of(scatters, np.outer([-4.0, 4.0], np.ones(len(scatters))))

    def heights(self, scores: np.ndarray) -> np.ndarray:
        found = np.empty(len(scores))
        for part in blocks(len(scores), self.likelihood.count):
            expected = self.likelihood.expected(scores[part])
            found[part] = self.likelihood.log(expected, self.scatters(expected))
        return found - self._penalty(scores)

    def _penalty(self, scores: np.ndarray) -> np.ndarray:
        return (scores**2).sum(axis=-1) / 2 if self.with_prior else np.zeros(scores.shape[:-1])

    def slopes_at(self, scores: np.ndarray) -> np.ndarray:
        """Of the misfits, as [run, observation, unknown]."""
        expected = self.likelihood.expected(scores)
        return self._slopes(scores, expected, self.scatters(expected))

    @np.errstate(all="ignore")
    def _slopes(self, scores: np.ndarray, expected: np.ndarray, scatters: np.ndarray) -> np.ndarray:
        likelihood, (count, size) = self.likelihood, scores.shape
        # Near 0, a value may be orders of magnitude below its range, and its nudge must be too.
        nudges = np.clip(100 * NUDGE * np.abs(scores - self._zeros), LEAST_NUDGE, NUDGE)
        nudges = np.where((np.abs(self._zeros) < SCORE_LIMIT - 3), nudges, NUDGE)
        # A group's value moves only its observations, so one run nudges those of all groups.
        names, name_of = np.unique([u.plain_name for u in self.unknowns], return_inverse=True)
        moved = scores[:, None] + nudges[:, None] * (name_of == np.arange(len(names))[:, None])
        there = likelihood.misfits(
            likelihood.expected(moved.reshape(-1, size)), scatters.repeat(len(names), axis=0)
        ).reshape(count, len(names), -1)
        changes = there - likelihood.misfits(expected, scatters)[:, None]
        slopes = changes[:, name_of] * self._reach / nudges[:, :, None]
        return np.nan_to_num(slopes, posinf=0, neginf=0).transpose(0, 2, 1)

    @cached_property
    def _reach(self) -> np.ndarray:
        """[unknown, observation]: whether the one can move the other."""
        return np.array([np.isin(self.likelihood.group_of, u.groups) for u in self.unknowns])

    def climb(
        self,
        scores: np.ndarray,
        steps: int,
        least_gain: float = 1e-4,
        barred: np.ndarray | None = None,
    ) -> np.ndarray:
        """Where each start ends. `barred` is for each a unit vector along which it may not move."""
        barred = np.zeros_like(scores) if barred is None else barred
        parts = self.in_parts(scores)
        return np.vstack([self._climb(scores[p], steps, least_gain, barred[p]) for p in parts])

    def in_parts(self, scores: np.ndarray) -> list[slice]:
        """Few enough in each for their slopes to fit in memory."""
        count, size = scores.shape
        return blocks(count, (self.likelihood.count + 8 * size) * (size + 8))

    def _climb(
        self, scores: np.ndarray, steps: int, least_gain: float, barred: np.ndarray
    ) -> np.ndarray:
        scores, expected = scores.copy(), self.likelihood.expected(scores)
        dampings, idle = np.ones(len(scores)), np.zeros(len(scores), int)
        for _ in range(steps):
            if not len(busy := np.flatnonzero(idle < PATIENCE)):
                break
            tried = dampings[busy, None] * DAMPINGS
            there, reached, gains = self._try(scores[busy], expected[busy], tried, barred[busy])
            best = np.arange(len(busy)), gains.argmax(axis=1)
            is_up = gains[best] > 0
            scores[busy[is_up]], expected[busy[is_up]] = there[best][is_up], reached[best][is_up]
            dampings[busy] = np.clip(np.where(is_up, tried[best], 1e3 * tried[:, -1]), 1e-9, 1e100)
            idle[busy] = np.where(gains[best] > least_gain, 0, idle[busy] + 1)
        return scores

    @np.errstate(all="ignore")
    def _try(
        self, scores: np.ndarray, expected: np.ndarray, dampings: np.ndarray, barred: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each climber and damping: the new scores, what they expect, and the gain."""
        likelihood, (count, size), tries = self.likelihood, scores.shape, len(DAMPINGS)
        scatters = self.scatters(expected)
        misfits = likelihood.misfits(expected, scatters)
        free = np.eye(size) - barred[:, :, None] * barred[:, None, :]
        slopes = self._slopes(scores, expected, scatters) @ free
        curvature = slopes.transpose(0, 2, 1) @ slopes
        downhill = np.einsum("roi,ro->ri", slopes, misfits)
        if self.with_prior:
            curvature, downhill = curvature + free, downhill + np.matvec(free, scores)
        there = scores[:, None] - _damped_steps(curvature, downhill, dampings)
        there = np.clip(there, -SCORE_LIMIT, SCORE_LIMIT)
        reached = likelihood.expected(there.reshape(-1, size))
        left = likelihood.misfits(reached, scatters.repeat(tries, axis=0)).reshape(count, tries, -1)
        gains = ((misfits**2).sum(axis=1)[:, None] - (left**2).sum(axis=2)) / 2
        gains += self._penalty(scores)[:, None] - self._penalty(there)
        return there, reached.reshape(count, tries, -1), np.nan_to_num(gains, nan=-np.inf)


def _damped_steps(curvature: np.ndarray, downhill: np.ndarray, dampings: np.ndarray) -> np.ndarray:
    """[run, damping, unknown]. The system is scaled, since its terms may differ by 1e30."""
    identity = np.eye(downhill.shape[1])
    damped = curvature[:, None] + dampings[:, :, None, None] * identity
    scale = 1 / np.sqrt(np.diagonal(damped, axis1=2, axis2=3))
    scaled = np.nan_to_num(damped * scale[..., None] * scale[..., None, :]) + 1e-13 * identity
    steps = scale * np.linalg.solve(scaled, (scale * downhill[:, None])[..., None])[..., 0]
    steps = np.nan_to_num(steps, posinf=0, neginf=0)
    return steps / np.maximum(1, np.abs(steps).max(axis=2, keepdims=True) / LONGEST_STEP)
