"""The times that a drawn curve needs besides even ones, so that it misses no season or pulse."""

import numpy as np

from lamprey.engine.curves import Curve

COLUMNS = 1000  # about the pixels across a panel
VISIBLE = 0.002  # of the curve's range
FLAT = 1e-3  # of its size. A smaller range may be the solver's noise


def turning_times(curve: Curve, even: np.ndarray) -> np.ndarray:
    """Its lowest and highest in each column, where straight lines between `even` would miss it."""
    pieces = curve.pieces
    # Off the ends of the pieces, where rounding would decide on which side of a jump a time lies.
    margin = np.minimum((pieces.end - pieces.start) / 2, 1e-7 * even[-1])
    times = pieces.times.clip((pieces.start + margin)[:, None], (pieces.end - margin)[:, None])
    is_known = np.isfinite(curve.values)
    times, values = times[is_known], curve.values[is_known]
    if not len(times):
        return times
    straight = np.interp(times, even, curve.at(even)[0])
    stretch = even.searchsorted(times, "right")
    visible = VISIBLE * max(np.ptp(values), FLAT * np.abs(values).max())
    is_missed = np.isin(stretch, stretch[np.abs(values - straight) > visible])
    times, values = times[is_missed], values[is_missed]
    column = (COLUMNS * times / even[-1]).astype(int)
    order = np.lexsort((values, column))
    is_lowest = np.diff(column[order], prepend=-1) > 0
    return np.unique(times[order[is_lowest | np.roll(is_lowest, -1)]])
