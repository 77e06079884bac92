"""The measures that a study defines for itself."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.metrics.remnants import without_remnants
from lamprey.analysis.metrics.series import Weighting, describe
from lamprey.analysis.solver_error import beyond_solver_error, is_solver_error
from lamprey.config.study.measures import Measure, Measuring
from lamprey.engine.arrays import evaluate_tree

TERMS = 30  # times a net rate: the size taken for its terms, whose wiggles at rest are no peaks


def window_of(time: np.ndarray, window: tuple[float, float] | None) -> slice:
    """The output times within a window, and at least one."""
    low, high = window or (time[0], time[-1])
    slack = 1e-12 * time[-1]
    first, last = np.searchsorted(time, (low - slack, high + slack))
    first = min(first, len(time) - 1)
    return slice(first, max(last, first + 1))


def defined_measure(
    measure: Measure,
    named: Mapping[str, np.ndarray],
    window: slice,
    has_remnant: np.ndarray,
    measuring: Measuring,
) -> np.ndarray:
    """`has_remnant` is [run]: whether a species is lost there, without having reached 0."""
    runs, all_times = len(has_remnant), named["t"][window]
    centres = _centres(all_times, measure.smooth)
    time = all_times[centres]
    if not len(time):
        return np.full(runs, np.nan)

    def values_of(text: str) -> np.ndarray:
        values = evaluate_tree(measuring.shapes.written_out(text), named)
        return np.broadcast_to(values, (runs, len(named["t"])))

    def smoothed(whole: np.ndarray) -> np.ndarray:
        values = _significant(whole, has_remnant)[:, window]
        if measure.smooth:
            return _moving_mean(all_times, values, time, measure.smooth, measuring.continuous)
        return values

    whole = values_of(measure.of)
    y = smoothed(whole)
    if measure.statistic == "first":
        return y[:, 0]
    if measure.statistic == "last":
        return y[:, -1]
    if not measure.is_paired:
        found = describe(
            time,
            y,
            continuous=measuring.continuous,
            wanted=[measure.statistic],
            least_size=TERMS * _size_if_signed(whole),
        )
        if measure.statistic == "mean":  # swings about 0 may cancel
            return beyond_solver_error(found["mean"], y.min(axis=1))
        return found[measure.statistic]
    lag = int(np.searchsorted(time, time[0] + measure.lag * (1 - 1e-12)))
    if len(time) - lag < 2:
        return np.full(runs, np.nan)
    x = smoothed(values_of(measure.against))
    if measure.change in (True, "against"):
        x = _rate_of_change(x, time)
    if measure.change in (True, "of"):
        y = _rate_of_change(y, time)
    is_kept = values_of(measure.when or "1")[:, window][:, centres][:, lag:] != 0
    weights = np.where(is_kept, Weighting.of(measuring.continuous).weights(time[lag:]), 0)
    return paired_statistic(measure.statistic, x[:, : len(time) - lag], y[:, lag:], weights)


def _significant(series: np.ndarray, has_remnant: np.ndarray) -> np.ndarray:
    """[run, time], with 0 for what is left of a lost species, or of terms that cancel."""
    sizes = _size_if_signed(series)
    cancels = (sizes > 0) & is_solver_error(series[:, -1], sizes)
    if not (cancels.any() or has_remnant.any()):
        return series
    series = series.copy()
    series[has_remnant] = without_remnants(series[has_remnant])
    is_error = is_solver_error(series[cancels], sizes[cancels, None])
    stays_error = np.logical_and.accumulate(is_error[:, ::-1], axis=1)[:, ::-1]
    series[cancels] = np.where(stays_error, 0, series[cancels])
    return series


@np.errstate(invalid="ignore")  # between infinite values
def _size_if_signed(series: np.ndarray) -> np.ndarray:
    """What takes both signs is a difference, whose error does not shrink as it nears 0."""
    low, high = series.min(axis=1), series.max(axis=1)
    return np.where((low < 0) & (high > 0) & np.isfinite(high - low), np.maximum(-low, high), 0)


@np.errstate(invalid="ignore")
def _rate_of_change(series: np.ndarray, time: np.ndarray) -> np.ndarray:
    is_flat = is_solver_error(np.ptp(series, axis=1), np.abs(series).max(axis=1))
    return np.where(is_flat[:, None], 0.0, np.gradient(series, time, axis=1))


def _centres(time: np.ndarray, span: float) -> slice:
    """The times with half the span on either side. A shorter mean would let a cycle through."""
    reach = span / 2 * (1 - 1e-9)
    return slice(time.searchsorted(time[0] + reach), time.searchsorted(time[-1] - reach, "right"))


def _moving_mean(
    time: np.ndarray, values: np.ndarray, centres: np.ndarray, span: float, continuous: bool
) -> np.ndarray:
    """[run, centre]. A span with a gap in it has no mean."""

    def over_spans(series: np.ndarray) -> np.ndarray:
        if continuous:
            edges, heights = time, (series[:, 1:] + series[:, :-1]) / 2
        else:  # each step stands for the time that is nearest to it
            edges, heights = np.hstack([time[0], (time[1:] + time[:-1]) / 2, time[-1]]), series
        totals = np.pad((np.diff(edges) * heights).cumsum(axis=1), ((0, 0), (1, 0)))
        ends = centres + np.array([[-span / 2], [span / 2]])
        before, after = np.stack([np.interp(ends, edges, total) for total in totals], axis=1)
        return (after - before) / span

    is_known = np.isfinite(values)
    values = np.where(is_known, values, 0)
    level = values[:, -1:]  # taken out of the sums, so that a constant stays exactly constant
    means = level + over_spans(values - level)
    return means if is_known.all() else np.where(over_spans(1.0 - is_known) > 0, np.nan, means)


@np.errstate(all="ignore")
def paired_statistic(name: str, x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A statistic of y against x along the last axis. Points of weight 0 are left out."""
    used = weights > 0
    x, y = np.where(used, x, 0), np.where(used, y, 0)
    weights = weights / weights.sum(axis=1, keepdims=True)
    dx, x_sd, x_varies = _spread(x, weights)
    dy, y_sd, y_varies = _spread(y, weights)
    if name in ("at_maximum", "at_minimum"):
        best = np.where(used, y if name == "at_maximum" else -y, -np.inf).argmax(axis=1)
        return np.where(y_varies, x[np.arange(len(x)), best], np.nan)
    covariance = beyond_solver_error((weights * dx * dy).sum(axis=1), x_sd * np.abs(y).max(axis=1))
    if name == "slope":
        return np.where(x_varies, covariance / x_sd**2, np.nan)
    return np.where(x_varies & y_varies, covariance / (x_sd * y_sd), np.nan)


def _spread(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The deviations from the mean, the sd, and whether that is more than the solver's error."""
    deviations = values - (weights * values).sum(axis=1, keepdims=True)
    sd = np.sqrt((weights * deviations**2).sum(axis=1))
    return deviations, sd, np.isfinite(sd) & ~is_solver_error(sd, np.abs(values).max(axis=1))
