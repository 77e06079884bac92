"""The fitted curves with their bands, the forecast, and how well it does."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.special import ndtri

from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.fitting.bands import ENDS
from lamprey.analysis.fitting.errors import ERRORS, Normal
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.predictor import Points
from lamprey.analysis.fitting.turns import turning_times
from lamprey.analysis.quantiles import quantiles
from lamprey.observations.dates import date_of
from lamprey.observations.fit_data import Series
from lamprey.tables.fits import ForecastScore, Prediction
from lamprey.tables.groups import too_many_failed

POINTS_ON_A_CURVE = 201
MOST_WHOLE_STEPS = 1000
DRAWS_TO_TRY = 8


class Predictions:
    def __init__(
        self, likelihood: Likelihood, held_out: list[Series], end: float, draws: np.ndarray
    ) -> None:
        """`end` is the table's last time, and `draws` the values as [draw, unknown]."""
        self.likelihood, self.end = likelihood, end
        self.fit, self.data = likelihood.fit, likelihood.data
        self.held_out = {(seen.name, seen.group): seen for seen in held_out}
        self.values, self.scatters = np.hsplit(draws, [len(likelihood.unknowns.of_model)])

    def blocks(self, random: np.random.Generator) -> Iterator[Prediction]:
        in_order = sorted(self.data.series, key=lambda s: self.likelihood.groups.index(s.group))
        for group, members in groupby(in_order, key=lambda seen: seen.group):
            series = list(members)
            time = self._times(series)
            wanted = [Points(seen.name, group, time) for seen in series]
            curves = np.hsplit(self.likelihood.predictor(wanted)(self.values), len(series))
            for seen, of_name in zip(series, curves, strict=True):
                band, last = self._band(seen, time, of_name, random), self.data.last_time
                yield _part(band, "fitted", time <= last)
                yield self._observed(seen, "observed")
                if time[-1] > last:
                    yield _part(band, "forecast", time >= last)
                if later := self.held_out.get((seen.name, group)):
                    yield self._held_out(
                        later, of_name[:, np.searchsorted(time, later.time)], random
                    )

    def _times(self, series: list[Series]) -> np.ndarray:
        """Those of the observations, and enough between and after them to draw a curve."""
        label, last, stop = series[0].group, self.data.last_time, self.end + self.fit.forecast
        later = [seen for seen in self.held_out.values() if seen.group == label]
        seen = np.concatenate([each.time for each in series + later])
        if self.fit.against:
            # The figure's axis may be in logs.
            spacings = (np.linspace, np.geomspace) if seen.min() > 0 else (np.linspace,)
            fine = np.hstack(
                [space(seen.min(), seen.max(), POINTS_ON_A_CURVE) for space in spacings]
            )
            return np.union1d(seen, fine)
        group = self.data.groups[label]
        start = group.start or 0.0
        whole_steps = self.end + np.arange(min(self.fit.forecast, MOST_WHOLE_STEPS))
        fine = np.concatenate(
            [np.linspace(*span, POINTS_ON_A_CURVE) for span in ((start, last), (last, stop))]
        )
        if self.likelihood.models[str(group.variant)].facts.is_discrete:
            fine = start + np.round(fine - start)
        fine = np.append(fine, start + self._turns(series, np.unique(fine - start), stop))
        exact = np.unique([start, last, stop, *seen, *whole_steps])
        # 1995.0000000001 beside 1995 would only confuse.
        nearest = np.searchsorted(exact, fine - 1e-9 * (stop - start)).clip(max=len(exact) - 1)
        return np.union1d(exact, fine[np.abs(exact[nearest] - fine) > 1e-9 * (stop - start)])

    def _turns(self, series: list[Series], even: np.ndarray, stop: float) -> np.ndarray:
        """Since the run's start, in the first of some draws that does not fail."""
        wanted = [Points(seen.name, seen.group, np.array([stop])) for seen in series]
        predictor = self.likelihood.predictor(wanted)
        curves = next(filter(None, map(predictor.courses, self.values[:DRAWS_TO_TRY])), [])
        return np.concatenate([[], *(turning_times(curve, even) for curve in curves)])

    def _band(
        self, seen: Series, time: np.ndarray, curves: np.ndarray, random: np.random.Generator
    ) -> Prediction:
        error = ERRORS[self.fit.observe[seen.name].error]
        scatter = self.likelihood.scatter_of(seen, self.scatters)
        scatter = np.median(scatter, axis=1, keepdims=True)  # a new observation is a typical one
        trials = 0 if seen.trials is None else max(1, round(np.median(seen.trials)))
        failed, curves = np.count_nonzero(~np.isfinite(curves), axis=0), _known(curves)
        median, low, high = quantiles(curves, (0.5, *ENDS))
        new_low, new_high = error.band(curves, scatter, trials, random)
        return Prediction(
            seen.name,
            "fitted",
            time,
            median,
            low,
            high,
            new_low,
            new_high,
            seen.group,
            self._dates(time),
            failed,
        )

    def _held_out(
        self, seen: Series, curves: np.ndarray, random: np.random.Generator
    ) -> Prediction:
        """With the band for each observation's own error or number of trials."""
        error = ERRORS[self.fit.observe[seen.name].error]
        scatter = self.likelihood.scatter_of(seen, self.scatters)
        trials = 0 if seen.trials is None else np.ceil(seen.trials).astype(int)
        low, high = error.band(_known(curves), scatter, trials, random)
        return replace(self._observed(seen, "held_out"), predictive_low=low, predictive_high=high)

    def _observed(self, seen: Series, kind: str) -> Prediction:
        low = high = none = np.full(len(seen.time), np.nan)
        if seen.trials is not None:
            low, high = np.transpose(list(map(wilson, seen.value, seen.trials)))
        if seen.sd is not None:
            error = ERRORS[self.fit.observe[seen.name].error]
            assert isinstance(error, Normal)
            low, high = error.around(seen.value, np.outer(ndtri(ENDS), seen.sd))
        value, dates, failed = seen.on_models_scale, self._dates(seen.time), np.zeros(len(low), int)
        return Prediction(
            seen.name, kind, seen.time, value, low, high, none, none, seen.group, dates, failed
        )

    def _dates(self, time: np.ndarray) -> np.ndarray:
        return np.array([date_of(t) if self.data.is_dated else None for t in time.tolist()], object)


