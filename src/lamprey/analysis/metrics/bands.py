"""A series over its replicates: the median, and the band that holds most of them."""

from typing import NamedTuple

import numpy as np


class Band(NamedTuple):
    median: np.ndarray
    p05: np.ndarray
    p95: np.ndarray


@np.errstate(invalid="ignore")  # between infinite values
def band(series: np.ndarray) -> Band:
    """At each time of [run, time], over the runs that have a value. A single run has no band."""
    quantiles = np.full((3, series.shape[1]), np.nan)
    median, p05, p95 = quantiles
    if len(series) == 1:
        return Band(series[0], p05, p95)
    # np.nanquantile would go time by time. Here the times with equally many values go together.
    ordered = np.sort(series, axis=0)  # NaN comes last
    counts = np.count_nonzero(~np.isnan(series), axis=0)
    for count in np.unique(counts[counts > 0]):
        times = counts == count
        quantiles[:, times] = np.quantile(ordered[:count, times], (0.5, 0.05, 0.95), axis=0)
    return Band(median, p05, p95)
