"""Where a chain tries to go next.

A proposal has a mixture that resembles the posterior of some of the scores. It gives either a
Crank-Nicolson move within one component, or a fresh draw, which is how a chain changes modes.
Both leave the mixture unchanged, so both are accepted by the ratio of posterior to mixture.
"""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.fitting.mixture import FREEDOM, Component, Mixture

FRESH_SHARE = 0.4
PEAKS_SHARE = 0.1
SHORTEST_MOVE = 0.03
POINTS_TO_FIT = 8192
POINTS_PER_COMPONENT_AND_SCORE = 40


class Defences(NamedTuple):
    """The defensive parts of every mixture, by which what one round missed can still be found."""

    peaks: list[Component]
    prior_share: float


class Proposal:
    def __init__(self, columns: list[int], defences: Defences, group: int | None = None) -> None:
        """`group` is the only one whose likelihood these scores can change, if there is one."""
        self.columns, self.group = columns, group
        self._peaks = [peak.margin(columns) for peak in defences.peaks]
        self._prior_share = defences.prior_share
        self._fitted = self._mixture = Mixture(self._peaks, np.ones(len(self._peaks)))

    def learn(self, points: np.ndarray, random: np.random.Generator) -> None:
        """Refit it, with its heaviest components split in two so that it can follow a bend."""
        size, fitted = len(self.columns), self._fitted
        points = points[:, self.columns]
        components, weights = list(fitted.components), list(fitted.weights)
        most = min(4 * size, 24, POINTS_TO_FIT // (POINTS_PER_COMPONENT_AND_SCORE * size))
        for index in np.argsort(-fitted.weights)[: max(most - len(components), 0)]:
            components[index], other = components[index].halves(random)
            weights[index] /= 2
            components.append(other)
            weights.append(weights[index])
        split = Mixture(components, np.array(weights))
        self._fitted = split.refitted(points, trust=2 * size, rounds=8)
        prior = Component(np.zeros(size), np.eye(size), np.eye(size))
        of_peaks = [PEAKS_SHARE / len(self._peaks)] * len(self._peaks)
        shares = [*((1 - PEAKS_SHARE) * self._fitted.weights), *of_peaks, self._prior_share]
        self._mixture = Mixture([*self._fitted.components, *self._peaks, prior], np.array(shares))

    def propose(
        self, points: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """New scores for its columns, and how much the mixture's log density rises with them.

        A t distribution is a normal one of random width. So a component and a width come first:
        for a fresh draw as the mixture has them, and else as they are given the chain's point.
        """
        mixture, points = self._mixture, points[:, self.columns]
        (count, size), distances = points.shape, mixture.squared_distances(points)
        log_parts = mixture.log_parts(distances)
        is_fresh = np.less(random.random(count), FRESH_SHARE)
        log_chances = np.where(is_fresh[:, None], np.log(mixture.weights), log_parts)
        component = (log_chances + random.gumbel(size=log_chances.shape)).argmax(axis=1)
        distance = np.where(is_fresh, 0, distances[np.arange(count), component])
        freedom = np.where(is_fresh, FREEDOM, FREEDOM + size)
        width = np.sqrt((FREEDOM + distance) / random.chisquare(freedom))
        move = np.where(is_fresh, 1, SHORTEST_MOVE ** (random.random(count) ** 2))
        noise = np.matvec(mixture.shapes[component], random.normal(size=(count, size)))
        centres, memory = mixture.centres[component], np.sqrt(1 - move**2)
        proposed = centres + memory[:, None] * (points - centres) + (move * width)[:, None] * noise
        new_parts = mixture.log_parts(mixture.squared_distances(proposed))
        rise = np.logaddexp.reduce(new_parts, axis=1) - np.logaddexp.reduce(log_parts, axis=1)
        return proposed, rise
