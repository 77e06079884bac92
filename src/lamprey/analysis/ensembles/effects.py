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

_ENDLESS = 1e300  # stands for a change from 0, which has a place in the order but no size


def effects(
    table: RunTable, contrasts: Mapping[str, Weights], replicates: np.ndarray
) -> Iterator[Effect]:
    failures = {contrast: table.failed_in(weights) for contrast, weights in contrasts.items()}
    for name in table.metrics:
        metric = table.metric(name)
        for contrast, weights in contrasts.items():
            yield _effect(contrast, metric, weights, failures[contrast], replicates)


def _effect(
    contrast: str, metric: Metric, weights: Weights, failed: np.ndarray, replicates: np.ndarray
) -> Effect:
    sides, share = metric.sides(weights), _share_in_a_contrast(metric, weights)
    (difference,) = summaries(sides.difference[None], failed[None], replicates, share)
    stated = unless_too_many_failed(np.stack([sides.relative, sides.change]), failed)
    relative, change = (Band(*ends) for ends in np.transpose(_finite_band(stated.T)))
    signs = np.sign(stated[0][~np.isnan(stated[0])])
    usual = 1 if relative.median > 0 else -1
    low, high = NONE
    if len(signs) > 1:  # without a median, there is no sign to keep
        keeps_sign = np.where(np.isnan(stated[0]), np.nan, usual * stated[0] > 0)
        share = Share(share_interval, (0, 1), metric.counts_failures)
        low, high = share.interval(keeps_sign, failed, replicates)
    return Effect(
        contrast=contrast,
        measured=measured(metric.name),
        difference=difference,
        relative=relative.median,
        relative_p05=relative.p05,
        relative_p95=relative.p95,
        positive=share_of(signs > 0),
        negative=share_of(signs < 0),
        same_sign=share_of(signs == usual),
        same_sign_low=low,
        same_sign_high=high,
        change=Change(*change),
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
