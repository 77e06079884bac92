"""A series over its replicates: the median, and the band that holds most of them."""

from collections.abc import Iterator, Mapping

import numpy as np

from lamprey.analysis.metrics.built_in import shannon_over_time, totals
from lamprey.analysis.quantiles import Band, band
from lamprey.config.study.measures import Measuring
from lamprey.tables.groups import too_many_failed
from lamprey.tables.series import Series


def band_over_time(series: np.ndarray, failed: np.ndarray) -> Band:
    """At each time of [run, time]. It ends when too many runs have failed to leave them out."""
    missing = np.count_nonzero(np.isnan(series[failed]), axis=0)
    return Band(*np.where(too_many_failed(missing, len(series)), np.nan, band(series)))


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
        spread = band_over_time(runs, status != "ok")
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
