"""A fit as tables: estimates with warnings, draws for other runs, and the predictive band."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, norm, rankdata

from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.fitting.estimation import Fitter, Maximum, Posterior
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.config.study.experiment import POSTERIOR_DRAWS
from lamprey.engine.randomness import stream
from lamprey.engine.simulation import Simulator
from lamprey.observations.for_fit import Data
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.fits import FitRow, Prediction

PRIOR_LIKE = 0.8  # of the prior's sd
ENTANGLED = 0.99


class FitTables(NamedTuple):
    estimates: list[FitRow]
    draws: PosteriorDraws
    predictions: list[Prediction]


def fit_tables(
    fit: str, likelihood: Likelihood, seed: int, progress: Callable[[str], None] = lambda _: None
) -> FitTables:
    fitter = Fitter(likelihood, seed)
    best, agreeing = fitter.maximise()
    progress(f"{agreeing} starts reached the best likelihood")
    posterior = fitter.sample(best, progress)
    random = stream(seed, "draws")
    kept = posterior.scores[random.choice(len(posterior.scores), POSTERIOR_DRAWS, replace=False)]
    values = fitter.values(kept)
    draws = PosteriorDraws(
        inputs={name: values[name] for name in fitter.free},
        sds={name: values[name] for name in likelihood.free_sds},
    )
    estimates = list(_estimates(fit, fitter, best, agreeing, posterior, kept))
    return FitTables(estimates, draws, list(_predictions(likelihood, draws, random)))


def _estimates(
    fit: str, fitter: Fitter, best: Maximum, agreeing: int, posterior: Posterior, kept: np.ndarray
) -> Iterator[FitRow]:
    at_maximum, count = fitter.values(best.scores[None]) | best.sds, fitter.likelihood.count
    freedom = count - len(fitter.free)
    for column, (name, values) in enumerate(fitter.values(posterior.scores).items()):
        low, high = np.quantile(values, (0.025, 0.975))
        (likeliest,), has_error = at_maximum[name], name in best.sds and freedom > 0
        yield FitRow(
            fit=fit,
            name=name,
            value=values.mean(),
            sd=values.std(ddof=1),
            low=low,
            high=high,
            maximum_likelihood=likeliest,
            residual_error=likeliest * np.sqrt(count / freedom) if has_error else np.nan,
            r_hat=posterior.r_hat[column],
            effective_size=posterior.effective_size[column],
            converged=bool(posterior.converged[column]),
            observations=count,
            starts_agreeing=agreeing,
            warning=" ".join(_warnings(fitter, best, posterior, kept, column)),
        )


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
    likelihood: Likelihood, draws: PosteriorDraws, random: np.random.Generator
) -> Iterator[Prediction]:
    model, usual = likelihood.model, likelihood.simulator
    fine = np.linspace(0, usual.times[-1], 201)
    times = np.union1d(usual.times, np.round(fine) if model.facts.is_discrete else fine)
    simulator = Simulator(model, usual.conditions, times=times)
    for name, curves in likelihood.predict(draws.inputs, simulator).items():
        # One error for each draw, at all times alike, keeps the band's edge smooth.
        luck = random.random((len(curves), 1))
        new = _new_observations(likelihood, name, curves, draws, luck)
        median, low, high = np.quantile(curves, (0.5, 0.025, 0.975), axis=0)
        new_low, new_high = np.quantile(new, (0.025, 0.975), axis=0)
        time = times + likelihood.start
        yield Prediction(name, "fitted", time, median, low, high, new_low, new_high)
        yield _observed(name, likelihood.data[name])


def _new_observations(
    likelihood: Likelihood, name: str, curves: np.ndarray, draws: PosteriorDraws, luck: np.ndarray
) -> np.ndarray:
    """[draw, time], each at the quantile `luck` of its error."""
    if (trials := likelihood.data[name].trials) is not None:
        typical = int(np.median(trials))
        return binom.ppf(luck, typical, np.clip(curves, 0, 1)) / typical
    noise = norm.ppf(luck) * likelihood.sd_of(name, draws.sds).reshape(-1, 1)
    if likelihood.fit.observe[name].error == "lognormal":
        return curves * np.exp(noise)
    return curves + noise


def _observed(name: str, data: Data) -> Prediction:
    none = np.full(len(data.time), np.nan)
    value, low, high = data.value, none, none
    if data.trials is not None:
        value = data.value / data.trials
        low, high = np.transpose(list(map(wilson, data.value, data.trials)))
    return Prediction(name, "observed", data.time, value, low, high, none, none)
