"""What a fit finds."""

from dataclasses import dataclass

from lamprey.tables.columns import Reals


@dataclass(frozen=True)
class FitRow:
    """Each estimated value."""

    fit: str
    """The fit."""
    name: str
    """A value of the model, or an error's standard deviation."""
    value: float
    """The posterior mean."""
    sd: float
    """The posterior standard deviation."""
    low: float
    """The lower end of the posterior's 95% interval."""
    high: float
    """The upper end."""
    maximum_likelihood: float
    """Its value at the best fit."""
    residual_error: float
    """For a standard deviation: that value, corrected for the degrees of freedom."""
    r_hat: float
    """Split R-hat."""
    effective_size: float
    """How many independent draws the chain is worth."""
    converged: bool
    """Whether the sampler [converged](fitting.md#method) for it."""
    observations: int
    """How many observations were fitted."""
    starts_agreeing: int
    """How many starts of the search reached the best fit."""
    warning: str
    """Why it may not be trusted."""


@dataclass(frozen=True)
class Prediction:
    """The observations, and the fitted curve through them."""

    name: str
    """What was observed."""
    kind: str
    """`fitted` or `observed`."""
    time: Reals
    """The time, as the table of observations counts it."""
    value: Reals
    """The posterior median, or the observation."""
    low: Reals
    """The lower end of the 95% interval of the curve, or of an observed share."""
    high: Reals
    """The upper end."""
    predictive_low: Reals
    """The lower end of the 95% interval of a new observation."""
    predictive_high: Reals
    """The upper end."""
