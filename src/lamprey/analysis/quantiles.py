"""Quantiles over runs or draws, of which some may have no value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


@np.errstate(invalid="ignore")  # between infinite values
def quantiles(values: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """From [run, ...] to [share, ...], over the runs that are not NaN."""
    found = np.full((len(shares), *values.shape[1:]), np.nan)
    # np.nanquantile would go column by column. Here those with equally many values go together.
    ordered = np.sort(values, axis=0)  # NaN comes last
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    for count in np.unique(counts[counts > 0]):
        columns = counts == count
        found[:, columns] = np.quantile(ordered[:count, columns], shares, axis=0)
    return found


class Band(NamedTuple):
    median: np.ndarray
    p05: np.ndarray
    p95: np.ndarray


def band(values: np.ndarray) -> Band:
    """Over the runs of [run, ...] that are not NaN. One value has a median, but no spread."""
    if len(values) == 1:
        return Band(values[0], *np.full((2, *values.shape[1:]), np.nan))
    median, *ends = quantiles(values, (0.5, 0.05, 0.95))
    has_spread = np.count_nonzero(~np.isnan(values), axis=0) > 1
    return Band(median, *np.where(has_spread, ends, np.nan))
