"""Whether the peaks of a rough series are a cycle, or could be a trend with noise."""

import numpy as np

LEVEL = 0.05


def stands_out(
    time: np.ndarray, values: np.ndarray, period: float, first_peak: float, last_peak: float
) -> bool:
    """An F test on the stretch that holds the peaks.

    Without a cycle, a value is a line in time, plus a share of the value before it, plus noise.
    That covers growth, decline and noise that lingers. A cycle adds a wave of the given period,
    and the value two places back, which lets the wave's size and timing wander.
    """
    from scipy.special import fdtrc  # slow to import, and most series are smooth

    inside = np.flatnonzero((time >= first_peak - period) & (time <= last_peak + period))
    rows = inside[inside >= 2]
    scaled = (values - values[rows].mean()) / np.ptp(values[inside])
    angle = 2 * np.pi * (time[rows] - first_peak) / period
    line, last = [np.ones(len(rows)), angle], scaled[rows - 1]
    cycle = [np.sin(angle), np.cos(angle), scaled[rows - 2]]
    if (freedom := len(rows) - len(line) - 1 - len(cycle)) < 1:
        return False

    without, weights = _fit([*line, last], scaled[rows])
    added = len(cycle)
    if weights[-1] < 0:  # values that alternate are a cycle, not noise
        without, added = _fit(line, scaled[rows])[0], added + 1
    left = _fit([*line, last, *cycle], scaled[rows])[0] + 1e-30
    chance = fdtrc(added, freedom, max(without - left, 0) / added / (left / freedom))
    # The period was read from the same values, which could have shown half as many as they are.
    return bool(chance * len(values) / 2 < LEVEL)


def _fit(terms: list[np.ndarray], values: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum of squares that least squares leaves, and the weights."""
    design = np.column_stack(terms)
    weights = np.linalg.lstsq(design, values, rcond=1e-10)[0]
    return float(((values - design @ weights) ** 2).sum()), weights
