"""One row for each run: its arm, its draw, its status, its inputs and its metrics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.config.study.experiment import Design
from lamprey.tables.columns import INPUT
from lamprey.tables.runs import RunColumns


def replicates_of(design: Design) -> np.ndarray:
    """For each sample at each point, the independent replicate that it belongs to."""
    return np.tile(np.arange(design.samples) % design.independent_samples, design.points)


@dataclass(frozen=True)
class RunTable:
    """Read a column at a time, so that millions of runs fit in memory."""

    arms: Sequence[str]
    columns: Sequence[str]
    read: Callable[[str], np.ndarray]  # a column as [arm, draw]

    @classmethod
    def of(cls, arms: Sequence[str], runs: RunColumns) -> "RunTable":
        inputs = {INPUT + name: values for name, values in runs.inputs.items()}
        columns = {"failed": runs.failed, **inputs, **runs.metrics}
        return cls(arms, list(columns), lambda name: columns[name].reshape(len(arms), -1))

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

    def select(self, draws: slice) -> "RunTable":
        return RunTable(self.arms, self.columns, lambda name: self.read(name)[:, draws])

    def failed_in(self, weights: Mapping[str, float]) -> np.ndarray:
        rows = [self.arms.index(arm) for arm in weights if weights[arm]]
        return np.logical_or.reduce(self.failed[rows])

    def sides(
        self, column: np.ndarray, weights: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The two sides of a contrast: the arms that it adds, and those that it subtracts."""
        added, subtracted = np.zeros(column.shape[1]), np.zeros(column.shape[1])
        for arm, weight in weights.items():
            if weight > 0:
                added += weight * column[self.arms.index(arm)]
            elif weight < 0:
                subtracted += abs(weight) * column[self.arms.index(arm)]
        return added, subtracted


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
