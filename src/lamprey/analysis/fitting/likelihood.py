"""How well a model's runs match a table of observations."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.fitting.errors import ERRORS, Error
from lamprey.analysis.fitting.predictor import Points, Predictor
from lamprey.analysis.fitting.unknowns import Unknowns, values_of
from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit
from lamprey.observations.fit_data import FitData, Series

SPARE_STEPS = 2000  # enough for some hundred cycles


class Part(NamedTuple):
    """One series among the observations."""

    seen: Series
    error: Error
    columns: slice


class Likelihood:
    """`expected` is always [run, observation], and `scatters` is [run, unknown scatter]."""

    def __init__(
        self,
        models: Mapping[str, Model],
        fit: Fit,
        data: FitData,
        unknowns: Unknowns,
        spare_steps: int | None = None,
    ) -> None:
        """With `spare_steps`, a run that is slow to solve counts as failed."""
        self.spare_steps = spare_steps
        self.models, self.fit, self.data, self.unknowns = models, fit, data, unknowns
        self.parts: list[Part] = []
        self.count = 0
        for seen in data.series:
            columns = slice(self.count, self.count + len(seen.time))
            self.parts.append(Part(seen, ERRORS[fit.observe[seen.name].error], columns))
            self.count = columns.stop
        self._predictor = self.predictor([Points(s.name, s.group, s.time) for s in data.series])
        self._scatter_columns = {
            (unknown.plain_name, group): column
            for column, unknown in enumerate(unknowns.scatters)
            for group in unknown.groups
        }
        self.groups = list(data.groups)
        self.group_of = np.concatenate([[s.group] * len(s.time) for s in data.series])
        """For each observation."""

    def predictor(self, wanted: list[Points]) -> Predictor:
        unknowns = self.unknowns.of_model
        return Predictor(self.models, self.fit, self.data, unknowns, wanted, self.spare_steps)

    def impatient(self) -> "Likelihood":
        return Likelihood(self.models, self.fit, self.data, self.unknowns, SPARE_STEPS)

    def beginning(self, share: float) -> "Likelihood":
        """The same for only the first part of each series."""
        series = [
            seen.where(np.arange(len(seen.time)) < max(3, share * len(seen.time)))
            for seen in self.data.series
        ]
        data = replace(self.data, series=series)
        return Likelihood(self.models, self.fit, data, self.unknowns, self.spare_steps)

    def expected(self, scores: np.ndarray) -> np.ndarray:
        """From [run, score of a value of the model]."""
        given = self._predictor(values_of(self.unknowns.of_model, scores))
        for _, error, columns in self.parts:
            given[:, columns] = error.within_bounds(given[:, columns])
        return given

    def at(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`expected` and `scatters`, from the scores of all unknowns."""
        of_model, of_scatters = np.hsplit(scores, [len(self.unknowns.of_model)])
        return self.expected(of_model), values_of(self.unknowns.scatters, of_scatters)

    def scatter_column(self, seen: Series) -> int | None:
        """None if its scatter is known, or if it has none."""
        if seen.sd is not None:
            return None
        return self._scatter_columns.get((self.fit.scatter_names.get(seen.name, ""), seen.group))

    def scatter_of(self, seen: Series, scatters: np.ndarray) -> np.ndarray:
        """[run, 1], or [1, observation] if the table gives it."""
        if seen.sd is not None:
            return seen.sd[None]
        if (column := self.scatter_column(seen)) is not None:
            return scatters[:, column, None]
        name = self.fit.scatter_names.get(seen.name, "")
        return np.full((len(scatters), 1), self.data.groups[seen.group].set.get(name, np.nan))

    @np.errstate(all="ignore")
    def best_scatters(self, expected: np.ndarray) -> np.ndarray:
        best = np.empty((len(expected), len(self.unknowns.scatters)))
        for column, sharing in enumerate(self._parts_by_scatter):
            counts = [len(part.seen.time) for part in sharing]
            if len({part.error for part in sharing}) == 1:
                values = np.concatenate([part.seen.value for part in sharing])
                together = np.hstack([expected[:, part.columns] for part in sharing])
                best[:, column] = sharing[0].error.best_scatter(values, together)
            else:  # normal and log-normal errors with one sd
                each = [p.error.best_scatter(p.seen.value, expected[:, p.columns]) for p in sharing]
                best[:, column] = np.sqrt(np.average(np.square(each), axis=0, weights=counts))
        return best

    def parts_by_name(self) -> dict[str, list[Part]]:
        found: dict[str, list[Part]] = {}
        for part in self.parts:
            found.setdefault(part.seen.name, []).append(part)
        return found

    @cached_property
    def _parts_by_scatter(self) -> list[list[Part]]:
        sharing: list[list[Part]] = [[] for _ in self.unknowns.scatters]
        for part in self.parts:
            if (column := self.scatter_column(part.seen)) is not None:
                sharing[column].append(part)
        return sharing

    def _each(
        self, expected: np.ndarray, scatters: np.ndarray
    ) -> Iterator[tuple[Error, tuple[Series, np.ndarray, np.ndarray]]]:
        for seen, error, columns in self.parts:
            yield error, (seen, expected[:, columns], self.scatter_of(seen, scatters))

    @np.errstate(all="ignore")
    def log_densities(self, expected: np.ndarray, scatters: np.ndarray) -> np.ndarray:
        """[run, observation]. It is minus infinity where the run has failed."""
        each = self._each(expected, scatters)
        found = np.hstack([error.log_density(*given) for error, given in each])
        return np.where(np.isfinite(found), found, -np.inf)

    @np.errstate(over="ignore")
    def log(self, expected: np.ndarray, scatters: np.ndarray) -> np.ndarray:
        return self.log_densities(expected, scatters).sum(axis=1)

    def log_by_scatter(self, expected: np.ndarray, scores: np.ndarray) -> list[np.ndarray]:
        """For one run and [trial, scatter's score]: the part that depends on each scatter."""
        scatters = values_of(self.unknowns.scatters, scores)
        densities = self.log_densities(expected.repeat(len(scores), axis=0), scatters)
        return [
            np.hstack([densities[:, part.columns] for part in sharing]).sum(axis=1)
            for sharing in self._parts_by_scatter
        ]

    @np.errstate(all="ignore")
    def misfits(self, expected: np.ndarray, scatters: np.ndarray) -> np.ndarray:
        return np.hstack([error.misfits(*given) for error, given in self._each(expected, scatters)])

    @np.errstate(all="ignore")
    def residuals(self, expected: np.ndarray, scatters: np.ndarray) -> np.ndarray:
        each = self._each(expected, scatters)
        return np.hstack([error.residuals(*given) for error, given in each])

    @np.errstate(over="ignore")
    def log_by_group(self, scores: np.ndarray) -> np.ndarray:
        """[run, group], from the scores of all unknowns."""
        densities = self.log_densities(*self.at(scores))
        found = np.zeros((len(scores), len(self.groups)))
        for seen, _, columns in self.parts:
            found[:, self.groups.index(seen.group)] += densities[:, columns].sum(axis=1)
        return found
