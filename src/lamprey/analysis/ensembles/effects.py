"""Differences between arms, taken draw by draw before any summary."""

from collections.abc import Iterator, Mapping

import numpy as np

from lamprey.analysis.ensembles.intervals import (
    NONE,
    change_of_share_interval,
    mean_interval,
    share_interval,
    share_of,
)
from lamprey.analysis.ensembles.run_table import Metric, RunTable
from lamprey.analysis.ensembles.sides import Sides
from lamprey.analysis.ensembles.summaries import (
    Share,
    measured,
    summaries,
    unless_too_many_failed,
)
from lamprey.analysis.quantiles import Band, band
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design
from lamprey.tables.effects import Effect, MapLayer
from lamprey.tables.groups import Change

_DRAWS_AT_ONCE = 100_000
_ENDLESS = 1e300  # stands for a change from 0, which has a place in the order but no size


def effects(
    table: RunTable, contrasts: Mapping[str, Weights], replicates: np.ndarray
) -> Iterator[Effect]:
    """Contrasts go together as far as memory allows, since a small sample costs as much as many."""
    names, size = list(contrasts), max(1, _DRAWS_AT_ONCE // max(1, len(replicates)))
    groups = [names[start : start + size] for start in range(0, len(names), size)]
    failures = [np.stack([table.failed_in(contrasts[name]) for name in group]) for group in groups]
    for metric in map(table.metric, table.metrics):
        for group, failed in zip(groups, failures, strict=True):
            yield from _effects(
                metric, {name: contrasts[name] for name in group}, failed, replicates
            )


def _effects(
    metric: Metric, contrasts: Mapping[str, Weights], failed: np.ndarray, replicates: np.ndarray
) -> Iterator[Effect]:
    """`failed` is [contrast, draw]."""
    sides = Sides.stacked([metric.sides(weights) for weights in contrasts.values()])
    shares = [_share_in_a_contrast(metric, weights) for weights in contrasts.values()]
    differences = summaries(sides.difference, failed, replicates, shares)
    relative = unless_too_many_failed(sides.relative, failed)
    spread = band(relative.T)
    change = _finite_band(unless_too_many_failed(sides.change, failed).T)
    for row, (contrast, difference) in enumerate(zip(contrasts, differences, strict=True)):
        signs = np.sign(relative[row])
        known = signs[~np.isnan(signs)]
        usual = 1 if spread.median[row] > 0 else -1
        low, high = NONE
        if len(known) > 1:
            keeps_sign = Share(share_interval, (0, 1), metric.counts_failures)
            low, high = keeps_sign.interval(np.maximum(usual * signs, 0), failed[row], replicates)
        yield Effect(
            contrast=contrast,
            measured=measured(metric.name),
            difference=difference,
            relative=spread.median[row],
            relative_p05=spread.p05[row],
            relative_p95=spread.p95[row],
            positive=share_of(known > 0),
            negative=share_of(known < 0),
            same_sign=share_of(known == usual),
            same_sign_low=low,
            same_sign_high=high,
            change=Change(change.median[row], change.p05[row], change.p95[row]),
        )


def _share_in_a_contrast(metric: Metric, weights: Weights) -> Share | None:
    if not metric.is_share:
        return None
    lowest = sum(weight for weight in weights.values() if weight < 0)
    highest = sum(weight for weight in weights.values() if weight > 0)
    interval_of = change_of_share_interval if metric.is_binary else mean_interval
    return Share(interval_of, (lowest, highest), metric.counts_failures)


def _finite_band(values: np.ndarray) -> Band:
    """A percentile that falls among infinite values is NaN."""
    found = np.array(band(np.clip(values, -_ENDLESS, _ENDLESS)))
    return Band(*np.where(np.abs(found) < 1e-20 * _ENDLESS, found, np.nan))


def map_layers(
    table: RunTable, design: Design, contrasts: Mapping[str, Weights]
) -> Iterator[MapLayer]:
    """For a grid over two values: each metric in each arm, and each effect.

    A map has no room for counts, so a point has a value only if all of its runs do.
    """

    def by_point(runs: np.ndarray) -> np.ndarray:
        return runs.reshape(design.points, -1)

    x_name, y_name = sorted(design.axes)
    x, y = table.input(x_name)[:: design.samples], table.input(y_name)[:: design.samples]
    for name in table.metrics:
        metric = table.metric(name)
        for arm, runs in zip(table.arms, metric.values, strict=True):
            mean, no_change = by_point(runs).mean(axis=1), np.full(design.points, np.nan)
            yield MapLayer(x_name, y_name, x, y, arm, measured(name), mean, no_change)
        for contrast, weights in contrasts.items():
            sides = metric.sides(weights)
            mean = by_point(sides.relative).mean(axis=1)
            change = np.where(np.isnan(mean), np.nan, _finite_band(by_point(sides.change).T).median)
            yield MapLayer(x_name, y_name, x, y, contrast, measured(name), mean, change)
