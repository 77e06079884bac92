"""A mixture of Student's t distributions, which stands in for a posterior in the sampler."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import rq
from scipy.special import softmax
from scipy.stats import rankdata

TAIL = 20  # so many of the rarest points count about alike
FREEDOM = 6  # heavy tails, so that the posterior's are covered


@dataclass(frozen=True, eq=False)
class Component:
    centre: np.ndarray
    shape: np.ndarray
    """A triangular matrix that turns standard normal numbers into departures from the centre."""
    whitening: np.ndarray
    """Its inverse."""

    @cached_property
    def log_width(self) -> float:
        return float(np.log(np.abs(np.diag(self.shape))).sum())

    def whitened(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ self.whitening.T

    def squared_distance(self, points: np.ndarray) -> np.ndarray:
        return (self.whitened(points) ** 2).sum(axis=1)

    def margin(self, columns: list[int]) -> "Component":
        """For some of its scores."""
        # An RQ decomposition finds the root without squaring, which would lose a thin component.
        shape = rq(self.shape[columns], mode="economic")[0]
        return Component(self.centre[columns], shape, np.linalg.inv(shape))

    def rounded(self) -> "Component":
        """By a small share of its narrowest width, so that it is as good as it was."""
        centre = _rounded(self.centre, 1 / np.abs(self.whitening).sum())
        whitening = _rounded(self.whitening, 1 / np.abs(self.shape).sum())
        return Component(centre, np.linalg.inv(whitening), whitening)

    def halves(self, random: np.random.Generator) -> tuple["Component", "Component"]:
        """Two like it, a standard deviation apart."""
        way = random.normal(size=len(self.centre))
        shift = self.shape @ way / np.linalg.norm(way) / 2
        return replace(self, centre=self.centre - shift), replace(self, centre=self.centre + shift)

    def refitted(self, points: np.ndarray, weights: np.ndarray, trust: float) -> "Component":
        """To weighted points, with its present shape counting as `trust` more of them.

        The work is done in its own whitened terms, so a thin component loses no digits.
        """
        whitened, total = self.whitened(points), weights.sum() + trust
        mean = weights @ whitened / total
        departures = whitened - mean
        covariance = ((weights * departures.T) @ departures + trust * np.eye(len(mean))) / total
        # The upper triangular root, which keeps `shape` triangular.
        root = np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1]
        whitening = np.linalg.solve(root, self.whitening)
        return Component(self.centre + self.shape @ mean, self.shape @ root, whitening)


def _rounded(values: np.ndarray, size: float) -> np.ndarray:
    """To a power of 2, which the last digits of the size do not move."""
    unit = 2.0 ** np.floor(np.log2(size / 16))
    return np.round(values / unit) * unit


class Mixture:
    def __init__(self, components: list[Component], weights: np.ndarray) -> None:
        self.components, self.weights = components, weights / weights.sum()
        self.centres = np.array([component.centre for component in components])
        self.shapes = np.array([component.shape for component in components])
        self._whitenings = np.array([component.whitening.T for component in components])
        self._log_heights = np.log(self.weights) - [component.log_width for component in components]
        self.size = self.centres.shape[1]

    def squared_distances(self, points: np.ndarray) -> np.ndarray:
        """[point, component]"""
        whitened = (points - self.centres[:, None]) @ self._whitenings
        return np.einsum("bpi,bpi->pb", whitened, whitened)

    def log_parts(self, squared_distances: np.ndarray) -> np.ndarray:
        """[point, component]: what each component adds to the density, up to one constant."""
        return self._log_heights - (FREEDOM + self.size) / 2 * np.log1p(squared_distances / FREEDOM)

    def memberships(self, points: np.ndarray) -> np.ndarray:
        """[point, component]: the chance that a point is from a component."""
        return softmax(self.log_parts(self.squared_distances(points)), axis=1)

    def refitted(self, points: np.ndarray, trust: float, rounds: int) -> "Mixture":
        """By expectation and maximisation. A component with hardly a point is dropped."""
        mixture = self
        for _ in range(rounds):
            log_parts = mixture.log_parts(mixture.squared_distances(points))
            # A chain gets stuck where the mixture is too thin, so points there count for more.
            rarities = (TAIL + rankdata(np.logaddexp.reduce(log_parts, axis=1))) ** -0.5
            memberships = softmax(log_parts, axis=1) * (rarities / rarities.mean())[:, None]
            totals = memberships.sum(axis=0)
            kept = np.flatnonzero(totals > 1)
            components = [
                mixture.components[i].refitted(points, memberships[:, i], trust) for i in kept
            ]
            mixture = Mixture(components, totals[kept])
        return mixture
