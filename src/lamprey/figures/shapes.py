"""What the shape of a curve asks of its panel: an outline, a note or a log axis."""

from collections.abc import Mapping, Sequence

import numpy as np

VISIBLE = 0.02  # the least swing that counts, as a share of the curve's range
FEWEST_CYCLES = 5
FEWEST_POINTS = 6  # in a cycle. With fewer, as in a chaotic map, each point matters


def _peaks(values: np.ndarray) -> np.ndarray:
    middle = values[1:-1]
    return 1 + np.flatnonzero((middle > values[:-2]) & (middle >= values[2:]))


def period_of(values: np.ndarray) -> float | None:
    """In points, if the curve has several visible and regular cycles. Noise has none."""
    peaks = _peaks(values)
    if len(peaks) <= FEWEST_CYCLES:
        return None
    swings = values[peaks] - np.fmin.reduceat(values, peaks)
    gaps = np.diff(peaks[swings > VISIBLE * (np.nanmax(values) - np.nanmin(values))])
    if len(gaps) < FEWEST_CYCLES:
        return None
    short, usual, long = np.percentile(gaps, [25, 50, 75])
    is_regular = usual >= FEWEST_POINTS and long - short < 0.3 * usual
    return float(usual) if is_regular else None


def outline(values: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """From trough to trough, and from peak to peak. Where the cycles pause, both are the curve."""
    return -_over_peaks(-values, period), _over_peaks(values, period)


def _over_peaks(values: np.ndarray, period: float) -> np.ndarray:
    points, peaks = np.arange(len(values)), _peaks(values)
    gaps = np.concatenate([[np.inf], np.diff(peaks), [np.inf]])
    joined = np.interp(points, peaks, values[peaks])
    is_bridged = gaps[np.searchsorted(peaks, points)] < 2 * period
    # The last cycle is unfinished, and would look like a collapse of the swings.
    if len(values) - peaks[-1] < 2 * period:
        is_bridged[peaks[-1] :] = True
    return np.where(is_bridged, np.maximum(values, joined), values)


def coinciding(curves: Mapping[str, np.ndarray], height: float) -> list[list[str]]:
    """The groups of curves whose lines touch all along, on an axis of this height."""
    groups: list[list[str]] = []
    for name, curve in curves.items():
        for group in groups:
            first = curves[group[0]]
            if len(first) == len(curve) and (np.abs(curve - first) < height / 45).all():
                group.append(name)
                break
        else:
            groups.append([name])
    return [group for group in groups if len(group) > 1]


def needs_log_axis(curves: Sequence[np.ndarray]) -> bool:
    """Whether one of them climbs a thousandfold, from long stretches that would look like 0."""
    known = [values for curve in curves if len(values := curve[np.isfinite(curve)])]
    if not known:
        return False
    bottom, top = min(map(np.min, known)), max(map(np.max, known))
    if bottom <= 1e-12 * abs(top):  # with 0 there is no such axis, and a longer one shows nothing
        return False
    return any(
        (curve > 1000 * np.minimum.accumulate(curve)).any() and np.mean(curve < top / 100) > 0.25
        for curve in known
    )
