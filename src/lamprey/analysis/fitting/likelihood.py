"""How well a model's runs match a table of observations."""

from collections.abc import Mapping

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
        times = np.unique(np.concatenate([[start], *(own.time for own in data.values())]) - start)
        self.simulator = Simulator(model, Conditions(rtol=RTOL), times=times)
        self._columns = {
            name: np.searchsorted(times, own.time - start) for name, own in data.items()
        }
        self.count = sum(len(own.time) for own in data.values())

    def predict(
        self, values: Mapping[str, np.ndarray], simulator: Simulator | None = None
    ) -> dict[str, np.ndarray]:
        """[run, time] for each observed name."""
        count, arm = len(next(iter(values.values()))), str(self.fit.arm)
        runs = (simulator or self.simulator).run([arm], {**self.fit.set, **values}, np.zeros(count))
        parts = {name: self.model.species.get(name, [name]) for name in self.data}
        series = series_of(runs[arm], [part for own in parts.values() for part in own])
        return {name: np.sum([series[part] for part in own], axis=0) for name, own in parts.items()}

    @np.errstate(all="ignore")
    def residuals(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """[run, observation], whose squares over the error's variance are the deviance."""
        found = {}
        for name, predicted in self.predict(values).items():
            data, expected = self.data[name], predicted[:, self._columns[name]]
            if data.trials is not None:
                hits, misses = data.value, data.trials - data.value
                deviance = xlogy(hits, hits / data.trials) - xlogy(hits, expected)
                deviance += xlogy(misses, misses / data.trials) - xlogy(misses, 1 - expected)
                size = np.where(
                    (expected >= 0) & (expected <= 1), np.sqrt(2 * np.abs(deviance)), np.nan
                )
                found[name] = np.sign(hits - data.trials * expected) * size
            elif self.fit.observe[name].error == "lognormal":
                found[name] = np.log(data.value / expected)
            else:
                found[name] = data.value - expected
        return found

    @np.errstate(all="ignore")
    def log(self, residuals: Mapping[str, np.ndarray], sds: Mapping[str, np.ndarray]) -> np.ndarray:
        """The log-likelihood up to a constant; minus infinity for a run that failed."""
        total = np.zeros(1)
        for name, own in residuals.items():
            sd = self.sd_of(name, sds)
            total = total - (own**2).sum(axis=1) / (2 * sd**2) - own.shape[1] * np.log(sd)
        return np.where(np.isfinite(total), total, -np.inf)

    def sd_of(self, name: str, sds: Mapping[str, np.ndarray]) -> np.ndarray:
        sd_name = self.fit.sd_names.get(name, "")
        return np.asarray(sds[sd_name] if sd_name in sds else self.fit.set.get(sd_name, 1.0))

    @property
    def free_sds(self) -> list[str]:
        return sorted(set(self.fit.sd_names.values()) - self.fit.set.keys())

    def sharing(self, sd: str) -> list[str]:
        return [name for name, own in self.fit.sd_names.items() if own == sd]

    def spread(self, sd: str) -> float:
        """The spread of the data about their mean: the scale for an error's sd."""
        parts = [
            np.log(self.data[name].value)
            if self.fit.observe[name].error == "lognormal"
            else self.data[name].value
            for name in self.sharing(sd)
        ]
        return float(np.concatenate([own - own.mean() for own in parts]).std()) or 1.0

    @np.errstate(all="ignore")
    def best_sds(self, residuals: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Each free sd at its maximum likelihood, given the residuals."""
        return {
            sd: np.maximum(
                np.sqrt((np.hstack([residuals[name] for name in self.sharing(sd)]) ** 2).mean(1)),
                1e-6 * self.spread(sd),  # exact data would make the likelihood infinite
            )
            for sd in self.free_sds
        }
