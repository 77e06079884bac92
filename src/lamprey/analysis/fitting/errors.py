"""The kinds of error by which an observation differs from what the model gives.

`expected` is what the model gives, as [run, observation]. `scatter` is the error's standard
deviation or size, as [run, 1], or as [1, observation] if the table gives it. What is impossible
has a log density of NaN or minus infinity.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import bdtr, betaln, digamma, gammaincinv, gammaln, ndtri, pdtr, xlog1py, xlogy

from lamprey.analysis.fitting.bands import ENDS, band_of_counts, luck
from lamprey.analysis.quantiles import quantiles
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.fit import ErrorName
from lamprey.observations.fit_data import Series

Trials = int | np.ndarray  # for all times, or for each
OVERSHOOT = 1e-5  # by which a run that levels off may pass its bound, relative to its size


class Error(ABC):
    needs = "a number"
    """What the model must give, for a message."""

    @abstractmethod
    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        """With all constants, so that different kinds of error can be compared."""

    @abstractmethod
    def residuals(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        """Pearson's: if the model is right, they have a mean of 0 and a variance of 1."""

    @abstractmethod
    def band(
        self, expected: np.ndarray, scatter: np.ndarray, trials: Trials, random: np.random.Generator
    ) -> np.ndarray:
        """[end, time]: where 95% of new observations lie, in the units of `expected`."""

    def misfits(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        """Residuals whose least squares are the greatest likelihood."""
        return self.residuals(seen, expected, scatter)

    def within_bounds(self, expected: np.ndarray) -> np.ndarray:
        """Without the solver's error where that alone would make an observation impossible."""
        return expected

    def usual_prior(self, values: np.ndarray) -> Distribution:
        """For the scatter, from the observations that share it."""
        raise TypeError("this kind of error has no scatter to estimate")

    def best_scatter(self, values: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """[run]: the one of greatest likelihood."""
        raise TypeError("this kind of error has no scatter to estimate")


class Normal(Error):
    def on_scale(self, values: np.ndarray) -> np.ndarray:
        """Where the errors have a constant size."""
        return values

    def around(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return values + errors

    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        squares = self.residuals(seen, expected, scatter) ** 2
        return -squares / 2 - np.log(scatter * np.sqrt(2 * np.pi))

    def residuals(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        return (self.on_scale(seen.value) - self.on_scale(expected)) / scatter

    def band(
        self, expected: np.ndarray, scatter: np.ndarray, trials: Trials, random: np.random.Generator
    ) -> np.ndarray:
        noise = scatter * ndtri(luck(len(expected), random))
        both_ways = [self.around(expected, noise), self.around(expected, -noise)]
        return quantiles(np.vstack(both_ways), ENDS)

    def usual_prior(self, values: np.ndarray) -> Distribution:
        spread = self._spread(values)
        return Distribution(range=(1e-4 * spread, 10 * spread), scale="log")

    def best_scatter(self, values: np.ndarray, expected: np.ndarray) -> np.ndarray:
        squares = (self.on_scale(values) - self.on_scale(expected)) ** 2
        least = 1e-6 * self._spread(values)  # exact data would make the likelihood infinite
        return np.maximum(np.sqrt(squares.mean(axis=1)), least)

    def _spread(self, values: np.ndarray) -> float:
        scaled = self.on_scale(values)
        return float(scaled.std() if np.ptp(scaled) else abs(scaled[0])) or 1.0


class LogNormal(Normal):
    needs = "a positive value"

    def on_scale(self, values: np.ndarray) -> np.ndarray:
        return np.log(values)

    @np.errstate(over="ignore")
    def around(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return values * np.exp(errors)

    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        return super().log_density(seen, expected, scatter) - np.log(seen.value)


class Counting(Error):
    """Errors of whole numbers, whose variance follows from what is expected."""

    @abstractmethod
    def variance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def deviance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        """Twice the log-likelihood that is lost because the model misses the observation."""

    def within_bounds(self, expected: np.ndarray) -> np.ndarray:
        largest = np.fmax.reduce(expected, axis=1, keepdims=True, initial=1)
        return np.where((expected < 0) & (expected > -OVERSHOOT * largest), 0, expected)

    def residuals(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        difference = seen.on_models_scale - expected
        sd = np.sqrt(self.variance(seen, expected, scatter))
        return np.where(difference == 0, 0, difference / sd)

    def misfits(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        size = np.sqrt(np.maximum(self.deviance(seen, expected, scatter), 0))
        return np.sign(seen.on_models_scale - expected) * size


class Poisson(Counting):
    needs = "a positive mean"

    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        # By the deviance, or rounding error would hide small changes beside counts of billions.
        perfect = xlogy(seen.value, seen.value) - seen.value - gammaln(seen.value + 1)
        return perfect - self.deviance(seen, expected, scatter) / 2

    def variance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        return expected

    def deviance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        mean = _not_negative(expected)
        return 2 * (_times_log_ratio(seen.value, mean) - (seen.value - mean))

    def band(
        self, expected: np.ndarray, scatter: np.ndarray, trials: Trials, random: np.random.Generator
    ) -> np.ndarray:
        return band_of_counts(expected.clip(min=0), pdtr)


class NegativeBinomial(Counting):
    """The variance is mean + mean^2 / size."""

    needs = Poisson.needs
    LEAST_SIZE = 0.01

    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        count, mean, size = seen.value, _not_negative(expected), scatter
        ways = -betaln(size, count + 1) - np.log(count + size)
        return ways + xlogy(count, mean / (mean + size)) - size * np.log1p(mean / size)

    def variance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        return expected + expected**2 / scatter

    def deviance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        count, mean, size = seen.value, _not_negative(expected), scatter
        return 2 * (_times_log_ratio(count, mean) - _times_log_ratio(count + size, mean + size))

    def band(
        self, expected: np.ndarray, scatter: np.ndarray, trials: Trials, random: np.random.Generator
    ) -> np.ndarray:
        # It is a Poisson count whose mean has a gamma distribution.
        factors = gammaincinv(scatter, luck(len(expected), random)) / scatter
        return band_of_counts(expected.clip(min=0) * factors, pdtr)

    def usual_prior(self, values: np.ndarray) -> Distribution:
        """At its upper end, every count's variance is within 1% of Poisson's."""
        return Distribution(range=(self.LEAST_SIZE, 100 * max(values.max(), 10)), scale="log")

    def best_scatter(self, values: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """By bisection on the likelihood's slope, for all runs at once."""
        low = np.full((len(expected), 1), np.log(self.LEAST_SIZE / 100))
        width = np.log(1e4 * max(values.max(), 10)) - low
        for _ in range(24):
            width = width / 2
            size = np.exp(low + width)
            slope = digamma(values + size) - digamma(size) - np.log1p(expected / size)
            slope += (expected - values) / (expected + size)
            low = np.where(slope.sum(axis=1, keepdims=True) > 0, low + width, low)
        return np.exp(low[:, 0])


class Binomial(Counting):
    """The model gives the chance of a success."""

    needs = "a chance from 0 to 1 that allows the count"

    def within_bounds(self, expected: np.ndarray) -> np.ndarray:
        chance = expected.clip(0, 1)
        return np.where(np.abs(expected - chance) < OVERSHOOT, chance, expected)

    def log_density(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        hits, trials, chance = seen.value, _trials(seen), _as_chance(expected)
        ways = -betaln(hits + 1, trials - hits + 1) - np.log(trials + 1)
        return ways + xlogy(hits, chance) + xlog1py(trials - hits, -chance)

    def variance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        return expected * (1 - expected) / _trials(seen)

    def deviance(self, seen: Series, expected: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        hits, trials, chance = seen.value, _trials(seen), _as_chance(expected)
        of_misses = _times_log_ratio(trials - hits, trials * (1 - chance))
        return 2 * (_times_log_ratio(hits, trials * chance) + of_misses)

    def band(
        self, expected: np.ndarray, scatter: np.ndarray, trials: Trials, random: np.random.Generator
    ) -> np.ndarray:
        def cdf(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
            return bdtr(count, trials, mean / trials)

        return band_of_counts(trials * expected.clip(0, 1), cdf, most=trials) / trials


ERRORS: dict[ErrorName, Error] = {
    "normal": Normal(),
    "lognormal": LogNormal(),
    "binomial": Binomial(),
    "poisson": Poisson(),
    "negative_binomial": NegativeBinomial(),
}


def _times_log_ratio(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """count log(count / mean), which keeps its digits when the two are close."""
    is_close = np.abs(count - mean) < mean / 2
    log_ratio = np.where(is_close, np.log1p((count - mean) / mean), np.log(count / mean))
    return np.where(count == 0, 0 * mean, count * log_ratio)


def _not_negative(expected: np.ndarray) -> np.ndarray:
    return np.where(expected >= 0, expected, np.nan)


def _as_chance(expected: np.ndarray) -> np.ndarray:
    return np.where((expected >= 0) & (expected <= 1), expected, np.nan)


def _trials(seen: Series) -> np.ndarray:
    assert seen.trials is not None
    return seen.trials
