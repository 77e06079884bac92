"""Whether the peaks of a rough series are a cycle, or could be a trend with noise."""

import numpy as np

LEVEL = 0.025  # half of the 5% that is promised, as the peaks were chosen by looking


def stands_out(
    time: np.ndarray, values: np.ndarray, period: float, first_peak: float, last_peak: float
) -> bool:
    """Noise may add to a series or multiply it, so the cycle must stand out on both scales."""
    inside = np.flatnonzero((time >= first_peak - period) & (time <= last_peak + period))
    angle = 2 * np.pi * (time - first_peak) / period
    scales = [values]
    if values.min() >= 0:  # counts with zeros have no log, and their root has an even noise
        scales.append(np.log(values) if values.all() else np.sqrt(values))
    # The period was read from the same values, which could have shown half as many as they are.
    return all(_chance(scale, angle, inside) * len(values) / 2 < LEVEL for scale in scales)


def _chance(values: np.ndarray, angle: np.ndarray, inside: np.ndarray) -> float:
    """The p-value of an F test on the stretch that holds the peaks.

    Without a cycle, a value is a line in time, plus a share of the value before it, plus noise.
    That covers growth, decline and noise that lingers. A cycle adds a wave of the given period,
    and the value two places back, which lets the wave's size and timing wander.
    """
    from scipy.special import fdtrc  # slow to import, and most series are smooth

    rows = inside[inside >= 2]
    scaled = (values - values[inside].mean()) / np.ptp(values[inside])
    line, last = [np.ones(len(rows)), angle[rows]], scaled[rows - 1]
    cycle = [np.sin(angle[rows]), np.cos(angle[rows]), scaled[rows - 2]]
    if (freedom := len(rows) - len(line) - 1 - len(cycle)) < 1:
        return 1.0

    without, weights = _fit([*line, last], scaled[rows])
    added = len(cycle)
    if weights[-1] < 0:  # values that alternate are a cycle, not noise
        without, added = _fit(line, scaled[rows])[0], added + 1
    left = _fit([*line, last, *cycle], scaled[rows])[0] + 1e-30
    return float(fdtrc(added, freedom, max(without - left, 0) / added / (left / freedom)))


def _fit(terms: list[np.ndarray], values: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum of squares that least squares leaves, and the weights."""
    design = np.column_stack(terms)
    weights = np.linalg.lstsq(design, values, rcond=1e-10)[0]
    return float(((values - design @ weights) ** 2).sum()), weights
