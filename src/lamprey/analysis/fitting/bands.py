"""Quantiles over a posterior's draws, at each time. A draw that has failed is NaN."""

from collections.abc import Callable

import numpy as np

from lamprey.analysis.quantiles import quantiles

ENDS = (0.025, 0.975)
STRATA = 100


def luck(count: int, random: np.random.Generator) -> np.ndarray:
    """[draw, 1], evenly spread over 0 to 1. One for all times keeps a band's edge smooth."""
    return (random.permutation(count)[:, None] + 0.5) / count


def band_of_counts(
    means: np.ndarray,
    cdf: Callable[[np.ndarray, np.ndarray], np.ndarray],
    most: float | np.ndarray = np.inf,
) -> np.ndarray:
    """[end, time], by bisection on the mean of `cdf(count, mean)`.

    Random counts would make the band flicker between two whole numbers.
    """
    typical = quantiles(means, list((np.arange(STRATA) + 0.5) / STRATA))[:, None]
    high = np.tile(np.minimum(np.ceil(typical[-1] + 5 * np.sqrt(typical[-1]) + 5), most), (2, 1))
    low = np.full_like(high, -1)
    while (is_open := high - low > np.maximum(1, 1e-6 * high)).any():
        middle = np.floor((low + high) / 2)
        is_enough = cdf(middle, typical).mean(axis=0) >= np.array(ENDS)[:, None]
        high = np.where(is_open & is_enough, middle, high)
        low = np.where(is_open & ~is_enough, middle, low)
    return high
