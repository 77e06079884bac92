"""What a fit finds."""

from dataclasses import dataclass

from lamprey.tables.columns import Integers, Reals, Texts


@dataclass(frozen=True)
class FitRow:
    """Each estimated value."""

    fit: str
    """The fit."""
    name: str
    """A value of the model, or an error's sd or size. That of one group is `NAME[GROUP]`."""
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
    """Rank-normalised split R-hat, between independent chains."""
    effective_size: float
    """How many independent draws the chains are worth, in the bulk or the tails if that is less."""
    converged: bool
    """Whether the sampler [converged](fitting-method.md#sampling) for it."""
    observations: int
    """How many observations were fitted."""
    starts_agreeing: int
    """How many starts of the search reached the best fit."""
    warning: str
    """Why it may not be trusted: `value_warning` and `fit_warning` together."""
    log_likelihood: float
    """The fit's greatest log-likelihood, constants included."""
    aic: float
    """Twice the number of estimated values, less twice that."""
    elpd_loo: float
    """The sum of the log probabilities of the observations, each predicted from the others."""
    modes: int
    """How many separate peaks the posterior has."""
    failed_share: float
    """The share of draws from the priors whose run failed or made an observation impossible."""
    fit_warning: str
    """The warnings on the whole fit."""
    value_warning: str
    """The warnings on this value alone."""
    warning_codes: str
    """For programs: the [code](fitting.md#residuals-and-warnings) of each, with spaces between."""


@dataclass(frozen=True)
class ModeRow:
    """Each estimated value in each peak of a posterior."""

    fit: str
    """The fit."""
    mode: int
    """The peak's number, from 1 for the one with the greatest share."""
    share: float
    """The share of the posterior that it holds."""
    log_likelihood: float
    """The log-likelihood at its top."""
    name: str
    """As in `fits`."""
    value: float
    """The mean within this peak."""
    low: float
    """The lower end of the 95% interval within this peak."""
    high: float
    """The upper end."""


@dataclass(frozen=True)
class Prediction:
    """The observations, and the fitted curve through them."""

    name: str
    """What was observed."""
    kind: str
    """`fitted` or `observed`. Past the last time that was fitted, `forecast` or `held_out`."""
    time: Reals
    """The time, as the table of observations counts it. With `against`, that column's value."""
    value: Reals
    """The posterior median, or the observation."""
    low: Reals
    """The lower end of the 95% interval of the curve, an observed share, or a known error."""
    high: Reals
    """The upper end."""
    predictive_low: Reals
    """The lower end of the 95% interval of a new observation, or of one that was held out."""
    predictive_high: Reals
    """The upper end."""
    group: str
    """The value of the column `by`; empty without one."""
    date: Texts
    """The time as a date, if the table has dates."""
    failed: Integers
    """How many of the posterior's draws have no value here. The intervals are of the others."""


@dataclass(frozen=True)
class Residuals:
    """Each fitted observation."""

    name: str
    """What was observed."""
    group: str
    """The value of the column `by`; empty without one."""
    column: str
    """Its column in the table of observations."""
    error: str
    """The kind of its error."""
    line: Integers
    """Its line or row there."""
    time: Reals
    """As in `predictions`."""
    observed: Reals
    """The observation; with binomial errors, the number of successes."""
    expected: Reals
    """What the best fit gives for it."""
    residual: Reals
    """Their difference, in standard deviations of the error. With log-normal errors, of logs."""
    elpd_loo: Reals
    """Its log probability, predicted from all the other observations."""
    effective_values: Reals
    """How much better it is predicted once it is known. The sum is called p_loo."""
    pareto_k: Reals
    """Above 0.7, the fit leans on it so much that its `elpd_loo` is unreliable."""


@dataclass(frozen=True)
class ForecastScore:
    """How well a fit predicts each series that it was not shown the end of."""

    fit: str
    """The fit."""
    name: str
    """What was observed."""
    group: str
    """The value of the column `by`; empty without one."""
    observations: int
    """How many were held out."""
    error: float
    """The mean absolute error of the forecast's median."""
    naive_error: float
    """That of "same as last year", which repeats the last observation that was fitted."""
    skill: float
    """1 - `error` / `naive_error`. It is above 0 if the model does better, and at most 1."""
    stepwise_error: float
    """That of repeating the observation just before each, even if that was held out too."""
    covered: float
    """The share of them within the 95% interval of a new observation."""
