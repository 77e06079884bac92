"""The rightmost roots of det(z - now - sum of gains @ reads * exp(-z delay)) = 0.

Within a window around any centre, a Padé fraction equals the exponential to ten digits. That turns
each history into a few more states, and the roots in the window into eigenvalues. Mostly a bound
shows that the window around 0 holds all that matter. If not, more follow up the imaginary axis.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.slopes import Feedback

LARGEST_MATRIX = 4000  # its eigenvalues take half a minute
ACCURACY = 1e-10
USUAL_ORDER = 24  # its window holds some eight roots of a delay
DEPTH = 12  # over the longest delay: further left of a window's centre, rounding takes over
MOST_WINDOWS = 32  # in a row; a taller band is sampled
MOST_MOVES = 50
HINTS = 4  # roots far to the right that are looked at
RESONANCES = 4  # times the windows in a row: with more, the roots are not found
SHARP = 0.25  # a resonance's damping over its frequency. A broader one shows in any samples


class _Fraction(NamedTuple):
    """A delay of 1: hidden' = inner @ hidden + feed * signal."""

    inner: np.ndarray
    feed: np.ndarray
    # The delayed signal is out @ hidden + through * signal.
    out: np.ndarray
    through: float


@cache
def _pade(order: int) -> _Fraction:
    """From the continued fraction of tanh(z / 2), which stays well conditioned at any order."""
    ladder = np.eye(order, k=1) - np.eye(order, k=-1)
    ladder[0, 0] = 1
    inverse = np.linalg.inv(ladder)
    inner = -inverse * (4 * np.arange(order) + 2)
    return _Fraction(inner, inverse[:, 0], -2 * inner[0], 1 - 2 * inverse[0, 0])


@cache
def _radius(order: int) -> float:
    """Up to this |z|, the fraction's relative error is below ACCURACY."""
    constant = 2 * math.lgamma(order + 1) - math.lgamma(2 * order + 1) - math.lgamma(2 * order + 2)
    return math.exp((math.log(ACCURACY) - constant) / (2 * order + 1))


@np.errstate(all="ignore")
def rightmost_roots(now: np.ndarray, feedbacks: list[Feedback]) -> np.ndarray:
    """The longest delay comes first. It is empty if histories or resonances are too many."""
    speed = np.linalg.norm(np.abs(now) + sum(map(_strength, feedbacks)), np.inf)
    # A delay this short changes less than the rounding in its fraction would.
    now = now + sum(part.gains @ part.reads for part in feedbacks if speed * part.delay < 1e-8)
    feedbacks = [part for part in feedbacks if speed * part.delay >= 1e-8]
    if not feedbacks:
        return np.linalg.eigvals(now)
    if len(now) + 4 * sum(len(part.reads) for part in feedbacks) > LARGEST_MATRIX:
        return np.empty(0)
    return _Search(now, feedbacks, float(speed)).roots()


def _strength(feedback: Feedback) -> np.ndarray:
    return np.abs(feedback.gains @ feedback.reads)


class _Bound:
    """Gershgorin's circles, in the best units: how far out a root right of a level can be."""

    def __init__(self, now: np.ndarray, feedbacks: list[Feedback], level: float) -> None:
        self.diagonal, self.level = np.diagonal(now), level
        self.links = np.abs(now - np.diag(self.diagonal))
        self.links += sum(_strength(part) * np.exp(-level * part.delay) for part in feedbacks)

    def holds_within(self, radius: float) -> bool:
        centres = self.diagonal
        to_the_left = np.sqrt(np.maximum(radius**2 + centres * (centres - 2 * self.level), 0))
        gaps = np.where(centres > 0, radius - centres, to_the_left)
        try:
            return bool((np.linalg.solve(np.diag(gaps) - self.links, np.ones(len(gaps))) > 0).all())
        except np.linalg.LinAlgError:
            return False

    def radius(self) -> float:
        enough = 1.01 * (self.links.sum(axis=1) + np.abs(self.diagonal)).max()
        for halvings in (32, 16, 8, 4, 2, 1, 0.5):
            if self.holds_within(enough / 2**halvings):
                enough /= 2**halvings
        return float(enough)


