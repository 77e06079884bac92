"""What each observation says of a fit: its residual, and how well the others predict it."""

from collections.abc import Iterator

import numpy as np
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import logsumexp

from lamprey.analysis.fitting.errors import NegativeBinomial, Poisson
from lamprey.analysis.fitting.estimate import Estimate
from lamprey.analysis.fitting.likelihood import Part
from lamprey.tables.fits import Residuals

FALSE_ALARMS = 0.01  # in fits of the right model
FEWEST_PAIRS, LEAST_CORRELATION, LEAST_VARIANCE = 6, 0.2, 0.1
SIMULATED = 200
LEAST_OVERDISPERSION = 1.5
RARE = 0.001


def residual_blocks(estimate: Estimate, scores: np.ndarray) -> Iterator[Residuals]:
    """`scores` are draws from the posterior, far enough apart to count as independent."""
    likelihood, best = estimate.likelihood, estimate.best
    (residuals,) = likelihood.residuals(best.expected, best.scatters)
    densities = likelihood.log_densities(*likelihood.at(scores))
    elpd, pareto_k, effective_values = np.transpose(list(map(_left_out, densities.T)))
    for seen, _, columns in likelihood.parts:
        observed = likelihood.fit.observe[seen.name]
        yield Residuals(
            name=seen.name,
            group=seen.group,
            column=observed.column,
            error=observed.error,
            line=seen.lines,
            time=seen.time,
            observed=seen.value,
            expected=best.expected[0, columns] * (1 if seen.trials is None else seen.trials),
            residual=residuals[columns],
            elpd_loo=elpd[columns],
            effective_values=effective_values[columns],
            pareto_k=pareto_k[columns],
        )


def _left_out(log_densities: np.ndarray) -> tuple[float, float, float]:
    """Pareto-smoothed importance sampling for one observation."""
    plain = float(np.log(len(log_densities)) - logsumexp(-log_densities))
    if np.ptp(log_densities) < 1e-9:  # no unknown moves it
        return plain, 0.0, 0.0
    if _has_a_tail(log_densities):
        with np.errstate(all="ignore"):
            elpd, pareto_k, effective_values = array_stats.loo(log_densities[None])
        if np.isfinite([elpd, pareto_k]).all():
            return float(elpd), float(pareto_k), float(effective_values)
    return plain, np.nan, float(logsumexp(log_densities) - np.log(len(log_densities))) - plain


def _has_a_tail(log_densities: np.ndarray) -> bool:
    """Whether the largest weights differ enough to be fitted. Beside a threshold many are alike.

    Only some versions of ArviZ make this test, and a result must not depend on which it is.
    """
    size = int(min(len(log_densities) / 5, 3 * np.sqrt(len(log_densities))))
    if size < 5:
        return False
    weights = np.exp(log_densities.min() - np.sort(log_densities)[:size])[::-1]
    return bool(weights[int(size / 4 - 0.5)] > weights[0])


def autocorrelated(estimate: Estimate, random: np.random.Generator) -> dict[str, float]:
    """The observed names whose neighbouring residuals are too alike, with their correlation.

    A fit removes the smooth part of any noise. So this compares with noise that has lost the same
    part, as Durbin and Watson's test does.
    """
    likelihood, best, names = estimate.likelihood, estimate.best, estimate.likelihood.fit.observe
    noise, explained = random.normal(size=(SIMULATED, likelihood.count)), estimate.explained
    residuals = likelihood.residuals(best.expected, best.scatters)
    trials = np.vstack([residuals, noise - noise @ explained @ explained.T])
    found, limit = {}, stats.norm.isf(FALSE_ALARMS / len(names))
    for name, parts in likelihood.parts_by_name().items():
        courses = [_mean_at_each_time(part, trials) for part in parts]
        if sum(course.shape[1] - 1 for course in courses) < FEWEST_PAIRS:
            continue
        products = np.hstack([course[:, 1:] * course[:, :-1] for course in courses]).sum(axis=1)
        squares = (np.hstack(courses) ** 2).sum(axis=1)
        if squares[0] <= LEAST_VARIANCE * np.mean(squares[1:]):
            continue  # a pattern far within the errors, as in a run of zeros, narrows no band
        observed, *by_chance = products / squares
        if observed > max(np.mean(by_chance) + limit * np.std(by_chance), LEAST_CORRELATION):
            found[name] = float(observed)
    return found


def _mean_at_each_time(part: Part, residuals: np.ndarray) -> np.ndarray:
    """Scaled so that each has the variance of one residual."""
    _, firsts, counts = np.unique(part.seen.time, return_index=True, return_counts=True)
    return np.add.reduceat(residuals[:, part.columns], firsts, axis=1) / np.sqrt(counts)


def overdispersed(estimate: Estimate) -> dict[str, float]:
    """The observed names that scatter more than a fixed error allows, with the variances' ratio."""
    likelihood, best = estimate.likelihood, estimate.best
    (misfits,) = likelihood.misfits(best.expected, best.scatters)
    unexplained = 1 - (estimate.explained**2).sum(axis=1)
    found = {}
    for name, parts in likelihood.parts_by_name().items():
        fixed = [part.columns for part in parts if likelihood.scatter_column(part.seen) is None]
        deviance = sum((misfits[columns] ** 2).sum() for columns in fixed)
        freedom = sum(unexplained[columns].sum() for columns in fixed)
        ratio = _clumping(parts, best.expected) if isinstance(parts[0].error, Poisson) else 1.0
        if freedom > 0.5 and deviance > stats.chi2.isf(RARE, freedom):
            ratio = max(ratio, deviance / freedom)
        if ratio > LEAST_OVERDISPERSION:
            found[name] = float(ratio)
    return found


@np.errstate(all="ignore")
def _clumping(parts: list[Part], expected: np.ndarray) -> float:
    """The variance over the mean, if a negative binomial is clearly better, and else 1.

    The deviance does not show that in counts which are mostly 0.
    """
    clumped, means = NegativeBinomial(), np.hstack([expected[:, part.columns] for part in parts])
    size = clumped.best_scatter(np.hstack([part.seen.value for part in parts]), means)[:, None]
    gain = 0.0
    for seen, error, columns in parts:
        given = seen, expected[:, columns], size
        gain += (clumped.log_density(*given) - error.log_density(*given)).sum()
    return float(1 + means.mean() / size[0, 0]) if 2 * gain > stats.chi2.isf(RARE, 1) else 1.0
