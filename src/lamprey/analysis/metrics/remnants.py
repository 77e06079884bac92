"""Equations never reach 0, so what is left of a population that has died out is taken away."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.metrics.series import describe
from lamprey.engine.curves import Curve
from lamprey.solver_error import is_solver_error

LOST_BELOW = 1e-9  # of a curve's peak
USUAL_STEPS = 500  # in a run. A fall is the solver's error if it would be that over such a step


def times_of_loss(curve: Curve) -> np.ndarray:
    """[run]: when a lost one last fell below LOST_BELOW of its peak. NaN without a remnant."""
    pieces, found = curve.pieces, np.full(curve.pieces.count, np.nan)
    largest = np.maximum(pieces.reduced(np.maximum, curve.values), -curve.lowest_node)
    ending_low = np.flatnonzero(~(np.abs(curve.last) >= 2 * LOST_BELOW * largest) & pieces.is_known)
    if not len(ending_low):
        return found
    low = curve.of_runs(ending_low)
    low = low.on(low.pieces)
    low = Curve(low.pieces, np.where(np.isfinite(low.values), np.abs(low.values), 0))
    levels = LOST_BELOW * describe(low, ["maximum"])["maximum"]
    since = describe(low, ["back_within"], level=levels)["back_within"]
    for place in np.flatnonzero(np.isfinite(since)):
        own = slice(*low.pieces.first[place : place + 2])
        times, sizes = low.pieces.times[own].ravel(), low.values[own].ravel()
        is_low = sizes < levels[place]
        last_high = len(sizes) - 1 - int(np.argmin(is_low[::-1]))
        # A cycle with deep troughs has been this low for about as long before, and has come back.
        is_lost = sizes[-1] == 0 or (
            _lasts_longest(is_low[1:], times)
            and _is_falling(times[last_high:], sizes[last_high:], np.ptp(times))
        )
        if is_lost and sizes[last_high + 1 :].any():
            found[ending_low[place]] = since[place]
    return found


def without_remnants(
    curves: Mapping[str, Curve], losses: Mapping[str, np.ndarray]
) -> dict[str, Curve]:
    """Curves on the same pieces, each 0 from its time of loss."""
    lost = {name: np.flatnonzero(np.isfinite(times)) for name, times in losses.items()}
    if not any(map(len, lost.values())):
        return dict(curves)
    times = np.concatenate([losses[name][runs] for name, runs in lost.items()])
    pieces = next(iter(curves.values())).pieces.cut(np.concatenate(list(lost.values())), times)
    cleared = {name: curve.on(pieces) for name, curve in curves.items()}
    for name in (name for name, runs in lost.items() if len(runs)):
        values = cleared[name].values.copy()
        values[pieces.start >= losses[name][pieces.runs]] = 0
        cleared[name] = Curve(pieces, values)
    return cleared


def _is_falling(times: np.ndarray, sizes: np.ndarray, duration: float) -> bool:
    """With seasons or noise it may rise at the very end, but not for longer than it has before."""
    is_new = np.append(True, (np.diff(times) > 0) | (np.diff(sizes) != 0))
    times, sizes = times[is_new], sizes[is_new]
    falls, steps = -np.diff(sizes), np.diff(times) * USUAL_STEPS / duration
    pauses = (falls < 0) | is_solver_error(falls, steps * sizes[:-1])
    if not pauses.any():
        return True
    is_later = times > (times[0] + times[-1]) / 2
    halves = is_later.any() and sizes[is_later].min() < sizes[~is_later].min() / 2
    return bool(halves) and not _lasts_longest(pauses, times)


def _lasts_longest(holds: np.ndarray, times: np.ndarray) -> bool:
    """Whether it holds at the end, for over twice as long as in any spell that began and ended.

    It holds or not from each of the times to the next.
    """
    if not holds[-1]:
        return False
    switches = np.flatnonzero(np.diff(holds, prepend=holds[0], append=False))
    spells = np.diff(times[switches])[::-2]  # from the last one back
    return len(spells) < 2 or bool(spells[0] > 2 * spells[1:].max())
