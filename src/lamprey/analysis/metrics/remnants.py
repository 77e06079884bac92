"""Equations never reach 0, so what is left of a population that has died out is taken away."""

import numpy as np

from lamprey.analysis.solver_error import is_solver_error

LOST_BELOW = 1e-9  # of a series' peak


def without_remnants(series: np.ndarray) -> np.ndarray:
    """[run, time], with 0 from where a run that is lost last fell below LOST_BELOW of its peak.

    If there is no remnant, it is the same array.
    """
    levels = LOST_BELOW * np.abs(series).max(axis=1, where=np.isfinite(series), initial=0)
    ending_low = np.flatnonzero(np.abs(series[:, -1]) < levels)
    cleared = series
    for run in ending_low:
        sizes = np.abs(series[run])
        is_low = sizes < levels[run]
        since = len(sizes) - int(np.argmin(is_low[::-1]))
        # A cycle with deep troughs has been this low for about as long before, and has come back.
        is_lost = sizes[-1] == 0 or (_lasts_longest(is_low) and _is_falling(sizes[since - 1 :]))
        if is_lost and sizes[since:].any():
            cleared = series.copy() if cleared is series else cleared
            cleared[run, since:] = 0
    return cleared


def _is_falling(sizes: np.ndarray) -> bool:
    """With seasons or noise it may rise at the very end, but not for longer than it has before."""
    falls = sizes[:-1] - sizes[1:]
    pauses = (falls < 0) | is_solver_error(falls, sizes[:-1])
    if not pauses.any():
        return True
    earlier, later = np.array_split(sizes, 2)
    return bool(later.min() < earlier.min() / 2) and not _lasts_longest(pauses)


def _lasts_longest(holds: np.ndarray) -> bool:
    """Whether it holds at the end, for over twice as long as in any spell that began and ended."""
    if not holds[-1]:
        return False
    switches = np.flatnonzero(np.diff(holds, prepend=holds[0], append=False))
    spells = np.diff(switches)[::-2]  # from the last one back
    return len(spells) < 2 or bool(spells[0] > 2 * spells[1:].max())
