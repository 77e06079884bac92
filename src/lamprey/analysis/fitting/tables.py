"""A whole fit, as tables."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from lamprey.analysis.fitting.advice import Advice, on_failures
from lamprey.analysis.fitting.bands import ENDS
from lamprey.analysis.fitting.estimate import Estimate, estimate
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.predictions import Predictions, forecast_scores
from lamprey.analysis.fitting.residuals import residual_blocks
from lamprey.analysis.fitting.selection import select
from lamprey.analysis.fitting.unknowns import Unknown, Unknowns, unknowns_of, values_of
from lamprey.config.model.file import Model
from lamprey.config.study.experiment import POSTERIOR_DRAWS
from lamprey.config.study.fit import Fit
from lamprey.config.study.fit_values import held_by_groups
from lamprey.engine.randomness import stream
from lamprey.observations.fit_data import FitData
from lamprey.remarks import Remark
from lamprey.tables.draws import PosteriorDraws
from lamprey.tables.fits import FitRow, ForecastScore, ModeRow, Prediction, Residuals

# For bands and leave-one-out. A table of over 2,000 rows gets fewer draws, to fit in memory.
MOST_PREDICTED, FEWEST_DRAWS = 4_096_000, 128


@dataclass(frozen=True)
class FitTables:
    estimates: list[FitRow]
    draws: PosteriorDraws
    predictions: list[Prediction]
    residuals: list[Residuals]
    modes: list[ModeRow]
    scores: list[ForecastScore]
    remarks: list[Remark]
    """The notes, and then each warning of the estimates once."""


def fit_tables(
    name: str,
    models: Mapping[str, Model],
    fit: Fit,
    data: FitData,
    seed: int,
    progress: Callable[[str], None] = lambda _: None,
) -> FitTables:
    """`models` is by variant."""
    selection, random = select(models, fit, data), stream(seed, "draws")
    unknowns = unknowns_of(models, fit, selection.fitted)
    likelihood = Likelihood(models, fit, selection.fitted, unknowns)
    found = estimate(likelihood, seed, progress)

    kept = random.choice(found.posterior.scores, POSTERIOR_DRAWS, replace=False)
    values = values_of(list(unknowns), kept)
    used = max(MOST_PREDICTED // likelihood.count, FEWEST_DRAWS)
    predicted = Predictions(likelihood, selection.held_out, data.last_time, values[:used])
    predictions = list(predicted.blocks(random))
    residuals = list(residual_blocks(found, kept[:used]))

    advice = Advice(found)
    on_fit = list(advice.on_fit(random)) + list(on_failures(predictions, len(values[:used])))
    on_each = [list(advice.on_value(column)) for column in range(len(unknowns))]
    return FitTables(
        estimates=list(_estimates(name, found, residuals, on_each, on_fit)),
        draws=_draws(likelihood, values),
        predictions=predictions,
        residuals=residuals,
        modes=list(_modes(name, found)),
        scores=list(forecast_scores(name, predictions)),
        remarks=[*selection.notes, *on_fit, *_each_once(unknowns, on_each)],
    )


def _each_once(unknowns: Unknowns, warnings: list[list[Remark]]) -> list[Remark]:
    """Each warning, after the names of all the values that have it."""
    names: dict[Remark, list[str]] = {}
    for unknown, remarks in zip(unknowns, warnings, strict=True):
        for remark in remarks:
            names.setdefault(remark, []).append(unknown.name)
    return [replace(one, text=f"{', '.join(named)}: {one.text}") for one, named in names.items()]


def _draws(likelihood: Likelihood, values: np.ndarray) -> PosteriorDraws:
    unknowns = likelihood.unknowns
    column_of = dict(zip(unknowns, values.T, strict=True))
    alike: dict[str, list[np.ndarray]] = {}
    for unknown in unknowns.of_model:
        alike.setdefault(unknown.plain_name, []).append(column_of[unknown])
    draw = np.arange(len(values))
    return PosteriorDraws(
        inputs={name: np.array(each)[draw % len(each), draw] for name, each in alike.items()},
        per_group={u.name: column_of[u] for u in unknowns.of_model if u.is_per_group},
        in_turn=dict(_in_turn(likelihood, column_of, draw)),
        sds={unknown.name: column_of[unknown] for unknown in unknowns.scatters},
    )


def _in_turn(
    likelihood: Likelihood, column_of: dict[Unknown, np.ndarray], draw: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """For the values that are not estimated in every group, so that no draw mixes two groups."""
    fit, groups, unknowns = likelihood.fit, likelihood.data.groups, likelihood.unknowns.of_model
    model = likelihood.models[str(fit.variant)]
    spread, usual = model.shapes.spread, model.parameter_values | model.plain_starts
    estimated = [
        spread({u.plain_name: column_of[u] for u in unknowns if label in u.groups})
        for label in groups
    ]
    fixed = [spread(group.set) for group in groups.values()]
    uneven = {name for own in estimated for name in own if any(name not in e for e in estimated)}
    for name in sorted((uneven & usual.keys()).union(held_by_groups(model, fit))):
        columns = [
            np.broadcast_to(held.get(name, own.get(name, usual.get(name, np.nan))), len(draw))
            for held, own in zip(fixed, estimated, strict=True)
        ]
        yield name, np.array(columns)[draw % len(columns), draw]


def _estimates(
    name: str,
    found: Estimate,
    residuals: list[Residuals],
    on_each: list[list[Remark]],
    on_fit: list[Remark],
) -> Iterator[FitRow]:
    likelihood, posterior, best = found.likelihood, found.posterior, found.best
    fit, unknowns, count = likelihood.fit, likelihood.unknowns, likelihood.count
    sds = {sd for seen, sd in fit.scatter_names.items() if not fit.observe[seen].is_count}
    freedom = count - len(unknowns.of_model)
    correction = np.sqrt(count / freedom) if freedom > 0 else np.nan
    for column, unknown in enumerate(unknowns):
        values, likeliest = unknown.value(posterior.scores[:, column]), best.values[column]
        low, high = np.quantile(values, ENDS)
        warnings = on_each[column] + on_fit
        yield FitRow(
            fit=name,
            name=unknown.name,
            value=values.mean(),
            sd=values.std(ddof=1),
            low=low,
            high=high,
            maximum_likelihood=likeliest,
            residual_error=likeliest * correction if unknown.plain_name in sds else np.nan,
            r_hat=posterior.r_hat[column],
            effective_size=posterior.effective_size[column],
            converged=bool(posterior.converged[column]),
            observations=count,
            starts_agreeing=found.search.agreeing,
            warning=_in_words(warnings),
            log_likelihood=best.log_likelihood,
            aic=2 * sum(unknown.can_vary for unknown in unknowns) - 2 * best.log_likelihood,
            elpd_loo=sum(block.elpd_loo.sum() for block in residuals),
            modes=len(found.modes),
            failed_share=found.search.failed_share,
            fit_warning=_in_words(on_fit),
            value_warning=_in_words(on_each[column]),
            warning_codes=" ".join(dict.fromkeys(remark.code for remark in warnings)),
        )


def _in_words(remarks: list[Remark]) -> str:
    return " ".join(remark.text for remark in remarks)


def _modes(name: str, found: Estimate) -> Iterator[ModeRow]:
    likelihood = found.likelihood
    for number, mode in enumerate(found.modes, 1):
        expected, _ = likelihood.at(mode.top[None])
        (height,) = likelihood.log(expected, likelihood.best_scatters(expected))
        for unknown, scores in zip(likelihood.unknowns, mode.scores.T, strict=True):
            values = unknown.value(scores)
            low, high = np.quantile(values, ENDS)
            yield ModeRow(name, number, mode.share, height, unknown.name, values.mean(), low, high)
