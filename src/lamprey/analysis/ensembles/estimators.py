"""Sensitivity indices from plain arrays.

Sobol's and PAWN's are those of SALib, which the tests compare them with. It takes many times as
long, over p-values and resamples that nothing here uses.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lamprey.analysis.ensembles.intervals import Z

RESAMPLES = 100
PAWN_SLICES = 10
_ROUNDING = np.finfo(float).eps


class Sobol(NamedTuple):
    first_order: float
    total: float


def sobol_indices(triples: np.ndarray) -> Sobol:
    """Saltelli's and Jansen's estimators for one factor.

    A row of `triples` is the output at A, at A with that factor from B, and at B.
    """
    first_order, total = _sobol(triples, np.arange(len(triples)))
    return Sobol(float(first_order), float(total))


def sobol_half_widths(triples: np.ndarray, seed: int) -> Sobol:
    """Of the 95% intervals, by bootstrap."""
    first_order, total = _sobol(triples, _resamples(len(triples), seed))
    return Sobol(Z * first_order.std(ddof=1), Z * total.std(ddof=1))


@lru_cache(maxsize=1)  # unless runs failed, every factor has the same
def _resamples(count: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(count, size=(count, RESAMPLES))


@np.errstate(divide="ignore", invalid="ignore")  # a half or a resample may be constant
def _sobol(triples: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over `rows`, which is [row] or [row, resample]."""
    outputs = triples.ravel()
    at_a, mixed, at_b = ((outputs - outputs.mean()) / outputs.std()).reshape(-1, 3).T
    variance = np.concatenate([at_a[rows], at_b[rows]]).var(axis=0)
    first_order = (at_b * (mixed - at_a))[rows].mean(axis=0)
    total = 0.5 * ((at_a - mixed) ** 2)[rows].mean(axis=0)
    varies = variance > _ROUNDING
    return np.where(varies, first_order / variance, 0), np.where(varies, total / variance, 0)


class Morris(NamedTuple):
    mu_star: float
    sigma: float
    half_width: float
    """Of the 95% interval of `mu_star`."""


def morris_indices(slopes: np.ndarray) -> Morris:
    """From one factor's elementary effects."""
    sizes = np.abs(slopes)
    return Morris(sizes.mean(), slopes.std(ddof=1), Z * sizes.std(ddof=1) / np.sqrt(len(sizes)))


def pawn_indices(inputs: np.ndarray, output: np.ndarray) -> np.ndarray:
    """For each input of [run, input], how far its median slice moves the output's distribution.

    The distance is Kolmogorov and Smirnov's.
    """
    order = np.argsort(output)
    # At each different output, how many runs have that or less.
    steps = np.append(np.flatnonzero(np.diff(output[order])) + 1, len(output))
    indices = []
    for column in inputs[order].T:
        edges = np.quantile(column, np.arange(PAWN_SLICES + 1) * (1 / PAWN_SLICES))
        inside = (edges[:-1, None] <= column) & (column < edges[1:, None])  # [slice, run]
        inside = inside[inside.any(axis=1)]
        sizes = inside.sum(axis=1)
        steps_inside = inside.cumsum(axis=1)[:, steps - 1]
        # The two distributions over a common denominator, so that they subtract exactly.
        gaps = np.abs(steps_inside * len(output) - steps * sizes[:, None]).max(axis=1)
        indices.append(np.median(gaps / (sizes * len(output))) if len(sizes) else np.nan)
    return np.array(indices)


@np.errstate(invalid="ignore")
def variance_shares(inputs: np.ndarray, output: np.ndarray) -> np.ndarray:
    """For each input, the share of the variance that is gone within narrow slices of it."""
    count = round(np.sqrt(len(output)))
    size, longer = divmod(len(output), count)  # the first slices hold one run more
    shares = []
    for column in inputs.T:
        first, rest = np.split(output[np.argsort(column, kind="stable")], [longer * (size + 1)])
        squares = [
            *first.reshape(-1, size + 1).var(axis=1) * (size + 1),
            *rest.reshape(-1, size).var(axis=1) * size,
        ]
        within = sum(squares) / (len(output) - count)
        shares.append(1 - within / output.var(ddof=1))
    return np.array(shares)
