"""The characteristic roots of a perturbation. Without delays they are the eigenvalues."""

import hashlib
from collections.abc import Iterator

import numpy as np

from lamprey.analysis.equilibria.delay_roots import LARGEST_MATRIX, rightmost_roots
from lamprey.analysis.equilibria.linear import eigenvalues_of
from lamprey.analysis.equilibria.slopes import Feedback, Slopes, feedbacks_of

ROOTS_OF_DELAYS = 24  # so many are kept, beyond one for each state
ROOTS_REMEMBERED = 1_000_000

_remembered: dict[bytes, np.ndarray] = {}


def roots_of(slopes: Slopes, is_map: bool) -> np.ndarray:
    """Of one point, the leading one first. It is empty if they cannot be found.

    They are costly, and several steps ask for those of one equilibrium, so they are remembered.
    """
    digest = hashlib.sha256(repr((is_map, slopes.lagged.shape)).encode())
    for array in slopes:
        digest.update(np.ascontiguousarray(array).data)
    if (key := digest.digest()) not in _remembered:
        most = len(slopes.now) + ROOTS_OF_DELAYS
        if len(_remembered) * most > ROOTS_REMEMBERED:
            _remembered.clear()
        parts = [_roots_of_loop(slopes.among(rows), is_map) for rows in _loops(slopes)]
        roots = np.concatenate(parts) if all(map(len, parts)) else np.empty(0)
        roots = leading_first(roots.astype(complex), is_map)
        if len(roots) > most:  # and a conjugate pair is not parted
            roots = roots[: most - 1 if roots[most - 1].imag > 0 else most]
        _remembered[key] = roots
    return _remembered[key].copy()


def growth_rates(roots: np.ndarray, is_map: bool) -> np.ndarray:
    if not is_map:
        return roots.real
    factor = np.abs(roots)
    with np.errstate(divide="ignore"):
        return np.log(np.where(factor < 1e-12, 0, factor))  # such a factor is a rounded 0


def leading_first(roots: np.ndarray, is_map: bool) -> np.ndarray:
    order = np.lexsort((-roots.imag, -growth_rates(roots, is_map)))
    return np.take_along_axis(roots, order, axis=-1)


def _loops(slopes: Slopes) -> Iterator[np.ndarray]:
    """The groups of states that all act on each other. What passes between groups moves no root."""
    acts = slopes.now != 0
    for past, source in enumerate(slopes.sources):
        acts[:, source] |= slopes.lagged[:, past] != 0
    tails, heads = np.nonzero(acts)
    loop_of = strong_components(tails, heads, len(acts))
    return (np.flatnonzero(loop_of == loop) for loop in np.unique(loop_of))


def strong_components(tails: np.ndarray, heads: np.ndarray, nodes: int) -> np.ndarray:
    """[node]: a number that it shares with those to which these links lead from it, and back."""
    if (tails == heads).all():  # as in most models, which need not wait for SciPy to load
        return np.arange(nodes)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    links = csr_array((np.ones(len(tails)), (tails, heads)), (nodes, nodes))
    return connected_components(links, connection="strong")[1]


def _roots_of_loop(slopes: Slopes, is_map: bool) -> np.ndarray:
    feedbacks = feedbacks_of(slopes, share_signals=is_map)
    if not feedbacks:
        return eigenvalues_of(slopes.now)
    if is_map:
        return _companion_roots(slopes.now, feedbacks)
    return rightmost_roots(slopes.now, feedbacks)


def _companion_roots(now: np.ndarray, feedbacks: list[Feedback]) -> np.ndarray:
    """Each signal's past values become further states, as far back as it is read."""
    size, reads = len(now), feedbacks[-1].reads
    lengths = np.zeros(len(reads), int)
    for feedback in reversed(feedbacks):
        lengths[: len(feedback.reads)] = min(round(feedback.delay), LARGEST_MATRIX)
    total, newest = size + lengths.sum(), size + np.cumsum(lengths) - lengths
    if total > LARGEST_MATRIX:
        return np.empty(0)
    companion = np.eye(total, k=-1)
    companion[:size], companion[newest] = 0, 0
    companion[:size, :size], companion[newest, :size] = now, reads
    for delay, gains, read in feedbacks:
        companion[:size, newest[: len(read)] + round(delay) - 1] += gains
    return np.linalg.eigvals(companion)
