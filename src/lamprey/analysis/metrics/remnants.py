"""Equations never reach 0, so what is left of a population that has died out is taken away."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.metrics.series import describe
from lamprey.engine.curves import Curve


def times_of_loss(curve: Curve) -> np.ndarray:
    """[run]: NaN without a remnant."""
    return describe(curve, ["time_of_loss"])["time_of_loss"]


def without_remnants(
    curves: Mapping[str, Curve], losses: Mapping[str, np.ndarray], only: np.ndarray | None = None
) -> dict[str, Curve]:
    """Curves on the same pieces, each 0 from its time of loss. With `only`, just in those runs."""
    lost = {name: np.flatnonzero(np.isfinite(times)) for name, times in losses.items()}
    if not any(map(len, lost.values())):
        return dict(curves)
    times = np.concatenate([losses[name][runs] for name, runs in lost.items()])
    pieces = next(iter(curves.values())).pieces
    if only is not None:
        pieces = pieces.where(np.isin(pieces.runs, only))
    pieces = pieces.cut(np.concatenate(list(lost.values())), times)
    cleared = {name: curve.on(pieces) for name, curve in curves.items()}
    for name in (name for name, runs in lost.items() if len(runs)):
        values = cleared[name].values
        if values is curves[name].values:  # samples need no cut, so they are still the caller's
            values = values.copy()
        values[pieces.start >= losses[name][pieces.runs]] = 0
        cleared[name] = Curve(pieces, values)
    return cleared
