"""Summarise run tables: metrics, paired contrasts, sweeps and maps."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from lamprey.analysis.ensembles.intervals import (
    Interval,
    change_of_share_interval,
    mean_interval,
    share_interval,
)
from lamprey.analysis.ensembles.run_table import RunTable, replicates_of
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design
from lamprey.config.study.measures import COMMUNITY, OUTCOMES, split_metric

Row = dict[str, Any]
IntervalOf = Callable[[np.ndarray, np.ndarray], Interval]
SURE = 0.9  # what holds in this share of the draws counts as established
TIE = 1e-7  # a smaller relative difference may be the solver's error, so it has no sign
SHARES = [f"{COMMUNITY}.{outcome}" for outcome in OUTCOMES]


def summarise(
    values: np.ndarray,
    failed: np.ndarray,
    replicates: np.ndarray,
    interval_of: IntervalOf = mean_interval,
) -> Row:
    """The mean with its 95% interval, and the spread, of the runs in which a value is defined."""
    is_known = np.isfinite(values)
    known = values[is_known]
    mean = known.mean() if len(known) else np.nan
    sd = p05 = p95 = np.nan
    median = mean
    if len(known) > 1:
        sd = known.std(ddof=1)
        p05, median, p95 = np.quantile(known, (0.05, 0.5, 0.95))
    low, high = interval_of(known, replicates[is_known])
    return {
        "value": mean,
        "low": low,
        "high": high,
        "sd": sd,
        "p05": p05,
        "median": median,
        "p95": p95,
        "runs": len(values),
        "failed": int(failed.sum()),
        "undefined": int((~is_known & ~failed).sum()),
    }


def _named(column: str) -> Row:
    return dict(zip(("subject", "metric"), split_metric(column), strict=True))


def _interval_of(column: str) -> IntervalOf:
    return share_interval if column in SHARES else mean_interval


def metric_rows(table: RunTable, replicates: np.ndarray) -> Iterator[Row]:
    for column in table.metrics:
        for arm, values, failed in zip(table.arms, table.read(column), table.failed, strict=True):
            summary = summarise(values, failed, replicates, _interval_of(column))
            yield {"arm": arm, **_named(column), **summary}


def relative_difference(added: np.ndarray, subtracted: np.ndarray) -> np.ndarray:
    """Over the mean size of the two sides: it lies within -2 and 2 even if one of them is 0."""
    size = (np.abs(added) + np.abs(subtracted)) / 2
    return (added - subtracted) / np.where(size == 0, 1, size)


def contrast_rows(
    table: RunTable, contrasts: Mapping[str, Weights], replicates: np.ndarray
) -> Iterator[Row]:
    """Differences are taken draw by draw, before any summary."""
    for column in table.metrics:
        values = table.read(column)
        interval_of = change_of_share_interval if column in SHARES else mean_interval
        for name, weights in contrasts.items():
            (added, subtracted), failed = table.sides(values, weights), table.failed_in(weights)
            relative = relative_difference(added, subtracted)
            spread, is_known = summarise(relative, failed, replicates), np.isfinite(relative)
            up, down = relative[is_known] > TIE, relative[is_known] < -TIE
            keeps_sign = up if spread["median"] > 0 else down
            low, high = share_interval(keeps_sign, replicates[is_known])
            yield {
                "contrast": name,
                **_named(column),
                **summarise(added - subtracted, failed, replicates, interval_of),
                "relative": spread["median"],
                "relative_p05": spread["p05"],
                "relative_p95": spread["p95"],
                "positive": _share(up),
                "negative": _share(down),
                "same_sign": _share(keeps_sign),
                "same_sign_low": low,
                "same_sign_high": high,
            }


def _share(happened: np.ndarray) -> float:
    return float(happened.mean()) if len(happened) else np.nan


def select(table: RunTable, draws: slice) -> RunTable:
    return RunTable(table.arms, table.columns, lambda name: table.read(name)[:, draws])


def sweep_rows(table: RunTable, design: Design) -> Iterator[Row]:
    ((parameter, points),) = design.axes.items()
    shape, replicates = (len(table.arms), len(points), -1), replicates_of(design)[: design.samples]
    for column in table.metrics:
        sides = zip(
            table.arms, table.read(column).reshape(shape), table.failed.reshape(shape), strict=True
        )
        for arm, values, failed in sides:
            shared = {"parameter": parameter, "arm": arm, **_named(column)}
            share = noise_share(values)
            for point, at_point, failed_there in zip(points, values, failed, strict=True):
                summary = summarise(at_point, failed_there, replicates, _interval_of(column))
                yield shared | {"at": point, **summary, "noise_share": share}


def noise_share(values: np.ndarray) -> float:
    """Of the variance of single runs along a sweep, [point, replicate], the part within points."""
    complete = values[np.isfinite(values).all(axis=1)]
    if min(complete.shape) < 2 or not np.ptp(complete):
        return np.nan
    return float(complete.var(axis=1).mean() / complete.var())


def threshold_rows(table: RunTable, design: Design, metric: str, share: float) -> Iterator[Row]:
    """Where along a sweep each replicate first reaches a share of its starting value."""
    ((parameter, points),) = design.axes.items()
    shape, replicates = (len(table.arms), len(points), -1), replicates_of(design)[: design.samples]
    curves = table.read(metric).reshape(shape).transpose(0, 2, 1)
    for arm, own, failed in zip(table.arms, curves, table.failed.reshape(shape), strict=True):
        crossings = np.array([_first_crossing(points, curve, share) for curve in own])
        summary = summarise(crossings, failed.any(axis=0) & np.isnan(crossings), replicates)
        yield {"parameter": parameter, "arm": arm, **_named(metric), "share": share, **summary}


def _first_crossing(points: list[float], curve: np.ndarray, share: float) -> float:
    excess = curve - share * curve[0]
    for index in range(1, len(points)):
        if not (excess[0] and np.isfinite(excess[index - 1 : index + 1]).all()):
            break
        if excess[index] * excess[0] <= 0:
            along = excess[index - 1] / (excess[index - 1] - excess[index])
            return points[index - 1] + along * (points[index] - points[index - 1])
    return np.nan


def map_columns(
    table: RunTable, design: Design, contrasts: Mapping[str, Weights]
) -> Iterator[dict[str, Any]]:
    """For a grid over two values: each metric in each arm, and each relative effect."""
    x, y = sorted(design.axes)
    places = {"x_name": x, "y_name": y}
    places_at = {"x": table.input(x)[:: design.samples], "y": table.input(y)[:: design.samples]}
    for column in table.metrics:
        values = table.read(column)
        layers = dict(zip(table.arms, values, strict=True))
        layers |= {n: relative_difference(*table.sides(values, w)) for n, w in contrasts.items()}
        for side, layer in layers.items():
            mean = layer.reshape(design.points, -1).mean(axis=1)
            yield {**places, **places_at, "side": side, **_named(column), "value": mean}
