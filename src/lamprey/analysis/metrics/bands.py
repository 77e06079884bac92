"""A series over its replicates: the median, and the band that holds most of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lamprey.analysis.metrics.built_in import shannon_over_time, totals
from lamprey.config.study.measures import Measuring
from lamprey.tables.series import Series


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


def series_bands(
    arm: str,
    time: np.ndarray,
    series: Mapping[str, np.ndarray],
    status: np.ndarray,
    measuring: Measuring,
) -> Iterator[Series]:
    """One for each of an arm's series, each species, the community and its Shannon index."""
    outside, failures = measuring.outside_community, status[status != "ok"]
    if pooled := totals(series, measuring.species, outside):
        series = {"shannon": shannon_over_time(pooled, outside), **series, **pooled}
    for variable, runs in series.items():
        spread = band(runs)
        yield Series(
            arm=arm,
            variable=variable,
            time=time,
            median=spread.median,
            p05=spread.p05,
            p95=spread.p95,
            runs=len(status),
            failed=len(failures),
            status=", ".join(np.unique(failures)) or "ok",
        )
