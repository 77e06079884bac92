"""Rates of change and moving means of curves. Samples must have the same times in every run."""

import numpy as np
from numpy.polynomial import legendre

from lamprey.engine.curves import NODES, TO_LEGENDRE, Curve, Pieces, combined
from lamprey.solver_error import is_solver_error

SLIVER = 1e-9  # of a run's time. Within a shorter piece, a slope would be mostly rounding

# [node, node]: from the values in a piece of length 1, to their slopes and to the area so far.
_SLOPES = 2 * legendre.legval(2 * NODES - 1, legendre.legder(TO_LEGENDRE.T))
_AREAS = legendre.legval(2 * NODES - 1, legendre.legint(TO_LEGENDRE.T, lbnd=-1)) / 2


def _as_rows(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """The times of samples, and [known run, time]."""
    rows = curve.values.reshape(np.count_nonzero(curve.pieces.is_known), -1)
    return curve.pieces.start[: rows.shape[1]], rows


@np.errstate(invalid="ignore")
def rate_of_change(curve: Curve) -> Curve:
    """A jump has none, so this is the rate between jumps."""
    pieces, values = curve
    high, low = pieces.reduced(np.maximum, values), pieces.reduced(np.minimum, values)
    is_flat = is_solver_error(high - low, np.maximum(high, -low))
    if pieces.are_samples:
        times, rows = _as_rows(curve)
        slopes = np.gradient(rows, times, axis=1).reshape(-1, 1)
    else:
        is_wide = pieces.end - pieces.start > SLIVER * pieces.stop
        pieces, values = pieces.where(is_wide), values[is_wide]
        slopes = combined(values - values[:, :1], _SLOPES) / (pieces.end - pieces.start)[:, None]
    return Curve(pieces, np.where(is_flat[pieces.runs, None], 0.0, slopes))


def moving_mean(curve: Curve, span: float) -> Curve:
    """At the times with half the span on either side: a shorter mean would let a cycle through.

    A span with a gap in it has no mean.
    """
    pieces, reach = curve.pieces, span / 2
    low, high = pieces.start.min() + reach * (1 - 1e-9), pieces.stop - reach * (1 - 1e-9)
    if pieces.are_samples:
        centres = pieces.where((low <= pieces.start) & (pieces.start <= high))
    else:
        edges = np.concatenate([pieces.start - reach, pieces.start + reach])
        centres = pieces.spanning(low, high).cut(np.tile(pieces.runs, 2), edges)
    if not len(centres):
        return Curve(centres, curve.values[:0])

    def over_spans(values: np.ndarray) -> np.ndarray:
        areas = _area_so_far(Curve(pieces, values))
        after, before = (areas.shifted(by).on(centres).values for by in (-reach, reach))
        return (after - before) / span

    is_known = np.isfinite(curve.values)
    values = np.where(is_known, curve.values, 0)
    level = Curve(pieces, values).last  # taken out of the sums, so that a constant stays constant
    means = level[centres.runs, None] + over_spans(values - level[pieces.runs, None])
    if not is_known.all():
        has_gap = np.broadcast_to(~is_known.all(axis=1, keepdims=True), values.shape)
        means[over_spans(has_gap.astype(float)) > SLIVER] = np.nan
    return Curve(centres, means)


def _area_so_far(curve: Curve) -> Curve:
    """A sample stands for the time that is nearest to it."""
    pieces, values = curve
    if pieces.are_samples:
        times, rows = _as_rows(curve)
        edges = np.hstack([times[0], (times[1:] + times[:-1]) / 2, times[-1]])
        pieces = Pieces(pieces.first, np.tile(edges[:-1], len(rows)), np.tile(edges[1:], len(rows)))
        within = values * NODES
    else:
        within = combined(values, _AREAS)
    within *= (pieces.end - pieces.start)[:, None]
    by_run = np.split(within[:, -1], pieces.first[1:-1])
    before = np.concatenate([areas.cumsum() - areas for areas in by_run])
    return Curve(pieces, before[:, None] + within)
