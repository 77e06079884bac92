"""What the model gives at the places of some observations, for many sets of values at once."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from lamprey.analysis.fitting.unknowns import Unknown
from lamprey.config.model.expression import Call, Tree
from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.fit import Fit, Group
from lamprey.engine.curves import Curve
from lamprey.engine.runs import Runs, series_of
from lamprey.engine.simulation import Simulator, blocks
from lamprey.observations.fit_data import FitData

RTOL = 1e-8


class Points(NamedTuple):
    """Where one name is wanted in one group."""

    name: str
    group: str
    time: np.ndarray
    """As in the table. With `against`, the values of that column."""


class Run(NamedTuple):
    """Each set of values needs a run for each group, or with `against` for each of its rows."""

    group: str
    setting: float | None


class Predictor:
    def __init__(
        self,
        models: Mapping[str, Model],
        fit: Fit,
        data: FitData,
        unknowns: list[Unknown],
        wanted: Sequence[Points],
        spare_steps: int | None = None,
    ) -> None:
        groups, ends = data.groups, np.cumsum([len(points.time) for points in wanted])
        self.size = int(ends[-1])
        alike: dict[tuple, list[tuple[Points, np.ndarray]]] = {}
        for points, columns in zip(wanted, np.split(np.arange(self.size), ends[:-1]), strict=True):
            group = groups[points.group]
            free = [unknown.plain_name for unknown in unknowns if points.group in unknown.groups]
            start = data.moved_starts.get(points.group)
            key = group.variant, group.arm, start, frozenset([*group.set, *free])
            alike.setdefault(key, []).append((points, columns))
        self._alike = []
        for (variant, arm, *_), members in alike.items():
            model = data.on_calendar(models[variant], members[0][0].group)
            self._alike.append(
                _AlikeGroups(model, arm, fit, groups, unknowns, members, spare_steps)
            )

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """From [set, unknown] to [set, point]. It is NaN from where a run has failed."""
        found = np.empty((len(values), self.size))
        for groups in self._alike:
            for sets in blocks(len(values), groups.numbers_in_a_set):
                groups.fill(found[sets], values[sets])
        return found

    def courses(self, values: np.ndarray) -> list[Curve]:
        """The whole course of each name, for one set of values. Its times are those of the run."""
        return [curve for groups in self._alike for curve in groups.courses(values)]


class _AlikeGroups:
    """Groups that differ only in their values, which the engine can run side by side."""

    def __init__(
        self,
        model: Model,
        arm: str,
        fit: Fit,
        groups: Mapping[str, Group],
        unknowns: list[Unknown],
        members: list[tuple[Points, np.ndarray]],
        spare_steps: int | None,
    ) -> None:
        self.arm = arm
        self.columns = np.concatenate([columns for _, columns in members])
        places = [_places(fit, groups[points.group], points) for points, _ in members]
        run_of_point = [run for runs, _ in places for run in runs]
        time_of_point = np.concatenate([times for _, times in places])
        runs = {run: number for number, run in enumerate(dict.fromkeys(run_of_point))}
        times = np.union1d(0, time_of_point)
        self.run_count = len(runs)
        self.simulator = Simulator(
            model, Conditions(rtol=RTOL), times=times, spare_steps=spare_steps
        )
        self.parts = {p.name: model.species.get(p.name, [p.name]) for p, _ in members}
        names = list(self.parts)
        # Where each point is in an array of [name, run, time].
        self.name_index = np.concatenate(
            [np.full(len(points.time), names.index(points.name)) for points, _ in members]
        )
        self.run_index = np.array([runs[run] for run in run_of_point])
        self.time_index = np.searchsorted(times, time_of_point)
        rows = len(model.state_names) + 2 * len(names)
        self.numbers_in_a_set = len(runs) * len(times) * rows

        # Each run takes each of its values from a column: an unknown's, or a constant after those.
        self.constants: list[float] = []
        self.sources: dict[str, list[int]] = {}
        for run in runs:
            held = groups[run.group].set | dict.fromkeys(fit.against, run.setting or 0.0)
            free = {u.plain_name: i for i, u in enumerate(unknowns) if run.group in u.groups}
            for name in held.keys() - free.keys() - set(fit.scatter_names.values()):
                self.sources.setdefault(name, []).append(len(unknowns) + len(self.constants))
                self.constants.append(held[name])
            for name, column in free.items():
                self.sources.setdefault(name, []).append(column)

    def _run(self, values: np.ndarray) -> Runs:
        count = len(values)
        columns = np.hstack([values, np.tile(self.constants, (count, 1))])
        given = {name: columns[:, source].ravel() for name, source in self.sources.items()}
        return self.simulator.run_arm(self.arm, given, np.zeros(count * self.run_count))

    def courses(self, values: np.ndarray) -> list[Curve]:
        course = self._run(values[None]).course
        if not len(course.pieces):
            return []
        sums = [_sum_of(parts) for parts in self.parts.values()]
        return course.follow(sums).curves

    def fill(self, found: np.ndarray, values: np.ndarray) -> None:
        count, runs = len(values), self._run(values)
        series = series_of(runs, chain.from_iterable(self.parts.values()))
        sums = [np.sum([series[part] for part in parts], axis=0) for parts in self.parts.values()]
        by_set = np.stack([total.reshape(count, self.run_count, -1) for total in sums], axis=1)
        found[:, self.columns] = by_set[:, self.name_index, self.run_index, self.time_index]


def _sum_of(terms: Sequence[Tree]) -> Tree:
    return reduce(lambda total, term: Call("+", (total, term)), terms)


def _places(fit: Fit, group: Group, points: Points) -> tuple[list[Run], np.ndarray]:
    """For each point, its run and the time within that."""
    if fit.against:
        runs = [Run(points.group, setting) for setting in points.time.tolist()]
        return runs, np.full(len(runs), fit.after or 0.0)
    return [Run(points.group, None)] * len(points.time), points.time - (group.start or 0.0)
