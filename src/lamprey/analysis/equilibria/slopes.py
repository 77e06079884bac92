"""The equations of a small perturbation, which may read its own past."""

from typing import NamedTuple

import numpy as np


class Slopes(NamedTuple):
    """Of many points. The arrays of a single point lack the first axis."""

    now: np.ndarray  # [point, equation, state]
    lagged: np.ndarray  # [point, equation, past]
    delays: np.ndarray  # [point, past]
    sources: np.ndarray  # [past]: the state that each is the past of

    def at(self, chosen: int | np.ndarray) -> "Slopes":
        return Slopes(self.now[chosen], self.lagged[chosen], self.delays[chosen], self.sources)

    def among(self, rows: np.ndarray) -> "Slopes":
        """Of just these states, which are in rising order."""
        if len(rows) == self.now.shape[-1]:
            return self
        kept = np.flatnonzero(np.isin(self.sources, rows))
        return Slopes(
            self.now[..., rows[:, None], rows],
            self.lagged[..., rows[:, None], kept],
            self.delays[..., kept],
            np.searchsorted(rows, self.sources[kept]),
        )

    def scaled(self, sizes: np.ndarray) -> "Slopes":
        """With each state in units of its size, which leaves the roots as they are."""
        return self._replace(
            now=self.now * (sizes[..., None, :] / sizes[..., :, None]),
            lagged=self.lagged * (sizes[..., None, self.sources] / sizes[..., :, None]),
        )

    def of_the_past(self, weights: np.ndarray) -> np.ndarray:
        """[point, equation, state]: the lagged slopes, weighted by [point, past] and summed."""
        summed = np.zeros(self.now.shape)
        weighted = self.lagged * weights[..., None, :]
        for past, source in enumerate(self.sources):
            summed[..., source] += weighted[..., past]
        return summed

    @property
    def undelayed(self) -> np.ndarray:
        """[point, equation, state]: of a change that has always been there."""
        if not len(self.sources):
            return self.now
        return self.now + self.of_the_past(np.ones(self.delays.shape))

    @property
    def are_finite(self) -> np.ndarray:
        has_delays = np.isfinite(self.delays).all(axis=-1)
        has_slopes = np.isfinite(self.now).all(axis=(-2, -1))
        return has_delays & has_slopes & np.isfinite(self.lagged).all(axis=(-2, -1))


class Feedback(NamedTuple):
    """The slopes with one delay, as gains @ reads. Only what is read needs a history."""

    delay: float
    gains: np.ndarray  # [equation, signal]
    reads: np.ndarray  # [signal, state]


def feedbacks_of(slopes: Slopes, share_signals: bool) -> list[Feedback]:
    """Of one point, the longest delay first. A lagged sum of many states is one signal.

    With `share_signals`, each delay's signals start with those of the longer ones.
    """
    feedbacks: list[Feedback] = []
    for delay in np.unique(slopes.delays[slopes.lagged.any(axis=0)])[::-1]:
        known = list(feedbacks[-1].reads) if share_signals and feedbacks else []
        gains, reads = _factorised(slopes.of_the_past(slopes.delays == delay), known)
        if reads:
            feedbacks.append(Feedback(float(delay), np.array(gains).T, np.array(reads)))
    return feedbacks


def _factorised(
    matrix: np.ndarray, reads: list[np.ndarray]
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Gaussian elimination, until only rounding errors are left. It uses up its arguments."""
    gains: list[np.ndarray] = []
    terms = np.abs(matrix)
    largest = terms.max(axis=1)
    while len(gains) < len(reads) or largest.any():
        if len(gains) == len(reads):
            row = matrix[largest.argmax()]
            reads.append(row / row[np.abs(row).argmax()])
        read = reads[len(gains)]
        gains.append(matrix[:, read.argmax()].copy())
        changed = np.flatnonzero(gains[-1])
        left = matrix[changed] - np.outer(gains[-1][changed], read)
        terms[changed] = np.maximum(terms[changed], np.abs(left))
        matrix[changed] = np.where(np.abs(left) > 1e-13 * terms[changed], left, 0)
        largest[changed] = np.abs(matrix[changed]).max(axis=1)
    return gains, reads
