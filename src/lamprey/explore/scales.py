"""Round limits for an axis, so that a small move shifts the lines and not the axis."""

import math
import sys

import numpy as np

# How far a band may stretch an axis. A few wild draws would otherwise flatten the lines.
BAND_ROOM = 2  # times the span of the lines
BAND_DECADES = 3
MOST_DECADES = 12
_HUGE = 1e300


def round_up(size: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(max(size, sys.float_info.min)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= size * (1 - 1e-9))


def linear_limits(lines: list[np.ndarray], edges: list[np.ndarray]) -> tuple[float, float]:
    """From 0, unless that would hide a small change."""
    least, most = _extent(lines)
    change = (most - least) / (max(-least, most) or 1)
    if not 1e-5 < change < 0.2:  # less than that is rounding noise
        least, most = min(least, 0), max(most, 0)
    least, most = _stretched(least, most, edges, BAND_ROOM * (most - least) or math.inf)
    step = round_up((most - least) / 10 or 1)
    # With a margin, so that no line hides behind an edge.
    return (math.floor(least / step) - 0.15) * step, math.ceil(most / step + 0.15) * step


def log_limits(lines: list[np.ndarray], edges: list[np.ndarray]) -> tuple[float, float]:
    least, most = _stretched(*_extent(_decades(lines)), _decades(edges), BAND_DECADES)
    top = math.floor(most) + 1
    return 10.0 ** max(math.floor(least), top - MOST_DECADES), 10.0**top


def _decades(series: list[np.ndarray]) -> list[np.ndarray]:
    return [np.log10(values[(values > 1 / _HUGE) & (values < _HUGE)]) for values in series]


def _stretched(
    least: float, most: float, edges: list[np.ndarray], room: float
) -> tuple[float, float]:
    lowest, highest = _extent([np.array([least, most]), *edges])
    return max(lowest, least - room), min(highest, most + room)


def _extent(series: list[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate(series)
    values = values[np.abs(values) < _HUGE]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