def _known(curves: np.ndarray) -> np.ndarray:
    """The draws that outlast the others would suggest a calm that the model does not have."""
    is_known = np.isfinite(curves)
    has_ended = too_many_failed(np.count_nonzero(~is_known, axis=0), len(curves))
    return np.where(is_known & ~has_ended, curves, np.nan)


def _part(band: Prediction, kind: str, kept: np.ndarray) -> Prediction:
    columns = {k: v[kept] for k, v in vars(band).items() if isinstance(v, np.ndarray)}
    return replace(band, kind=kind, **columns)


def forecast_scores(fit: str, blocks: list[Prediction]) -> Iterator[ForecastScore]:
    by_key = {(block.name, block.group, block.kind): block for block in blocks}
    for truth in (block for block in blocks if block.kind == "held_out"):
        forecast, past = (
            by_key[truth.name, truth.group, kind] for kind in ("forecast", "observed")
        )
        at = np.searchsorted(forecast.time, truth.time)
        # With several observations at one time, the naive forecasts repeat their mean.
        time, value = np.append(past.time, truth.time), np.append(past.value, truth.value)
        times, turn = np.unique(time, return_inverse=True)
        means = np.bincount(turn, value) / np.bincount(turn)
        before = means[np.searchsorted(times, truth.time) - 1]
        error = float(np.abs(truth.value - forecast.value[at]).mean())
        naive_error = float(np.abs(truth.value - before[0]).mean())
        low, high = truth.predictive_low, truth.predictive_high
        yield ForecastScore(
            fit=fit,
            name=truth.name,
            group=truth.group,
            observations=len(truth.time),
            error=error,
            naive_error=naive_error,
            skill=1 - error / naive_error if naive_error else np.nan,
            stepwise_error=float(np.abs(truth.value - before).mean()),
            covered=float(((low <= truth.value) & (truth.value <= high)).mean()),
        )
