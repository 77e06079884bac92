"""Summarise a run table along the one axis of its design."""

from collections.abc import Iterator

import numpy as np

from lamprey.analysis.ensembles.run_table import Metric, RunTable, replicates_of
from lamprey.analysis.ensembles.summaries import measured, share_in_an_arm, summaries
from lamprey.config.study.experiment import Design
from lamprey.solver_error import is_solver_error
from lamprey.tables.groups import SweptArm
from lamprey.tables.sweeps import SweepRow, ThresholdRow


def sweep_rows(sweep: str, table: RunTable, design: Design) -> Iterator[SweepRow]:
    ((parameter, points),) = design.axes.items()
    replicates = replicates_of(design)[: design.samples]
    for name in table.metrics:
        metric = table.metric(name)
        for arm, values, failed in _by_arm(table, metric, len(points)):
            swept, noise = SweptArm(sweep, parameter, arm), noise_share(values)
            found = summaries(values, failed, replicates, [share_in_an_arm(metric)] * len(points))
            for point, summary in zip(points, found, strict=True):
                yield SweepRow(swept, point, measured(name), summary, noise)


def _by_arm(
    table: RunTable, metric: Metric, points: int
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each arm with its values and its failures, both as [point, replicate]."""
    for arm, values, failed in zip(table.arms, metric.values, table.failed, strict=True):
        yield arm, values.reshape(points, -1), failed.reshape(points, -1)


def noise_share(values: np.ndarray) -> float:
    """Of the variance of single runs along a sweep, [point, replicate], the part within points."""
    complete = values[np.isfinite(values).all(axis=1)]
    if min(complete.shape) < 2 or is_solver_error(np.ptp(complete), np.abs(complete).max()):
        return np.nan
    return float(complete.var(axis=1).mean() / complete.var())


def threshold_rows(
    sweep: str, table: RunTable, design: Design, metric: str, share: float
) -> Iterator[ThresholdRow]:
    """Where along a sweep each replicate first reaches a share of its starting value."""
    ((parameter, points),) = design.axes.items()
    replicates = replicates_of(design)[: design.samples]
    for arm, values, failed in _by_arm(table, table.metric(metric), len(points)):
        crossings = np.array([_first_crossing(points, curve, share) for curve in values.T])
        cut_short = failed.any(axis=0) & np.isnan(crossings)
        (summary,) = summaries(crossings[None], cut_short[None], replicates, [None])
        yield ThresholdRow(SweptArm(sweep, parameter, arm), measured(metric), share, summary)


def _first_crossing(points: list[float], curve: np.ndarray, share: float) -> float:
    excess = curve - share * curve[0]
    is_known = np.isfinite(excess)
    if excess[0] == 0 or not is_known[0]:
        return np.nan
    for index in range(1, len(points)):
        if not is_known[index]:
            break
        if excess[index] * excess[0] <= 0:
            along = excess[index - 1] / (excess[index - 1] - excess[index])
            return points[index - 1] + along * (points[index] - points[index - 1])
    return np.nan
