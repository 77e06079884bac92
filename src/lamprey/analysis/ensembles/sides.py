"""The two sides of a contrast, draw by draw, and each way of stating how they differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.solver_error import beyond_solver_error


@dataclass(frozen=True)
class Sides:
    """A single arm is a contrast that subtracts nothing."""

    added: np.ndarray
    subtracted: np.ndarray
    least_size: float = 0.0
    """1 for a ratio such as a CV, whose error does not shrink as the ratio does."""

    @classmethod
    def stacked(cls, contrasts: Sequence["Sides"]) -> "Sides":
        """Those of one metric, as [contrast, draw]."""
        added = np.array([sides.added for sides in contrasts])
        subtracted = np.array([sides.subtracted for sides in contrasts])
        return cls(added, subtracted, contrasts[0].least_size)

    @cached_property
    def size(self) -> np.ndarray:
        """What the solver's error is a share of."""
        return np.maximum(self._mean_size, self.least_size)

    @cached_property
    def difference(self) -> np.ndarray:
        return beyond_solver_error(self.added - self.subtracted, self.size)

    @property
    def relative(self) -> np.ndarray:
        """It lies within -2 and 2, even if one side is 0."""
        return self._difference_over(self._mean_size)

    @property
    def change(self) -> np.ndarray:
        """It has the sign of the difference, even if the second side is negative."""
        return self._difference_over(np.abs(self.subtracted))

    @cached_property
    def _mean_size(self) -> np.ndarray:
        return (np.abs(self.added) + np.abs(self.subtracted)) / 2

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _difference_over(self, size: np.ndarray) -> np.ndarray:
        return np.where(self.difference == 0, 0.0, self.difference / size)
