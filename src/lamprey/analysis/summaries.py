"""Summarise run tables: metrics, paired contrasts, sweeps and maps."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lamprey.analysis.run_table import RunTable
from lamprey.spec.contrasts import Weights
from lamprey.spec.experiment import Design
from lamprey.spec.measures import split_metric

Row = dict[str, Any]
SURE = 0.9  # what holds in this share of the draws counts as established
TIE = 1e-7  # a smaller relative difference may be the solver's error, so it has no sign


def summarise(values: np.ndarray, failed: np.ndarray) -> Row:
    """The mean with its 95% interval, and the spread, of the runs in which a value is defined."""
    known = values[np.isfinite(values)]
    mean = known.mean() if len(known) else np.nan
    sd = half = p05 = p95 = np.nan
    median = mean
    if len(known) > 1:
        sd = known.std(ddof=1)
        half = stdtrit(len(known) - 1, 0.975) * sd / np.sqrt(len(known))
        p05, median, p95 = np.quantile(known, (0.05, 0.5, 0.95))
    return {
        "value": mean,
        "low": mean - half,
        "high": mean + half,
        "sd": sd,
        "p05": p05,
        "median": median,
        "p95": p95,
        "runs": len(values),
        "failed": int(failed.sum()),
        "undefined": int((~np.isfinite(values) & ~failed).sum()),
    }


def wilson(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's 95% interval for a share."""
    z = 1.959963984540054
    with np.errstate(divide="ignore", invalid="ignore"):
        half = z * np.sqrt(np.divide(successes * (trials - successes), trials) + z**2 / 4)
    low, high = ((successes + z**2 / 2 + side * half) / (trials + z**2) for side in (-1, 1))
    return np.where(successes == 0, 0.0, low), np.where(successes == trials, 1.0, high)


def _named(column: str) -> Row:
    return dict(zip(("subject", "metric"), split_metric(column), strict=True))


def metric_rows(table: RunTable) -> Iterator[Row]:
    for column in table.metrics:
        for arm, values, failed in zip(table.arms, table.read(column), table.failed, strict=True):
            yield {"arm": arm, **_named(column), **summarise(values, failed)}


def relative_difference(added: np.ndarray, subtracted: np.ndarray) -> np.ndarray:
    """Over the mean size of the two sides: it lies within -2 and 2 even if one of them is 0."""
    size = (np.abs(added) + np.abs(subtracted)) / 2
    return (added - subtracted) / np.where(size == 0, 1, size)


def contrast_rows(table: RunTable, contrasts: Mapping[str, Weights]) -> Iterator[Row]:
    """Differences are taken draw by draw, before any summary."""
    for column in table.metrics:
        values = table.read(column)
        for name, weights in contrasts.items():
            (added, subtracted), failed = table.sides(values, weights), table.failed_in(weights)
            relative = relative_difference(added, subtracted)
            spread, known = summarise(relative, failed), int(np.isfinite(relative).sum())
            up, down = int((relative > TIE).sum()), int((relative < -TIE).sum())
            keeps_sign = up if spread["median"] > 0 else down
            low, high = wilson(keeps_sign, known) if known > 1 else (np.nan, np.nan)
            yield {
                "contrast": name,
                **_named(column),
                **summarise(added - subtracted, failed),
                "relative": spread["median"],
                "relative_p05": spread["p05"],
                "relative_p95": spread["p95"],
                "positive": up / known if known else np.nan,
                "negative": down / known if known else np.nan,
                "same_sign": keeps_sign / known if known else np.nan,
                "same_sign_low": float(low),
                "same_sign_high": float(high),
            }


def select(table: RunTable, draws: slice) -> RunTable:
    return RunTable(table.arms, table.columns, lambda name: table.read(name)[:, draws])


def sweep_rows(table: RunTable, design: Design) -> Iterator[Row]:
    ((parameter, points),) = design.axes.items()
    shape = (len(table.arms), len(points), -1)
    for column in table.metrics:
        sides = zip(
            table.arms, table.read(column).reshape(shape), table.failed.reshape(shape), strict=True
        )
        for arm, values, failed in sides:
            shared = {"parameter": parameter, "arm": arm, **_named(column)}
            share = noise_share(values)
            for point, own, own_failed in zip(points, values, failed, strict=True):
                yield shared | {"at": point, **summarise(own, own_failed), "noise_share": share}


def noise_share(values: np.ndarray) -> float:
    """Of the variance of single runs along a sweep, [point, replicate], the part within points."""
    complete = values[np.isfinite(values).all(axis=1)]
    if min(complete.shape) < 2 or not np.ptp(complete):
        return np.nan
    return float(complete.var(axis=1).mean() / complete.var())


def threshold_rows(table: RunTable, design: Design, metric: str, share: float) -> Iterator[Row]:
    """Where along a sweep each replicate first reaches a share of its starting value."""
    ((parameter, points),) = design.axes.items()
    shape = (len(table.arms), len(points), -1)
    curves = table.read(metric).reshape(shape).transpose(0, 2, 1)
    for arm, own, failed in zip(table.arms, curves, table.failed.reshape(shape), strict=True):
        crossings = np.array([_first_crossing(points, curve, share) for curve in own])
        summary = summarise(crossings, failed.any(axis=0) & np.isnan(crossings))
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
