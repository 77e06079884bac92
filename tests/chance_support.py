"""A test of goodness of fit, for the tests of random runs. Their seeds are fixed."""

import numpy as np
from scipy import stats


def assert_follows(sample, distribution):
    """By the sample's mean, and by chi-squared in classes that each expect at least five."""
    sample, mean, sd = np.ravel(sample).astype(float), distribution.mean(), distribution.std()
    assert abs(sample.mean() - mean) < 4 * sd / np.sqrt(len(sample))
    edges, below = [], 0.0
    for edge in mean + sd * np.linspace(-5, 5, 81):
        chance = distribution.cdf(edge)
        if min(chance - below, 1 - chance) * len(sample) >= 5:
            edges.append(edge)
            below = chance
    expected = np.diff([0, *distribution.cdf(edges), 1]) * len(sample)
    found = np.bincount(np.searchsorted(edges, sample), minlength=len(expected))
    assert stats.chisquare(found, expected).pvalue > 1e-4
