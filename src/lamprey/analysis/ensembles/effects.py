"""Differences between arms, taken draw by draw before any summary."""

from collections.abc import Iterator, Mapping

import numpy as np

from lamprey.analysis.ensembles.intervals import (
    change_of_share_interval,
    mean_interval,
    share_interval,
    share_of,
)
from lamprey.analysis.ensembles.percentiles import percentiles
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.summaries import SHARES, measured, summarise
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design
from lamprey.tables.effects import Effect, MapLayer

TIE = 1e-7  # a smaller relative difference may be the solver's error, so it has no sign


def relative_difference(added: np.ndarray, subtracted: np.ndarray) -> np.ndarray:
    """Over the mean size of the two sides: it lies within -2 and 2 even if one of them is 0."""
    size = (np.abs(added) + np.abs(subtracted)) / 2
    return (added - subtracted) / np.where(size == 0, 1, size)


def effects(
    table: RunTable, contrasts: Mapping[str, Weights], replicates: np.ndarray
) -> Iterator[Effect]:
    failed = {contrast: table.failed_in(weights) for contrast, weights in contrasts.items()}
    for metric in table.metrics:
        values, named = table.read(metric), measured(metric)
        interval_of = change_of_share_interval if metric in SHARES else mean_interval
        for contrast, weights in contrasts.items():
            added, subtracted = table.sides(values, weights)
            relative = relative_difference(added, subtracted)
            is_known = np.isfinite(relative)
            relative = relative[is_known]
            spread, up, down = percentiles(relative), relative > TIE, relative < -TIE
            keeps_sign = up if spread.median > 0 else down
            low, high = share_interval(keeps_sign, replicates[is_known])
            yield Effect(
                contrast=contrast,
                measured=named,
                difference=summarise(added - subtracted, failed[contrast], replicates, interval_of),
                relative=spread.median,
                relative_p05=spread.p05,
                relative_p95=spread.p95,
                positive=share_of(up),
                negative=share_of(down),
                same_sign=share_of(keeps_sign),
                same_sign_low=low,
                same_sign_high=high,
            )


def map_layers(
    table: RunTable, design: Design, contrasts: Mapping[str, Weights]
) -> Iterator[MapLayer]:
    """For a grid over two values: each metric in each arm, and each relative effect."""
    x_name, y_name = sorted(design.axes)
    x, y = table.input(x_name)[:: design.samples], table.input(y_name)[:: design.samples]
    for metric in table.metrics:
        values = table.read(metric)
        sides = dict(zip(table.arms, values, strict=True))
        for contrast, weights in contrasts.items():
            sides[contrast] = relative_difference(*table.sides(values, weights))
        for side, runs in sides.items():
            mean = runs.reshape(design.points, -1).mean(axis=1)
            yield MapLayer(x_name, y_name, x, y, side, measured(metric), mean)
