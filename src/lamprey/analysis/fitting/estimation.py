"""Maximum likelihood from many starts, then a posterior by emcee.

Both work on normal scores: z stands for the prior's quantile at Phi(z). Every prior is then a
standard normal, and no value can leave its range.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import emcee
import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from lamprey.analysis.ensembles.designs import quantile, sobol_points
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.config.study.distribution import Distribution
from lamprey.engine.randomness import stream
from lamprey.errors import InputError

SCREENED = 4096  # draws from the prior, the best of which are the starts
Z_LIMIT = 6.0
SAME_PEAK = 0.05  # in log-likelihood
WALKERS = 64
STEPS_BETWEEN_CHECKS = 500
AUTOCORRELATION_TIMES = 50
MAX_R_HAT = 1.05


@dataclass(frozen=True)
class Maximum:
    scores: np.ndarray  # of the model's free values
    sds: dict[str, np.ndarray]
    log_likelihood: float
    jacobian: np.ndarray  # of the standardised residuals, by the scores


@dataclass(frozen=True)
class Posterior:
    scores: np.ndarray  # [draw, free value]
    r_hat: np.ndarray
    effective_size: np.ndarray
    converged: np.ndarray


class Fitter:
    def __init__(self, likelihood: Likelihood, seed: int) -> None:
        self.likelihood, self.seed = likelihood, seed
        free = likelihood.fit.free
        self.free = sorted(free.keys() - set(likelihood.fit.sd_names.values()))
        self.priors = {name: free[name] for name in self.free}
        for sd in likelihood.free_sds:
            spread = likelihood.spread(sd)
            wide = Distribution(range=(1e-4 * spread, 10 * spread), scale="log")
            self.priors[sd] = free.get(sd, wide)

    def values(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """From [run, score]; with fewer columns than priors, the sds are left out."""
        pairs = zip(self.priors.items(), ndtr(scores).T, strict=False)
        return {name: quantile(prior, share) for (name, prior), share in pairs}

    def maximise(self) -> tuple[Maximum, int]:
        """The best fit, and how many of the starts reached it."""
        likelihood = self.likelihood
        # The values in the model file are a start too: a user's guess is often near.
        scores = np.vstack(
            [self._stated(), ndtri(sobol_points(len(self.free), self.seed, 0, SCREENED))]
        )
        scores = np.clip(scores, 1 - Z_LIMIT, Z_LIMIT - 1)
        residuals = likelihood.residuals(self.values(scores))
        heights = likelihood.log(residuals, likelihood.best_sds(residuals))
        ranked = dict.fromkeys([0, *np.argsort(-heights)])
        starts = [index for index in ranked if np.isfinite(heights[index])][: likelihood.fit.starts]
        if not starts:
            raise InputError(
                "no draw from the priors gives the data a likelihood: every run fails or predicts "
                "an impossible value. Check the ranges under 'free' and the kind of error."
            )
        peaks = [self._climb(scores[index], rounds=2) for index in starts]
        best = self._climb(max(peaks, key=lambda peak: peak.log_likelihood).scores, rounds=6)
        agreeing = [peak for peak in peaks if peak.log_likelihood > best.log_likelihood - SAME_PEAK]
        return best, len(agreeing)

    def _stated(self) -> np.ndarray:
        model = self.likelihood.model
        plain = model.parameter_values | model.plain_starts
        # An initial value may be an expression, and a whole may stand for many elements.
        middles = {name: float(quantile(self.priors[name], np.array(0.5))) for name in self.free}
        return self._scores_of({name: plain.get(name, middles[name]) for name in self.free})

    def _scores_of(self, values: Mapping[str, float]) -> np.ndarray:
        grid = np.linspace(-Z_LIMIT, Z_LIMIT, 2001)
        return np.array(
            [
                np.interp(values[name], quantile(self.priors[name], ndtr(grid)), grid)
                for name in values
            ]
        )

    def _climb(self, scores: np.ndarray, rounds: int) -> Maximum:
        """Least squares, reweighted each round by the errors' estimated sds."""
        likelihood, nudge = self.likelihood, 1e-5
        sds = likelihood.best_sds(likelihood.residuals(self.values(scores[None])))

        def standardised(points: np.ndarray) -> np.ndarray:
            found = likelihood.residuals(self.values(points))
            return np.hstack([found[name] / likelihood.sd_of(name, sds) for name in found])

        def slopes(point: np.ndarray) -> np.ndarray:  # all columns in one batch
            steps = nudge * np.eye(len(point))
            ahead, behind = np.split(standardised(np.vstack([point + steps, point - steps])), 2)
            return np.nan_to_num((ahead - behind).T / (2 * nudge), posinf=0, neginf=0)

        # With one series the weights are all alike, so another round would change nothing.
        for _ in range(rounds if len(likelihood.data) > 1 else 1):
            with np.errstate(all="ignore"):
                scores = least_squares(
                    lambda point: standardised(point[None])[0],
                    scores,
                    slopes,
                    bounds=(-Z_LIMIT, Z_LIMIT),
                    max_nfev=20 * rounds,
                ).x
            residuals = likelihood.residuals(self.values(scores[None]))
            sds = likelihood.best_sds(residuals)
        return Maximum(scores, sds, float(likelihood.log(residuals, sds)[0]), slopes(scores))

    def log_posterior(self, scores: np.ndarray) -> np.ndarray:
        values = self.values(scores)
        residuals = self.likelihood.residuals({name: values[name] for name in self.free})
        return self.likelihood.log(residuals, values) - (scores**2).sum(axis=1) / 2

    def sample(self, best: Maximum, progress: Callable[[str], None]) -> Posterior:
        size, random = len(self.priors), stream(self.seed, "sampler")
        walkers = max(WALKERS, 4 * size)
        sds = self._scores_of({name: float(sd[0]) for name, sd in best.sds.items()})
        centre = np.clip(np.append(best.scores, sds), 2 - Z_LIMIT, Z_LIMIT - 2)
        state = emcee.State(
            centre + 1e-3 * random.normal(size=(walkers, size)),
            random_state=np.random.RandomState(random.integers(2**31)).get_state(),
        )
        moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.StretchMove(), 0.1)]
        sampler = emcee.EnsembleSampler(
            walkers, size, self.log_posterior, moves=moves, vectorize=True
        )
        while True:
            steps = min(STEPS_BETWEEN_CHECKS, self.likelihood.fit.steps - sampler.iteration)
            # Failed runs have minus infinity, and emcee subtracts one such from another.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
                posterior = _diagnose(sampler.get_chain(discard=sampler.iteration // 3))
            progress(f"{sampler.iteration:,} steps, largest R-hat {posterior.r_hat.max():.3f}")
            if posterior.converged.all() or sampler.iteration >= self.likelihood.fit.steps:
                return posterior


def _diagnose(chain: np.ndarray) -> Posterior:
    """From [step, walker, score]. R-hat is Gelman and Rubin's, on each walker's two halves."""
    steps, walkers, size = chain.shape
    time = emcee.autocorr.integrated_time(chain, tol=0)
    halves = np.concatenate([chain[: steps // 2], chain[-(steps // 2) :]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    between = halves.mean(axis=0).var(axis=0, ddof=1)
    r_hat = np.sqrt((len(halves) - 1) / len(halves) + between / within)
    converged = (r_hat <= MAX_R_HAT) & (steps >= AUTOCORRELATION_TIMES * time)
    return Posterior(chain.reshape(-1, size), r_hat, steps * walkers / time, converged)