class _Search:
    def __init__(self, now: np.ndarray, feedbacks: list[Feedback], speed: float) -> None:
        self.now, self.feedbacks, longest = now, feedbacks, feedbacks[0].delay
        size, signals = len(now), sum(len(part.reads) for part in feedbacks)
        affordable = min(max(12, max(size, 256) // signals), (LARGEST_MATRIX - size) // signals)
        highest = min(affordable, int(np.clip(size // 4, 32, 128)))
        if speed * longest < 1e-3:  # the delay's own roots lie far to the left
            wanted = 4 * speed
        else:
            least = _radius(USUAL_ORDER if highest >= USUAL_ORDER else 8) / longest
            wanted = max(least, 1.2 * _Bound(now, feedbacks, 0).radius())
        self.radius = min(wanted, _radius(highest) / longest)
        self.depth = min(DEPTH / longest, 0.7 * self.radius)
        self.orders = [
            next((n for n in range(1, highest) if _radius(n) / part.delay >= self.radius), highest)
            for part in feedbacks
        ]
        self.size = size + sum(
            order * len(part.reads) for order, part in zip(self.orders, feedbacks, strict=True)
        )
        self.found = np.empty(0, complex)
        self.rightmost_in: dict[complex, float] = {}  # for the centre of each window

    @property
    def rightmost(self) -> float:
        return float(self.found.real.max(initial=-np.inf))

    def roots(self) -> np.ndarray:
        self._look(0)
        bound = _Bound(self.now, self.feedbacks, min(self.rightmost, 0))
        if len(self.found) and bound.holds_within(self.radius):
            return self.found
        # Without the longest delay, the roots are those far to the right, and the resonances.
        hints = rightmost_roots(self.now, self.feedbacks[1:])
        hints = hints[hints.imag >= 0]
        resonances = hints.imag[np.abs(hints.real) < SHARP * hints.imag]
        hints = hints[np.argsort(-hints.real)[:HINTS]]
        for hint in hints[hints.real > self.depth / 2]:
            self._look(complex(hint))
        level = 0.0
        for _ in range(MOST_MOVES):
            if not self._scan(level, np.union1d(hints.imag, resonances)):
                return self.found[:0]
            if abs(self.rightmost - level) <= self.depth:
                break
            level = self.rightmost if len(self.found) else level - self.depth
        return self.found

    def _scan(self, level: float, resonances: np.ndarray) -> bool:
        """Cover the band around a real part, as high as a root could lie, if that is affordable."""
        floor = float(np.clip(self.rightmost, level - self.depth, level))
        height = min(_Bound(self.now, self.feedbacks, floor).radius(), 1e15 * self.radius)
        spacing = 2 * math.sqrt(self.radius**2 - self.depth**2)
        most = int(np.clip(MOST_WINDOWS * (200 / self.size) ** 2, 4, MOST_WINDOWS))
        if height <= most * spacing:
            for frequency in np.arange(0, height + spacing / 2, spacing):
                self._look(complex(level, frequency))
            return True
        if len(resonances) > RESONANCES * most:
            return False
        even, by_ratio = np.linspace(0, height, most // 2), np.geomspace(spacing, height, most // 2)
        frequencies = np.unique(np.concatenate([even, by_ratio, resonances]))
        # The real parts of so many roots lie on smooth curves. Close in on each of their peaks.
        while True:
            reach = np.array([self._look(complex(level, at)) for at in frequencies])
            padded = np.pad(reach, 1, constant_values=-np.inf)
            is_peak = (reach > padded[:-2]) & (reach >= padded[2:])
            is_wide = (is_peak[:-1] | is_peak[1:]) & (np.diff(frequencies) > 1.001 * spacing)
            if not is_wide.any():
                return True
            frequencies = np.union1d(frequencies, (frequencies[:-1] + frequencies[1:])[is_wide] / 2)

    def _look(self, centre: complex) -> float:
        """Keep the new roots in a window, and give the largest real part there."""
        if centre in self.rightmost_in:
            return self.rightmost_in[centre]
        if centre.imag:
            self._look(centre.real)  # so that real roots come from real arithmetic
        matrix = self._matrix(centre if centre.imag else centre.real)
        roots = centre + np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else self.found[:0]
        new = roots = roots[self._is_in(roots, centre) & (roots.imag >= 0)]
        for earlier in self.rightmost_in:
            if abs(earlier - centre) <= 2 * self.radius:
                new = new[~self._is_in(new, earlier)]
        self.found = np.concatenate([self.found, new, new[new.imag > 0].conj()])
        self.rightmost_in[centre] = float(roots.real.max(initial=-np.inf))
        return self.rightmost_in[centre]

    def _is_in(self, roots: np.ndarray, centre: complex) -> np.ndarray:
        # A short delay's window is not limited by rounding, so it counts to its edge.
        depth = DEPTH / self.feedbacks[0].delay
        return (np.abs(roots - centre) <= self.radius) & (roots.real >= centre.real - depth)

    def _matrix(self, centre: complex) -> np.ndarray:
        """Its eigenvalues near 0 are the roots less the centre."""
        size = len(self.now)
        matrix = np.zeros((self.size, self.size), np.result_type(centre, float))
        matrix[:size, :size] = self.now - centre * np.eye(size)
        states, first = slice(size), size
        for (delay, gains, reads), order in zip(self.feedbacks, self.orders, strict=True):
            fraction, shifted = _pade(order), gains * np.exp(-centre * delay)
            matrix[states, states] += fraction.through * shifted @ reads
            for gain, read in zip(shifted.T, reads, strict=True):
                hidden, first = slice(first, first + order), first + order
                matrix[states, hidden] = np.outer(gain, fraction.out)
                matrix[hidden, states] = np.outer(fraction.feed / delay, read)
                matrix[hidden, hidden] = fraction.inner / delay
        return matrix
