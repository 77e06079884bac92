"""Summarise each metric of a run table in each arm."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lamprey.analysis.ensembles.intervals import (
    NONE,
    Interval,
    mean_interval,
    mean_of,
    share_interval,
)
from lamprey.analysis.ensembles.run_table import Metric, RunTable
from lamprey.analysis.quantiles import band
from lamprey.config.study.metric_names import split_metric
from lamprey.tables.groups import Measured, RunCounts, too_many_failed
from lamprey.tables.summaries import Level, Summary


@dataclass(frozen=True)
class Share:
    """What lies within known limits, so that its interval can cover what failed runs hide."""

    interval_of: Callable[[np.ndarray, np.ndarray], Interval]
    limits: Interval
    counts_failures: bool = False
    """The share of the runs that fail is the one that they do not hide."""

    def interval(self, values: np.ndarray, failed: np.ndarray, replicates: np.ndarray) -> Interval:
        """Its low end takes each failed run at the lower limit, and its high end at the upper."""

        def with_failed_at(limit: float) -> Interval:
            filled = values if self.counts_failures else np.where(failed, limit, values)
            is_known = np.isfinite(filled)
            return self.interval_of(filled[is_known], replicates[is_known])

        low, high = with_failed_at(self.limits[0])
        if failed.any():
            _, high = with_failed_at(self.limits[1])
        return max(low, self.limits[0]), min(high, self.limits[1])  # NaN stays, as it is first


def share_in_an_arm(metric: Metric) -> Share | None:
    if not metric.is_share:
        return None
    interval_of = share_interval if metric.is_binary else mean_interval
    return Share(interval_of, (0, 1), metric.counts_failures)


def unless_too_many_failed(values: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """All NaN, along the last axis, where the runs that are left cannot stand for the rest.

    Whether a run failed, or ended in coexistence, is known of every run.
    """
    missing = np.count_nonzero(failed & np.isnan(values), axis=-1, keepdims=True)
    return np.where(too_many_failed(missing, failed.shape[-1]), np.nan, values)


def summaries(
    values: np.ndarray, failed: np.ndarray, replicates: np.ndarray, shares: Sequence[Share | None]
) -> Iterator[Summary]:
    """For each row of [row, run]: the mean with its 95% interval, and the spread."""
    stated = unless_too_many_failed(values, failed)
    spread = band(stated.T)
    for row, (is_used, share) in enumerate(zip(np.isfinite(stated), shares, strict=True)):
        used = stated[row, is_used]
        mean = mean_of(used)
        sd = math.sqrt(((used - mean) ** 2).sum() / (len(used) - 1)) if len(used) > 1 else np.nan
        if len(replicates) < 2:
            low, high = NONE
        elif share:
            low, high = share.interval(values[row], failed[row], replicates)
        else:
            low, high = mean_interval(used, replicates[is_used])
        yield Summary(
            value=mean,
            low=low,
            high=high,
            sd=sd,
            p05=spread.p05[row],
            median=spread.median[row],
            p95=spread.p95[row],
            counts=count_runs(np.isfinite(values[row]), failed[row]),
        )


def count_runs(is_known: np.ndarray, failed: np.ndarray) -> RunCounts:
    return RunCounts(
        runs=len(failed),
        failed=int(np.count_nonzero(failed)),
        undefined=int(np.count_nonzero(~(is_known | failed))),
    )


def measured(metric: str) -> Measured:
    """From SUBJECT.METRIC."""
    return Measured(*split_metric(metric))


def levels(table: RunTable, replicates: np.ndarray) -> Iterator[Level]:
    for name in table.metrics:
        metric = table.metric(name)
        shares = [share_in_an_arm(metric)] * len(table.arms)
        found = summaries(metric.values, table.failed, replicates, shares)
        for arm, summary in zip(table.arms, found, strict=True):
            yield Level(arm, measured(name), summary)
