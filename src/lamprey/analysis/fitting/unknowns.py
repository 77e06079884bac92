"""The values that a fit estimates, and the scores that stand for them.

A score z is the prior's quantile at Phi(z). Every prior is then a standard normal distribution,
and no value can leave its range.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from lamprey.analysis.ensembles.designs import quantile
from lamprey.analysis.fitting.errors import ERRORS
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.fit import Fit, Group
from lamprey.errors import InputError
from lamprey.observations.fit_data import FitData, Series

SCORE_LIMIT = 11.0  # 2e-28 of the prior lies beyond


@dataclass(frozen=True, eq=False)
class Unknown:
    name: str
    """In the results. That of one group has the group in brackets."""
    plain_name: str
    groups: list[str]
    """Those whose observations depend on it."""
    prior: Distribution

    @property
    def is_per_group(self) -> bool:
        return self.name != self.plain_name

    @property
    def can_vary(self) -> bool:
        return not self.prior.range or self.prior.range[0] < self.prior.range[1]

    def value(self, scores: np.ndarray) -> np.ndarray:
        return quantile(self.prior, ndtr(scores))

    def score(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `value`, by bisection. Outside the prior it is the limit."""
        low, width = np.full(np.shape(values), -SCORE_LIMIT), 2 * SCORE_LIMIT
        for _ in range(60):
            width /= 2
            low = np.where(self.value(low + width) < values, low + width, low)
        return low

    @cached_property
    def score_of_zero(self) -> float:
        return float(self.score(np.array(0.0)))


@dataclass(frozen=True)
class Unknowns:
    of_model: list[Unknown]
    scatters: list[Unknown]
    """The errors' standard deviations and sizes. Their scores come after the others."""

    def __iter__(self) -> Iterator[Unknown]:
        return iter([*self.of_model, *self.scatters])

    def __len__(self) -> int:
        return len(self.of_model) + len(self.scatters)


def values_of(unknowns: list[Unknown], scores: np.ndarray) -> np.ndarray:
    """From and to [run, unknown]."""
    values = np.empty_like(scores)
    for column, unknown in enumerate(unknowns):
        values[:, column] = unknown.value(scores[:, column])
    return values


def unknowns_of(models: Mapping[str, Model], fit: Fit, data: FitData) -> Unknowns:
    unknowns = Unknowns(unknowns_of_model(models, fit, data), list(_scatters(fit, data)))
    _check_names(unknowns)
    return unknowns


def unknowns_of_model(models: Mapping[str, Model], fit: Fit, data: FitData) -> list[Unknown]:
    found = []
    for name in sorted(fit.free.keys() - set(fit.scatter_names.values())):
        free_in = [
            label
            for label, group in data.groups.items()
            # A fit without groups has a row for each free value, even if that has no effect.
            if name not in group.set and not (fit.by and is_set_by_arm(name, group, models))
        ]
        for full_name, groups in _split(name, free_in, fit):
            found.append(Unknown(full_name, name, groups, fit.free[name]))
    if not found:
        raise InputError("each value under 'free' is held in every group. Free another one.")
    return found


def _scatters(fit: Fit, data: FitData) -> Iterator[Unknown]:
    for name in sorted(set(fit.scatter_names.values())):
        sharing = [s for s in data.series if fit.scatter_names.get(s.name) == name and s.sd is None]
        labels = dict.fromkeys(seen.group for seen in sharing)
        free_in = [label for label in labels if name not in data.groups[label].set]
        for full_name, groups in _split(name, free_in, fit):
            usual = _usual_prior(fit, [seen for seen in sharing if seen.group in groups])
            yield Unknown(full_name, name, groups, fit.free.get(name, usual))


def is_set_by_arm(name: str, group: Group, models: Mapping[str, Model]) -> bool:
    arm = models[str(group.variant)].arms[str(group.arm)]
    return name in arm.set or whole_of(name) in arm.set


def _split(name: str, groups: list[str], fit: Fit) -> list[tuple[str, list[str]]]:
    if name in fit.per_group:
        return [(f"{name}[{group}]", [group]) for group in groups]
    return [(name, groups)] if groups else []


def _usual_prior(fit: Fit, sharing: list[Series]) -> Distribution:
    """Series in different units may share a scatter, so it spans the ranges of all."""
    ends: list[float] = []
    for name in {seen.name for seen in sharing}:
        values = np.concatenate([seen.value for seen in sharing if seen.name == name])
        ends += ERRORS[fit.observe[name].error].usual_prior(values).range or ()
    return Distribution(range=(min(ends), max(ends)), scale="log")


def _check_names(unknowns: Unknowns) -> None:
    names = [unknown.name for unknown in unknowns]
    for unknown in unknowns:
        if unknown.is_per_group and names.count(unknown.name) > 1:
            raise InputError(
                f"'{unknown.name}' would be both an element and the value of a group. "
                "Rename the group."
            )
