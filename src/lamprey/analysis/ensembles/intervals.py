"""95% intervals. Their unit is the independent replicate, which may hold many runs."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

Interval = tuple[float, float]
NONE = (np.nan, np.nan)
Z = 1.959963984540054


def wilson(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's interval for a share of independent trials."""
    with np.errstate(divide="ignore", invalid="ignore"):
        half = Z * np.sqrt(np.divide(successes * (trials - successes), trials) + Z**2 / 4)
    low, high = ((successes + Z**2 / 2 + side * half) / (trials + Z**2) for side in (-1, 1))
    return np.where(successes == 0, 0.0, low), np.where(successes == trials, 1.0, high)


def mean_interval(values: np.ndarray, replicates: np.ndarray) -> Interval:
    """Student's, from how each replicate's runs together depart from the mean."""
    sizes = np.bincount(replicates)
    if (count := np.count_nonzero(sizes)) < 2:
        return NONE
    mean = values.mean()
    departures = np.bincount(replicates, values - mean) / len(values)
    half = stdtrit(count - 1, 0.975) * np.sqrt((departures**2).sum() * count / (count - 1))
    return mean - half, mean + half


def share_interval(happened: np.ndarray, replicates: np.ndarray) -> Interval:
    """Wilson's, for as many independent trials as the runs are worth (Korn and Graubard)."""
    count = int(np.count_nonzero(np.bincount(replicates)))
    if count < 2:
        return NONE
    share, trials = happened.mean(), float(count)
    if count < len(happened) and 0 < share < 1:
        half = mean_interval(happened.astype(float), replicates)[1] - share
        trials = (
            min(len(happened), share * (1 - share) * (Z / half) ** 2) if half > 1e-12 else count
        )
    low, high = wilson(share * trials, trials)
    return float(low), float(high)


def change_of_share_interval(changes: np.ndarray, replicates: np.ndarray) -> Interval:
    """One more run each way (Bonett and Price), so that seeing no change is no certainty."""
    if np.count_nonzero(np.bincount(replicates)) < 2:
        return NONE
    extra = replicates.max() + np.array([1, 2])
    low, high = mean_interval(np.append(changes, [-1, 1]), np.append(replicates, extra))
    return min(low, changes.mean()), max(high, changes.mean())
