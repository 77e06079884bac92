"""How well a model's runs match a table of observations."""

from collections.abc import Mapping
from itertools import chain

import numpy as np
from scipy.special import xlogy

from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.fit import Fit
from lamprey.engine.runs import series_of
from lamprey.engine.simulation import Simulator
from lamprey.observations.for_fit import Data

RTOL = 1e-8


class Likelihood:
    def __init__(self, model: Model, fit: Fit, data: Mapping[str, Data], start: float) -> None:
        self.model, self.fit, self.data, self.start = model, fit, data, start
        elapsed = {name: observed.time - start for name, observed in data.items()}
        times = np.unique(np.concatenate([[0], *elapsed.values()]))
        self.simulator = Simulator(model, Conditions(rtol=RTOL), times=times)
        self._columns = {name: np.searchsorted(times, elapsed[name]) for name in data}
        self.count = sum(len(observed.time) for observed in data.values())

    def predict(
        self, values: Mapping[str, np.ndarray], simulator: Simulator | None = None
    ) -> dict[str, np.ndarray]:
        """[run, time] for each observed name."""
        count, arm = len(next(iter(values.values()))), str(self.fit.arm)
        runs = (simulator or self.simulator).run([arm], {**self.fit.set, **values}, np.zeros(count))
        parts = {name: self.model.species.get(name, [name]) for name in self.data}
        series = series_of(runs[arm], chain.from_iterable(parts.values()))
        return {name: np.sum([series[part] for part in parts[name]], axis=0) for name in parts}

    @np.errstate(all="ignore")
    def residuals(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """[run, observation], whose squares over the error's variance are the deviance."""
        found = {}
        for name, predicted in self.predict(values).items():
            data, expected = self.data[name], predicted[:, self._columns[name]]
            if data.trials is not None:
                found[name] = _binomial_residuals(data.value, data.trials, expected)
            elif self.fit.observe[name].error == "lognormal":
                found[name] = np.log(data.value / expected)
            else:
                found[name] = data.value - expected
        return found

    @np.errstate(all="ignore")
    def log(self, residuals: Mapping[str, np.ndarray], sds: Mapping[str, np.ndarray]) -> np.ndarray:
        """The log-likelihood up to a constant; minus infinity for a run that failed."""
        total = np.zeros(1)
        for name, errors in residuals.items():
            sd = self.sd_of(name, sds)
            total = total - (errors**2).sum(axis=1) / (2 * sd**2) - errors.shape[1] * np.log(sd)
        return np.where(np.isfinite(total), total, -np.inf)

    def sd_of(self, name: str, sds: Mapping[str, np.ndarray]) -> np.ndarray:
        sd_name = self.fit.sd_names.get(name, "")
        return np.asarray(sds[sd_name] if sd_name in sds else self.fit.set.get(sd_name, 1.0))

    @property
    def free_sds(self) -> list[str]:
        return sorted(set(self.fit.sd_names.values()) - self.fit.set.keys())

    def sharing(self, sd: str) -> list[str]:
        return [name for name, sd_name in self.fit.sd_names.items() if sd_name == sd]

    def spread(self, sd: str) -> float:
        """The spread of the data about their mean: the scale for an error's sd."""
        departures = []
        for name in self.sharing(sd):
            values = self.data[name].value
            if self.fit.observe[name].error == "lognormal":
                values = np.log(values)
            departures.append(values - values.mean())
        return float(np.concatenate(departures).std()) or 1.0

    @np.errstate(all="ignore")
    def best_sds(self, residuals: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Each free sd at its maximum likelihood, given the residuals."""
        sds = {}
        for sd in self.free_sds:
            errors = np.hstack([residuals[name] for name in self.sharing(sd)])
            least = 1e-6 * self.spread(sd)  # exact data would make the likelihood infinite
            sds[sd] = np.maximum(np.sqrt((errors**2).mean(axis=1)), least)
        return sds


def _binomial_residuals(hits: np.ndarray, trials: np.ndarray, chance: np.ndarray) -> np.ndarray:
    misses = trials - hits
    deviance = xlogy(hits, hits / trials) - xlogy(hits, chance)
    deviance += xlogy(misses, misses / trials) - xlogy(misses, 1 - chance)
    size = np.where((chance >= 0) & (chance <= 1), np.sqrt(2 * np.abs(deviance)), np.nan)
    return np.sign(hits - trials * chance) * size
