"""Why an estimate may not be trusted, and what would mend that."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata

from lamprey.analysis.fitting.estimate import Estimate
from lamprey.analysis.fitting.peaks import MOST_PEAKS
from lamprey.analysis.fitting.residuals import autocorrelated, overdispersed
from lamprey.analysis.fitting.unknowns import Unknown, is_set_by_arm
from lamprey.remarks import Remark, warning
from lamprey.tables.fits import Prediction
from lamprey.words import listing

PRIOR_LIKE = 0.8  # of the prior's sd
ENTANGLED, FLAT = 0.99, 1e-8
ENDED_BY_PRIOR = 3  # how many times wider than the posterior the data alone would leave a value
# Of the draws, in the tenth of the way from a prior's end to the median that is next to the end.
# It is 5% if the posterior is flat there, and 2.5% for a bell 1.3 sd from the end.
TOUCHING = 0.025
# How many times as far from the end as the median the ninth decile lies. It is 1.8 if the
# posterior is flat, and 2.44 for half of a bell. Only if it rises to the end would widening help.
RISING = 2.3
MOST_NAMED = 4


class Advice:
    def __init__(self, estimate: Estimate) -> None:
        self.estimate, self.fit = estimate, estimate.likelihood.fit
        self.unknowns = list(estimate.likelihood.unknowns)
        # Across several modes, any value would seem vague, and any two entangled.
        self.scores = estimate.modes[0].scores

    def on_value(self, column: int) -> Iterator[Remark]:
        scores, partners = self.scores[:, column], self._partners(column)
        if self._is_set_by_arm(self.unknowns[column]):
            yield warning(
                "set_by_arm",
                f"Not identified: the arm '{self.fit.arm}' sets it, so it has no effect. Take "
                "it out of 'free', or fit another arm.",
            )
        elif partners:
            yield warning(
                "combination",
                f"Not identified: the data fix only a combination with {', '.join(partners)}, so "
                "its interval comes from the priors. Report the combination, or bring other "
                "evidence for one of them as its prior.",
            )
        elif scores.std() > PRIOR_LIKE and abs(scores.mean()) < 1:
            yield warning(
                "prior_like",
                "Not identified: the data hardly narrow its prior. Do not report it as an "
                "estimate, but leave it free, so that the other intervals allow for it.",
            )
        else:
            yield from self._on_prior(column)
        if not self.estimate.posterior.converged[column]:
            yield warning(
                "not_converged", f"The sampler has not converged: {self._way_to_converge}."
            )

    def _is_set_by_arm(self, unknown: Unknown) -> bool:
        likelihood = self.estimate.likelihood
        group = likelihood.data.groups[unknown.groups[0]]
        return is_set_by_arm(unknown.plain_name, group, likelihood.models)

    @cached_property
    def _links(self) -> np.ndarray:
        """[unknown, unknown]: whether the two can make up for each other."""
        slopes, count = self.estimate.unit_slopes, self.estimate.slopes.shape[1]
        strengths, directions = np.linalg.eigh(slopes.T @ slopes)
        # Along these directions the likelihood does not change at all.
        flat = directions[:, strengths < FLAT]
        scores = self.scores[:, :count]
        with np.errstate(invalid="ignore", divide="ignore"):
            entangled = np.abs(np.atleast_2d(np.corrcoef(rankdata(scores, axis=0).T))) > ENTANGLED
            # The sd of each profile likelihood, from its curvature.
            by_data = np.sqrt(directions**2 @ (1 / strengths.clip(min=FLAT)))
            by_data /= np.linalg.norm(self.estimate.slopes, axis=0)
        # Growth and capacity are often entangled. That is no fault if the data end the ridge.
        is_open = by_data > ENDED_BY_PRIOR * scores.std(axis=0)
        links = np.zeros((len(self.unknowns),) * 2, bool)
        links[:count, :count] = (entangled & is_open & is_open[:, None]) | (
            np.abs(flat @ flat.T) > 0.02
        )
        return links & ~np.eye(len(links), dtype=bool)

    def _partners(self, column: int) -> list[str]:
        return [self.unknowns[other].name for other in np.flatnonzero(self._links[column])]

    @property
    def _way_to_converge(self) -> str:
        if self._links.any():
            return "fit what is not identified as one combination, or else raise 'steps'"
        return "raise 'steps'"

    def _on_prior(self, column: int) -> Iterator[Remark]:
        unknown, scores = self.unknowns[column], self.scores[:, column]
        best, prior = self.estimate.best.values[column], unknown.prior
        if bell := prior.normal or prior.lognormal:
            both = np.array([unknown.value(np.median(scores)), best])
            with np.errstate(divide="ignore"):
                usual, likeliest = ((np.log(both) if prior.lognormal else both) - bell[0]) / bell[1]
            if abs(usual) > 2 and abs(likeliest) > 3:
                yield warning(
                    "beyond_prior",
                    "The best fit lies beyond the edge of its prior, which holds the estimate "
                    "back: move or widen the prior.",
                )
                return
        for end, side, sign in zip(prior.range or (), ("lower", "upper"), (1, -1), strict=False):
            is_in_a_tail = bell and not _cuts_the_bell(unknown, end)
            from_end = ndtr(sign * scores)
            middle, far = np.quantile(from_end, (0.5, 0.9))
            if not is_in_a_tail and np.mean(from_end <= middle / 10) > TOUCHING:
                # A narrow bell that is cut near its top is level there too.
                median = unknown.value(np.median(scores))
                is_broad = middle > 0.05 and not math.isclose(median, end, rel_tol=0.25)
                yield self._at_end(unknown, side, end, is_broad and far < RISING * middle)

    def _at_end(self, unknown: Unknown, side: str, end: float, is_plateau: bool) -> Remark:
        observed = [n for n, s in self.fit.scatter_names.items() if s == unknown.plain_name]
        is_size = bool(observed) and self.fit.observe[observed[0]].is_count
        if observed and unknown.plain_name not in self.fit.free:
            if is_size and side == "upper":
                return warning(
                    "like_poisson",
                    "The counts may scatter no more than Poisson's: try 'error: poisson'.",
                )
            if not is_size and side == "lower":
                return warning(
                    "exact_match",
                    "The model matches almost exactly, so the errors' size is not known. "
                    "Give it with 'set', or give it a prior under 'free'.",
                )
            return warning(
                "edge_of_prior",
                f"It reaches the {side} edge of its usual prior, {end:.3g}: give it one in 'free'.",
            )
        if end == 0:
            return warning(
                "edge_at_zero",
                "It lies at the edge of its prior, 0, so the data show no sign of it. Widen the "
                "prior only if it can have either sign.",
            )
        if not is_plateau:
            return warning(
                "edge_of_prior", f"It lies at the {side} edge of its prior, {end:.4g}: widen that."
            )
        return warning(
            "no_limit",
            f"The data give it no {side} limit, so that end of its interval comes from the edge "
            f"of its prior, {end:.4g}.",
        )

    def on_fit(self, random: np.random.Generator) -> Iterator[Remark]:
        estimate, search = self.estimate, self.estimate.search
        if len(estimate.modes) > 1:
            yield self._on_modes()
        if search.agreeing == 1 and search.starts > 1:
            yield warning(
                "one_start",
                f"Only 1 of {search.starts} starts reached the best fit, so there may be a "
                "better one: raise 'starts'.",
            )
        for name, ratio in overdispersed(estimate).items():
            remedy = {
                "poisson": "use 'error: negative_binomial'",
                "binomial": "give the model what differs between the rows",
            }.get(self.fit.observe[name].error, "let the errors' scatter be estimated")
            if any(part.seen.sd is not None for part in estimate.likelihood.parts_by_name()[name]):
                remedy = "give the model what it misses, or remove 'sd' to estimate the errors"
            yield warning(
                "overdispersed",
                f"The variance of {name} is {ratio:.3g} times what its errors allow, so the "
                f"intervals are too narrow: {remedy}.",
            )
        for name, correlation in autocorrelated(estimate, random).items():
            remedy = (
                "Try a curve of another shape."
                if self.fit.against
                else "The model misses a trend or good and bad years: add what drives them."
            )
            yield warning(
                "autocorrelated",
                f"The residuals of {name} are autocorrelated ({correlation:.2f} between "
                f"neighbours), so the intervals and bands are too narrow. {remedy}",
            )

    def _on_modes(self) -> Remark:
        modes = self.estimate.modes
        middles = np.array([np.median(mode.scores, axis=0) for mode in modes[:MOST_NAMED]])
        widths = np.mean([mode.scores.std(axis=0) for mode in modes], axis=0)
        column = int(np.argmax(np.ptp(middles, axis=0) / np.maximum(widths, 1e-300)))
        unknown = self.unknowns[column]
        places = [
            f"{value:.3g} ({mode.share:.0%})"
            for value, mode in zip(unknown.value(middles[:, column]), modes, strict=False)
        ]
        count = f"{len(modes)} or more" if len(modes) >= MOST_PEAKS else len(modes)
        others = ["others"] if len(modes) > MOST_NAMED else []
        return warning(
            "modes",
            f"The posterior has {count} separate modes, with {unknown.name} near "
            f"{listing([*places, *others])}. A mean over them can mislead: see the table of modes, "
            "and narrow a prior only if other evidence rules one out.",
        )


def on_failures(predictions: list[Prediction], draws: int) -> Iterator[Remark]:
    if failing := [block for block in predictions if block.failed.any()]:
        first = min(block.time[block.failed > 0][0] for block in failing)
        most = max(block.failed.max() for block in failing)
        yield warning(
            "failed_draws",
            f"From {first:g} on, up to {most:,} of {draws:,} draws from the posterior have no "
            "value. The bands are of the others, and end where over a tenth have none. See "
            "why with a scenario that uses this fit.",
        )


def _cuts_the_bell(unknown: Unknown, end: float) -> bool:
    """Whether a normal or log-normal prior is still high at this end of its range."""
    prior = unknown.prior
    if prior.lognormal:
        return end > 0 and abs(np.log(end) - prior.lognormal[0]) < 3 * prior.lognormal[1]
    return bool(prior.normal and abs(end - prior.normal[0]) < 3 * prior.normal[1])
