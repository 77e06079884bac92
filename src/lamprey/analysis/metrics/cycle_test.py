"""Whether the peaks of rough series are cycles, or could be trends with noise."""

import numpy as np

LEVEL = 0.025  # half of the 5% that is promised, as the peaks were chosen by looking
DEPENDENT = 1e-10  # of the largest term: one that adds less to those before it is rounding error


def stand_out(
    time: np.ndarray,
    series: np.ndarray,
    period: np.ndarray,
    first_peak: np.ndarray,
    last_peak: np.ndarray,
) -> np.ndarray:
    """For each run of [run, time], with its period and the times of its peaks.

    Noise may add to a series or multiply it, so a cycle must stand out on both scales.
    """
    period, first_peak, last_peak = period[:, None], first_peak[:, None], last_peak[:, None]
    inside = (time >= first_peak - period) & (time <= last_peak + period)
    angle = 2 * np.pi * (time - first_peak) / period
    is_cycle = _is_unlikely(series, angle, inside)
    runs = np.flatnonzero(is_cycle & (series.min(axis=1) >= 0))
    is_cycle[runs] = _is_unlikely(_evened(series[runs]), angle[runs], inside[runs])
    return is_cycle


@np.errstate(divide="ignore")
def _evened(series: np.ndarray) -> np.ndarray:
    """The log. Counts with zeros have none, and their root has an even noise."""
    has_zeros = (series == 0).any(axis=1, keepdims=True)
    return np.where(has_zeros, np.sqrt(series), np.log(series))


def _is_unlikely(series: np.ndarray, angle: np.ndarray, inside: np.ndarray) -> np.ndarray:
    if len(series) == 0:
        return np.zeros(0, bool)
    # The period was read from the same values, which could have shown half as many as they are.
    return _chance(series, angle, inside) * series.shape[1] / 2 < LEVEL


@np.errstate(divide="ignore", invalid="ignore")
def _chance(series: np.ndarray, angle: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """The p-value of an F test on the stretch that holds the peaks.

    Without a cycle, a value is a line in time, plus a share of the value before it, plus noise.
    That covers growth, decline and noise that lingers. A cycle adds a wave of the given period,
    and the value two places back, which lets the wave's size and timing wander.
    """
    from scipy.special import fdtrc  # slow to import, and most series are smooth

    high = series.max(axis=1, where=inside, initial=-np.inf, keepdims=True)
    low = series.min(axis=1, where=inside, initial=np.inf, keepdims=True)
    scaled = (series - series.mean(axis=1, where=inside, keepdims=True)) / (high - low)
    value, previous, two_back = scaled[:, 2:], scaled[:, 1:-1], scaled[:, :-2]
    angle, inside = angle[:, 2:], inside[:, 2:]

    fit = _Regression(value, inside)
    fit.add(np.ones(angle.shape))
    fit.add(angle)
    left_by_line = fit.left
    alternates = fit.add(previous) < 0  # values that alternate are a cycle, not noise
    without = np.where(alternates, left_by_line, fit.left)
    cycle = [np.sin(angle), np.cos(angle), two_back]
    for term in cycle:
        fit.add(term)
    added = np.where(alternates, len(cycle) + 1, len(cycle))
    freedom = np.count_nonzero(inside, axis=1) - len(fit.directions)
    left = fit.left + 1e-30
    ratio = np.maximum(without - left, 0) / added / (left / freedom)
    return np.where(freedom >= 1, fdtrc(added, freedom, ratio), 1.0)


class _Regression:
    """Least squares for each row of [run, time], a term at a time (modified Gram-Schmidt).

    NumPy solves only one such problem in a call, which costs far more than the arithmetic.
    """

    def __init__(self, values: np.ndarray, used: np.ndarray) -> None:
        self.used = used
        self.residuals = np.where(used, values, 0)
        self.directions: list[np.ndarray] = []
        self.largest = np.zeros(len(values))

    @property
    def left(self) -> np.ndarray:
        """The sum of squares that the terms so far leave."""
        return np.vecdot(self.residuals, self.residuals)

    def add(self, term: np.ndarray) -> np.ndarray:
        """What it returns has the sign of the term's weight in the new fit."""
        term = np.where(self.used, term, 0)
        self.largest = np.maximum(self.largest, np.sqrt(np.vecdot(term, term)))
        for direction in self.directions:
            term -= np.vecdot(term, direction)[:, None] * direction
        length = np.sqrt(np.vecdot(term, term))
        term *= np.where(length > DEPENDENT * self.largest, 1 / length, 0)[:, None]
        self.directions.append(term)
        projection = np.vecdot(self.residuals, term)
        self.residuals -= projection[:, None] * term
        return projection
