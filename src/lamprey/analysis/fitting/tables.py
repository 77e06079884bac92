"""A fit as tables: estimates with warnings, draws for other runs, and the predictive band."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.stats import binom, norm, rankdata

from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.fitting.estimation import Fitter, Maximum, Posterior
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.config.study.experiment import POSTERIOR_DRAWS
from lamprey.engine.randomness import stream
from lamprey.engine.simulation import Simulator

Row = dict[str, Any]
PRIOR_LIKE = 0.8  # of the prior's sd
ENTANGLED = 0.99


def fit_tables(
    likelihood: Likelihood, seed: int, progress: Callable[[str], None] = lambda _: None
) -> tuple[list[Row], dict[str, np.ndarray], list[Row]]:
    fitter = Fitter(likelihood, seed)
    best, agreeing = fitter.maximise()
    progress(f"{agreeing} starts reached the best likelihood")
    posterior = fitter.sample(best, progress)
    random = stream(seed, "draws")
    kept = posterior.scores[random.choice(len(posterior.scores), POSTERIOR_DRAWS, replace=False)]
    draws = fitter.values(kept)
    estimates = [
        row | {"observations": likelihood.count, "starts_agreeing": agreeing}
        for row in _estimates(fitter, best, posterior, kept)
    ]
    return estimates, draws, list(_predictions(fitter, draws, random))


def _estimates(
    fitter: Fitter, best: Maximum, posterior: Posterior, kept: np.ndarray
) -> Iterator[Row]:
    at_maximum, count = fitter.values(best.scores[None]) | best.sds, fitter.likelihood.count
    freedom = count - len(fitter.free)
    for column, (name, values) in enumerate(fitter.values(posterior.scores).items()):
        low, high = np.quantile(values, (0.025, 0.975))
        has_error = name in best.sds and freedom > 0
        yield {
            "name": name,
            "value": values.mean(),
            "sd": values.std(ddof=1),
            "low": low,
            "high": high,
            "maximum_likelihood": at_maximum[name][0],
            "residual_error": at_maximum[name][0] * np.sqrt(count / freedom) if has_error else None,
            "r_hat": posterior.r_hat[column],
            "effective_size": posterior.effective_size[column],
            "converged": bool(posterior.converged[column]),
            "warning": " ".join(_warnings(fitter, best, posterior, kept, column)),
        }


def _warnings(
    fitter: Fitter, best: Maximum, posterior: Posterior, kept: np.ndarray, column: int
) -> Iterator[str]:
    names, scores = list(fitter.priors), kept[:, column]
    with np.errstate(invalid="ignore"):
        links = np.abs(np.atleast_2d(np.corrcoef(rankdata(kept, axis=0).T))[column])
    partners = set(np.flatnonzero(links > ENTANGLED))
    if column < len(fitter.free):  # directions in which the likelihood does not change at all
        lengths = np.linalg.norm(best.jacobian, axis=0)
        unit = best.jacobian / np.where(lengths > 0, lengths, 1)
        strengths, directions = np.linalg.eigh(unit.T @ unit)
        for direction in directions.T[strengths < 1e-8]:
            if abs(direction[column]) > 0.1:
                partners.update(np.flatnonzero(np.abs(direction) > 0.1))
    if others := [names[index] for index in sorted(partners - {column})]:
        yield f"Not identified: the data fix only a combination with {', '.join(others)}."
    elif scores.std() > PRIOR_LIKE and abs(scores.mean()) < 1:
        yield "Not identified: the data hardly narrow its prior."
    if abs(scores.mean()) > 2:
        yield "It lies at the edge of its prior: widen that."
    if not posterior.converged[column]:
        yield "The sampler has not converged: raise 'steps'."


def _predictions(
    fitter: Fitter, draws: dict[str, np.ndarray], random: np.random.Generator
) -> Iterator[Row]:
    likelihood = fitter.likelihood
    model, usual = likelihood.model, likelihood.simulator
    fine = np.linspace(0, usual.times[-1], 201)
    times = np.union1d(usual.times, np.round(fine) if model.is_discrete else fine)
    simulator = Simulator(model, usual.conditions, times=times)
    curves = likelihood.predict({name: draws[name] for name in fitter.free}, simulator)
    for name, curve in curves.items():
        data, error = likelihood.data[name], likelihood.fit.observe[name].error
        # One error for each draw, at all times alike, keeps the band's edge smooth.
        luck = random.random((len(curve), 1))
        noise = norm.ppf(luck) * likelihood.sd_of(name, draws).reshape(-1, 1)
        if data.trials is None:
            observed, limits = data.value, np.full((2, len(data.time)), np.nan)
            new = curve * np.exp(noise) if error == "lognormal" else curve + noise
        else:  # new counts of as many animals as a typical observation has
            observed, limits = data.value / data.trials, np.array(wilson(data.value, data.trials))
            trials = int(np.median(data.trials))
            new = binom.ppf(luck, trials, np.clip(curve, 0, 1)) / trials
        bands = (
            np.quantile(curve, (0.5, 0.025, 0.975), axis=0),
            np.quantile(new, (0.025, 0.975), axis=0),
        )
        keys = ("time", "value", "low", "high", "predictive_low", "predictive_high")
        for entries in zip(times + likelihood.start, *bands[0], *bands[1], strict=True):
            yield {"name": name, "kind": "fitted", **dict(zip(keys, entries, strict=True))}
        for entries in zip(data.time, observed, *limits, strict=True):
            yield {"name": name, "kind": "observed", **dict(zip(keys, entries, strict=False))}
