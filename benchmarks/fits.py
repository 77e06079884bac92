"""Whether fits can be trusted, and how they compare with SciPy's search and emcee's sampler.

LAMPREY_EXTRAS=benchmark ./run python benchmarks/fits.py [ADULT_INDEX.csv]

The file, if it is given, is the Great Lakes Fishery Commission's adult index, with the columns
year, lake_name and index.
"""

import sys
import tempfile
import textwrap
import time
import warnings
from pathlib import Path

import emcee
import numpy as np
import pandas as pd
from scipy.integrate import odeint
from scipy.optimize import least_squares
from sizes import sized

import lamprey

SIMULATED, SEARCHES = sized((200, 20), toy=(4, 1))
EFFORT = sized({}, toy={"starts": 2, "steps": 100})
LOGISTIC = """
    time: {stop: 1}
    parameters: {r: 0.5, capacity: 100}
    states: {n: {initial: 1, species: n, rate: r * n * (1 - n / capacity)}}
"""
CYCLES = """
    time: {stop: 10}
    parameters: {a: 10, b: 10, c: 10, d: 10}
    states:
      x: {initial: 1, species: x, rate: a * x - b * x * y}
      y: {initial: 1, species: y, rate: d * x * y - c * y}
"""


def model_of(text):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.yaml")).write_text(textwrap.dedent(text))
        return lamprey.load_model(file)


def logistic(r, capacity, n, time):
    return capacity / (1 + (capacity / n - 1) * np.exp(-r * time))


def coverage():
    """Of 90% intervals, on tables that are simulated from the priors."""
    model, days = model_of(LOGISTIC), np.arange(15.0)
    priors = {"r": (0.2, 1.5), "capacity": (20, 200), "n": (1, 10)}
    errors = {
        "normal": ({"sd_n": (2, 10)}, lambda random, mean, sd: random.normal(mean, sd)),
        "lognormal": (
            {"sd_n": (0.1, 0.5)},
            lambda random, mean, sd: random.lognormal(np.log(mean), sd),
        ),
        "poisson": ({}, lambda random, mean: random.poisson(mean)),
        "negative_binomial": (
            {"size_n": (1, 20)},
            lambda random, mean, size: random.negative_binomial(size, size / (size + mean)),
        ),
    }
    for error, (of_error, observe) in errors.items():
        covered, converged, doubted, free = [], [], [], priors | of_error
        for seed in range(SIMULATED // len(errors)):
            random = np.random.default_rng([seed, len(error)])
            true = pd.Series({name: random.uniform(*prior) for name, prior in free.items()})
            counts = observe(random, logistic(*true[:3], days), *true[3:])
            table = pd.DataFrame({"day": days, "n": counts})
            seen = {"n": {"column": "n", "error": error}}
            fit = lamprey.fit(model, table, observe=seen, free=free, seed=seed, **EFFORT)
            covered += list((fit.posterior()[true.index] < true).mean().between(0.05, 0.95))
            converged.append(fit.to_frame()["converged"].all())
            doubted.append(bool(fit.to_frame()["fit_warning"][0]))
        print(
            f"{error}: {sum(covered)} of {len(covered)} intervals cover; of {len(converged)} fits, "
            f"{sum(converged)} converged and {sum(doubted)} had a warning on the whole fit",
            flush=True,
        )


def cycles():
    """Tables in which the true cycle is found, against random starts of SciPy for as long."""
    model, found, seconds = model_of(CYCLES), np.zeros(2, int), np.zeros(2)

    def course(values, times):
        a, b, c, d = values
        return odeint(lambda n, _: n * [a - b * n[1], d * n[0] - c], [1, 1], times, rtol=1e-8)

    def misfits(values, times, seen):
        return np.nan_to_num(course(values, times) - seen).clip(-1e6, 1e6).ravel()

    for seed in range(SEARCHES):
        random = np.random.default_rng(seed)
        times = np.append(0, np.sort(random.uniform(0, 10, 80)))
        seen = random.normal(course([1.5, 1, 3, 1], times), 0.3)
        table = pd.DataFrame({"time": times, "x": seen[:, 0], "y": seen[:, 1]})
        started = time.process_time()
        free = dict.fromkeys("abcd", (0, 20))
        fit = lamprey.fit(
            model, table, observe={"x": "x", "y": "y"}, free=free, seed=seed, **EFFORT
        )
        spent, started = time.process_time() - started, time.process_time()
        ends = []
        while time.process_time() - started < spent:
            start = random.uniform(0, 20, 4)
            ends.append(least_squares(misfits, start, bounds=(0, 20), args=(times, seen)))
        growths = fit.to_frame()["maximum_likelihood"][0], min(ends, key=lambda e: e.cost).x[0]
        found += np.abs(np.array(growths) - 1.5) < 0.2
        seconds += spent, time.process_time() - started
    print(f"cycles found in {SEARCHES} tables by lamprey and SciPy: {found}, in seconds {seconds}")


def lakes(file):
    """Twelve values. emcee gets the logistic curve's formula, and as much time as we took."""
    started, table = time.process_time(), pd.read_csv(file)
    free = {"r": (0.01, 2), "capacity": (100, 1e6), "n": (100, 1e6)}
    fit = lamprey.fit(
        model_of(LOGISTIC),
        table,
        observe={"n": {"column": "index", "error": "lognormal"}},
        free=free,
        by="lake_name",
        per_group=["n", "capacity"],
        **EFFORT,
    )
    spent, found = time.process_time() - started, fit.to_frame()
    print(
        f"lakes: {spent:.0f} s, R-hat {found['r_hat'].max():.3f}, effective size "
        f"{found['effective_size'].min():.0f}, share with r > 0.25: "
        f"{(fit.posterior()['r'] > 0.25).mean():.2f}"
    )
    lake, years = pd.factorize(table["lake_name"], sort=True)[0], table["year"].to_numpy() - 1985
    low, high = np.log([free["capacity"]] * 10 + [free["r"], (1e-4, 10)]).T

    def log_posterior(logs):
        values = np.exp(logs.clip(low, high))
        curves = logistic(values[:, [10]], values[:, lake], values[:, 5 + lake], years)
        squares = (np.log(table["index"].to_numpy() / curves) ** 2).sum(axis=1)
        height = logs[:, :11].sum(axis=1) - 128 * logs[:, 11] - squares / (2 * values[:, 11] ** 2)
        return np.where(((low < logs) & (logs < high)).all(axis=1), height, -np.inf)

    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.StretchMove(), 0.1)]
    sampler = emcee.EnsembleSampler(64, 12, log_posterior, moves=moves, vectorize=True)
    best = np.log(found["maximum_likelihood"].to_numpy()).clip(low + 0.1, high - 0.1)
    state, started = np.random.default_rng(0).normal(best, 1e-3, (64, 12)), time.process_time()
    while time.process_time() - started < spent:
        state = sampler.run_mcmc(state, 1000)
    chain = sampler.get_chain(discard=sampler.iteration // 3)
    size = chain[..., 0].size / emcee.autocorr.integrated_time(chain, tol=0).max()
    share = np.mean(chain[..., 10] > np.log(0.25))
    print(f"emcee: effective size {size:.0f}, share with r > 0.25: {share:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for file in sys.argv[1:]:
        lakes(file)
    cycles()
    coverage()
