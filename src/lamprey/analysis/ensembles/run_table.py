"""One row for each run: its arm, its draw, its status, its inputs and its metrics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.ensembles.sides import Sides
from lamprey.config.study.experiment import Design
from lamprey.config.study.measures import Measure, measure_of
from lamprey.config.study.metric_names import is_share, split_metric
from lamprey.tables.columns import INPUT
from lamprey.tables.runs import RunColumns

# These divide by the size of a population, so the solver's error in them is a share of 1.
_RATIOS = ("cv", "shannon", "pielou", "gini_simpson", "synchrony", "resistance", "correlation")


def replicates_of(design: Design) -> np.ndarray:
    """For each sample at each point, the independent replicate that it belongs to."""
    return np.tile(np.arange(design.samples) % design.independent_samples, design.points)


@dataclass(frozen=True)
class Metric:
    """One metric of every run, and the kind of number that it is."""

    name: str
    arms: Sequence[str]
    values: np.ndarray  # [arm, draw]
    measure: Measure | None

    @cached_property
    def is_binary(self) -> bool:
        """Whether it is 0 or 1 in each run."""
        if not self.measure:
            return is_share(self.name)
        known = self.values[~np.isnan(self.values)]
        return self.measure.is_level and len(known) > 0 and bool(np.isin(known, (0, 1)).all())

    @cached_property
    def is_share(self) -> bool:
        """Whether it lies from 0 to 1, as the share of the time in which a condition holds does."""
        return self.is_binary or bool(self.measure and self.measure.is_share)

    @property
    def counts_failures(self) -> bool:
        return not self.measure and split_metric(self.name)[1] == "failure"

    def sides(self, weights: Mapping[str, float]) -> Sides:
        """The arms that a contrast adds, and those that it subtracts."""
        added, subtracted = np.zeros((2, self.values.shape[1]))
        for arm, weight in weights.items():
            if weight:
                side = added if weight > 0 else subtracted
                side += abs(weight) * self.values[self.arms.index(arm)]
        statistic = self.measure.statistic if self.measure else split_metric(self.name)[1]
        return Sides(added, subtracted, least_size=float(statistic in _RATIOS))


@dataclass(frozen=True)
class RunTable:
    """Read a column at a time, so that millions of runs fit in memory."""

    arms: Sequence[str]
    columns: Sequence[str]
    read: Callable[[str], np.ndarray]  # a column as [arm, draw]
    measures: Mapping[str, Measure] = field(default_factory=dict)

    @classmethod
    def of(
        cls, arms: Sequence[str], runs: RunColumns, measures: Mapping[str, Measure] | None = None
    ) -> "RunTable":
        inputs = {INPUT + name: values for name, values in runs.inputs.items()}
        columns = {"failed": runs.failed, **inputs, **runs.metrics}
        by_arm = {name: column.reshape(len(arms), -1) for name, column in columns.items()}
        return cls(arms, list(by_arm), by_arm.__getitem__, measures or {})

    @property
    def metrics(self) -> list[str]:
        return [name for name in self.columns if "." in name]

    @property
    def inputs(self) -> list[str]:
        return [name.removeprefix(INPUT) for name in self.columns if name.startswith(INPUT)]

    @cached_property
    def failed(self) -> np.ndarray:
        return self.read("failed")

    def input(self, name: str) -> np.ndarray:
        """[draw], since every arm has the same."""
        return self.read(INPUT + name)[0]

    def metric(self, name: str) -> Metric:
        return Metric(name, self.arms, self.read(name), measure_of(name, self.measures))

    def select(self, draws: slice) -> "RunTable":
        return replace(self, read=lambda name: self.read(name)[:, draws])

    def failed_in(self, weights: Mapping[str, float]) -> np.ndarray:
        rows = [self.arms.index(arm) for arm in weights if weights[arm]]
        return np.logical_or.reduce(self.failed[rows])


class Measurements(NamedTuple):
    """Of some runs."""

    status: np.ndarray
    metrics: Mapping[str, np.ndarray]

    @classmethod
    def joined(cls, blocks: Sequence["Measurements"]) -> "Measurements":
        metrics = {
            name: np.concatenate([block.metrics[name] for block in blocks])
            for name in blocks[0].metrics
        }
        return cls(np.concatenate([block.status for block in blocks]), metrics)


def run_columns(
    arms: list[str], index: np.ndarray, inputs: Mapping[str, np.ndarray], blocks: list[Measurements]
) -> RunColumns:
    """Join blocks that come arm after arm."""
    status, metrics = Measurements.joined(blocks)
    return RunColumns(
        arm=np.repeat(arms, len(index)),
        draw=np.tile(index, len(arms)),
        failed=status != "ok",
        inputs={name: np.tile(inputs[name], len(arms)) for name in sorted(inputs)},
        status=status,
        metrics=metrics,
    )
