"""One row for each run: its arm, its draw, its status, its inputs and its metrics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.config.study.experiment import Design

INPUT = "input:"  # the prefix of the columns of drawn values
QUANTITY = "let:"  # and that of a claim's quantities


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
    def of(cls, arms: Sequence[str], columns: Mapping[str, np.ndarray]) -> "RunTable":
        return cls(arms, list(columns), lambda name: columns[name].reshape(len(arms), -1))

    @property
    def metrics(self) -> list[str]:
        return [name for name in self.columns if "." in name]

    @cached_property
    def failed(self) -> np.ndarray:
        return self.read("failed")

    def input(self, name: str) -> np.ndarray:
        return self.read(INPUT + name)[0]

    def failed_in(self, weights: Mapping[str, float]) -> np.ndarray:
        rows = [self.arms.index(arm) for arm in weights if weights[arm]]
        return np.logical_or.reduce(self.failed[rows])

    def sides(self, column: np.ndarray, weights: Mapping[str, float]) -> list[np.ndarray]:
        """The two sides of a contrast: the arms that it adds, and those that it subtracts."""
        return [
            sum(
                (
                    abs(w) * column[self.arms.index(arm)]
                    for arm, w in weights.items()
                    if w * sign > 0
                ),
                np.zeros(column.shape[1]),
            )
            for sign in (1, -1)
        ]


def run_columns(
    arms: list[str],
    index: np.ndarray,
    inputs: Mapping[str, np.ndarray],
    blocks: list[dict[str, np.ndarray]],
) -> dict[str, np.ndarray]:
    """Join blocks of statuses and metrics, which come arm after arm."""
    found = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return {
        "arm": np.repeat(arms, len(index)),
        "draw": np.tile(index, len(arms)),
        "failed": found["status"] != "ok",
        **{INPUT + name: np.tile(inputs[name], len(arms)) for name in sorted(inputs)},
        **found,
    }
