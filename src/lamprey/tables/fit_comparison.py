"""Rival fits to the same observations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitComparisonRow:
    """Each fit that has the same observations as another. The best of a set comes first."""

    set: int
    """Fits with the same number have the same observations. Compare no others."""
    study: str
    """The study."""
    fit: str
    """The fit."""
    variant: str
    """The variant of the model that was fitted."""
    estimated_values: int
    """How many values it estimates, the errors' sds and sizes included."""
    observations: int
    """How many observations were fitted."""
    log_likelihood: float
    """As in `fits`. Higher is better."""
    aic: float
    """As in `fits`. Lower is better."""
    aic_difference: float
    """How far that is above the lowest of the set."""
    elpd_loo: float
    """As in `fits`. Higher is better, and the best fit is that with the highest."""
    elpd_se: float
    """Its standard error."""
    elpd_difference: float
    """`elpd_loo` less that of the best fit, so 0 or below."""
    difference_se: float
    """The standard error of that, from the differences at each observation."""
    clearly_worse: bool
    """Whether it is behind the best by at least 4, and by more than two standard errors."""
    p_loo: float
    """The effective number of values. Far above `estimated_values`, the model fits badly."""
    largest_pareto_k: float
    """The largest `pareto_k` of its residuals."""
    unreliable_observations: int
    """How many have a `pareto_k` above 0.7."""
    warning: str
    """Why its place in the set may not be trusted."""
