"""Compiled random draws. Each is a function of a key, so nothing depends on what was drawn before.

Uniform numbers are SplitMix64's (Steele, Lea and Flood 2014). Small counts come by inversion, and
large ones by transformed rejection (Hoermann 1993, algorithms PTRS and BTRS).
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import compiled, helper
from lamprey.engine.randomness import seed_of

DISTRIBUTIONS = ("poisson", "binomial", "normal")
POISSON, BINOMIAL, NORMAL = range(len(DISTRIBUTIONS))
SMALL_MEAN = 10.0  # the rejection methods hold from here up

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = (np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB))
_ALMOST_HALF = math.nextafter(0.5, 0)
_HALF_LOG_TAU = 0.5 * math.log(math.tau)
_SMALL_STIRLING_ERRORS = np.array(
    [0, *(math.lgamma(n) - (n - 0.5) * math.log(n) + n - _HALF_LOG_TAU for n in range(1, 32))]
)


def keys_of(names: Iterable[object]) -> np.ndarray:
    return np.array([seed_of(name) for name in names], np.uint64)


def leg_keys(seeds: np.ndarray, start: float) -> np.ndarray:
    """[run]: a key for all that is drawn in the leg that starts then."""
    return subkey(keys_of([float(start)]), seeds)


def sample(
    distributions: np.ndarray,
    keys: np.ndarray,
    seeds: np.ndarray,
    occasion: int,
    arguments: np.ndarray,
) -> np.ndarray:
    """[draw, run], from a distribution and a key for each draw, and [draw, 2, run] of arguments.

    A draw whose arguments are impossible is NaN.
    """
    out = np.empty((len(keys), len(seeds)))
    arguments = np.ascontiguousarray(arguments, dtype=float)
    _sample(distributions, keys, seeds.astype(np.uint64), int(occasion), arguments, out)
    return out


@compiled("the random draws")
def _sample(
    distributions: np.ndarray,
    keys: np.ndarray,
    seeds: np.ndarray,
    occasion: int,
    arguments: np.ndarray,
    out: np.ndarray,
) -> None:
    for draw in range(len(keys)):
        shared = subkey(keys[draw], occasion)
        for run in range(len(seeds)):
            key = subkey(shared, seeds[run])
            first, second = arguments[draw, 0, run], arguments[draw, 1, run]
            if distributions[draw] == POISSON:
                out[draw, run] = _poisson(key, first)
            elif distributions[draw] == BINOMIAL:
                out[draw, run] = _binomial(key, first, second)
            else:
                out[draw, run] = _normal(key, first, second)


@helper
def subkey(key: Any, number: Any) -> Any:
    """64 bits that look unrelated to the key, and to those of any other number."""
    bits = key + np.uint64(number) * _STRIDE
    bits = (bits ^ (bits >> np.uint64(30))) * _MIXERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
    return bits ^ (bits >> np.uint64(31))


@helper
def uniform(key: Any, number: Any) -> Any:
    """Between 0 and 1, and never either."""
    return (np.int64(subkey(key, number) >> np.uint64(12)) + 0.5) * 2.0**-52


@helper
def whole(amount: Any) -> Any:
    """The nearest whole number. Halves go away from 0, as with `round` in a model file."""
    return np.copysign(np.floor(np.abs(amount) + _ALMOST_HALF), amount) + 0.0  # never -0


@helper
def _normal(key: Any, mean: float, sd: float) -> float:
    if not sd >= 0:
        return np.nan
    radius = math.sqrt(-2 * math.log(uniform(key, 0)))
    return mean + sd * radius * math.cos(2 * math.pi * uniform(key, 1))


@helper
def _poisson(key: Any, mean: float) -> float:
    if not 0 <= mean < np.inf:
        return np.nan
    if mean < SMALL_MEAN:
        count, chance, left = 0.0, math.exp(-mean), uniform(key, 0)
        while left > chance and left + chance > left:
            left -= chance
            count += 1
            chance *= mean / count
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, attempt = 0.02483 * b - 0.059, 0
    while True:
        u, v = uniform(key, attempt) - 0.5, uniform(key, attempt + 1)
        attempt += 2
        edge = 0.5 - abs(u)
        count = _whole_below(mean, (2 * a / edge + b) * u + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if count >= 0 and math.log(height) <= _log_poisson(count, mean):
            return count


@helper
def _binomial(key: Any, trials: float, p: float) -> float:
    if not (0 <= trials < np.inf and 0 <= p <= 1):
        return np.nan
    n, rarer = whole(trials), min(p, 1 - p)
    # Failures are counted from the other tail, so that paired draws rise with p on both sides.
    is_flipped = p > 0.5
    if n * rarer < SMALL_MEAN:
        left = uniform(key, 0)
        count = _few_successes(1 - left if is_flipped else left, n, rarer)
    else:
        count = _many_successes(key, n, rarer, -1.0 if is_flipped else 1.0)
    return n - count if is_flipped else count


@helper
def _few_successes(left: float, n: float, p: float) -> float:
    q = 1 - p
    log_q = -p if q == 1 else math.log(q) * p / (1 - q)  # this undoes the rounding of q
    count, chance = 0.0, math.exp(n * log_q)
    while left > chance and left + chance > left and count < n:
        left -= chance
        chance *= (n - count) * p / (q * (count + 1))
        count += 1
    return count


@helper
def _many_successes(key: Any, n: float, p: float, direction: float) -> float:
    mean = n * p
    sd = math.sqrt(mean * (1 - p))
    b = 1.15 + 2.53 * sd
    a, attempt = 0.0248 * b + 0.01 * p - 0.0873, 0
    while True:
        u, v = direction * (uniform(key, attempt) - 0.5), uniform(key, attempt + 1)
        attempt += 2
        edge = 0.5 - abs(u)
        count = _whole_below(mean, (2 * a / edge + b) * u + 0.5)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        if 0 <= count <= n:
            # Two Poisson counts, given their sum, are binomial.
            mode = np.floor(mean + p)
            log_ratio = _log_poisson(count, mean) + _log_poisson(n - count, n - mean)
            log_ratio -= _log_poisson(mode, mean) + _log_poisson(n - mode, n - mean)
            if math.log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= log_ratio:
                return count


@helper
def _whole_below(large: float, small: float) -> float:
    """floor(large + small), without rounding that sum."""
    whole = np.floor(large)
    return whole + np.floor(large - whole + small)


@helper
def _log_poisson(count: float, mean: float) -> float:
    """The log of a count's chance, in Loader's form: the usual one cancels at a large mean."""
    if count == 0:
        return -mean
    if count < len(_SMALL_STIRLING_ERRORS):
        stirling_error = _SMALL_STIRLING_ERRORS[int(count)]
    else:
        square = 1 / (count * count)
        stirling_error = (1 / 12 - (1 / 360 - (1 / 1260 - square / 1680) * square) * square) / count
    gap = (count - mean) / (count + mean)
    if abs(gap) < 0.1:
        series = 0.0
        for power in range(17, 1, -2):
            series = (series + 1 / power) * gap * gap
        deviance = gap * (count - mean + 2 * count * series)
    else:
        deviance = count * math.log(count / mean) + mean - count
    return -deviance - stirling_error - 0.5 * math.log(count) - _HALF_LOG_TAU
