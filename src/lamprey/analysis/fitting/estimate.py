"""The steps of a fit, from its likelihood to its posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import orth

from lamprey.analysis.fitting.climbing import Objective
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.peaks import Mode, find_peaks, modes_in
from lamprey.analysis.fitting.proposal import Defences
from lamprey.analysis.fitting.sampling import Posterior, sample
from lamprey.analysis.fitting.search import Search, bettered, search
from lamprey.analysis.fitting.unknowns import values_of
from lamprey.engine.randomness import stream

PRIOR_SHARE, SLOW_PRIOR_SHARE = 0.02, 0.001


@dataclass(frozen=True)
class Best:
    """The fit of greatest likelihood, as a batch of one run."""

    values: np.ndarray
    """Of all unknowns."""
    expected: np.ndarray
    scatters: np.ndarray
    log_likelihood: float


@dataclass(frozen=True)
class Estimate:
    likelihood: Likelihood
    search: Search
    posterior: Posterior
    modes: list[Mode]
    """From the one with the greatest share down."""

    @cached_property
    def best(self) -> Best:
        likelihood, scores = self.likelihood, self.search.best[None]
        expected = likelihood.expected(scores)
        scatters = likelihood.best_scatters(expected)
        values = np.append(values_of(likelihood.unknowns.of_model, scores), scatters)
        return Best(values, expected, scatters, float(likelihood.log(expected, scatters)[0]))

    @cached_property
    def slopes(self) -> np.ndarray:
        """[observation, score of the model]: those of the misfits, at the top of the main mode."""
        objective = Objective(self.likelihood, with_prior=True)
        (slopes,) = objective.slopes_at(self.modes[0].top[None, : len(objective.unknowns)])
        return slopes

    @cached_property
    def unit_slopes(self) -> np.ndarray:
        """Each of length 1 or 0."""
        lengths = np.linalg.norm(self.slopes, axis=0)
        return self.slopes / np.where(lengths > 0, lengths, 1)

    @cached_property
    def explained(self) -> np.ndarray:
        """[observation, direction]: a basis of the patterns that a change of values can absorb."""
        return orth(self.unit_slopes, 1e-4)


def estimate(likelihood: Likelihood, seed: int, progress: Callable[[str], None]) -> Estimate:
    found = search(likelihood, seed)
    progress(f"{found.agreeing} of {found.starts} starts reached the best likelihood")
    explored = likelihood.impatient() if found.skips_slow_runs else likelihood
    peaks = find_peaks(explored, found.ends, stream(seed, "peaks"))
    # The chains give no run up. They only try draws from the priors less often if those are slow.
    prior_share = SLOW_PRIOR_SHARE if found.skips_slow_runs else PRIOR_SHARE
    # Machines differ in a peak's seventh digit, and chains that start so far apart may part ways.
    defences = Defences([peak.component.rounded() for peak in peaks], prior_share)
    posterior = sample(likelihood, defences, stream(seed, "sampler"), progress)
    spaced = posterior.scores[:: 1 + len(posterior.scores) // 1024]
    found = bettered(found, likelihood, spaced, seed)
    return Estimate(likelihood, found, posterior, modes_in(posterior.scores, peaks))
