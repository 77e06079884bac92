"""95% intervals. Their unit is the independent replicate, which may hold many runs."""

import math
from functools import cache

import numpy as np
from scipy.special import stdtrit

Interval = tuple[float, float]
NONE = (np.nan, np.nan)
Z = 1.959963984540054


def wilson(successes: float, trials: float) -> Interval:
    """Wilson's interval for a share of independent trials."""
    if not trials:
        return 0.0, 1.0
    half = Z * math.sqrt(successes * (trials - successes) / trials + Z**2 / 4)
    centre, size = successes + Z**2 / 2, trials + Z**2
    low = 0.0 if successes == 0 else (centre - half) / size
    high = 1.0 if successes == trials else (centre + half) / size
    return low, high


def mean_of(values: np.ndarray) -> float:
    """NaN if there are none. On a small sample it is also much quicker than `np.mean`."""
    return float(values.sum()) / len(values) if len(values) else np.nan


def share_of(happened: np.ndarray) -> float:
    return int(np.count_nonzero(happened)) / len(happened) if len(happened) else np.nan


def mean_interval(values: np.ndarray, replicates: np.ndarray) -> Interval:
    """Student's, from how each replicate's runs together depart from the mean."""
    if (count := _count_of(replicates)) < 2:
        return NONE
    mean = mean_of(values)
    departures = np.bincount(replicates, values - mean) / len(values)
    half = _students_t(count - 1) * math.sqrt((departures**2).sum() * count / (count - 1))
    return mean - half, mean + half


def share_interval(happened: np.ndarray, replicates: np.ndarray) -> Interval:
    """Wilson's, for as many independent trials as the runs are worth (Korn and Graubard)."""
    if (count := _count_of(replicates)) < 2:
        return NONE
    share, trials = share_of(happened), float(count)
    if count < len(happened) and 0 < share < 1:
        _, high = mean_interval(happened.astype(float), replicates)
        if (half := high - share) > 1e-12:
            trials = min(len(happened), share * (1 - share) * (Z / half) ** 2)
    return wilson(share * trials, trials)


def change_of_share_interval(changes: np.ndarray, replicates: np.ndarray) -> Interval:
    """One more run each way (Bonett and Price), so that seeing no change is no certainty."""
    if _count_of(replicates) < 2:
        return NONE
    extra = replicates.max() + np.array([1, 2])
    low, high = mean_interval(np.append(changes, [-1, 1]), np.append(replicates, extra))
    mean = mean_of(changes)
    return min(low, mean), max(high, mean)


def _count_of(replicates: np.ndarray) -> int:
    """How many different ones there are."""
    return int(np.count_nonzero(np.bincount(replicates)))


@cache
def _students_t(freedom: int) -> float:
    return float(stdtrit(freedom, 0.975))
