"""One line of a panel, from a scenario's table of series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lamprey.figures.shapes import period_of


@dataclass(frozen=True)
class Course:
    """One quantity against another in one arm, over all the replicates."""

    arm: str
    x: np.ndarray
    median: np.ndarray
    p05: np.ndarray
    p95: np.ndarray
    runs: int
    failed: int
    status: str

    @cached_property
    def has_band(self) -> bool:
        return bool((self.p95 > self.p05).any())

    @cached_property
    def period(self) -> float | None:
        """In points."""
        return period_of(self.median)

    @property
    def cycles(self) -> float:
        """How many of its cycles would fill the run."""
        return len(self.median) / self.period if self.period else 0


class Series:
    """A scenario's table of series. It is long, so its rows are sorted out only once."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._rows = table.groupby(["arm", "variable"], sort=False).indices

    def course(self, arm: str, x: str, y: str, calendar_start: float) -> Course:
        first, dates = self._rows[arm, y][0], calendar_start + self._values(arm, y, "time")
        return Course(
            arm,
            x=dates if x == "time" else self._values(arm, x, "median"),
            median=self._values(arm, y, "median"),
            p05=self._values(arm, y, "p05"),
            p95=self._values(arm, y, "p95"),
            runs=self._table["runs"].iloc[first],
            failed=self._table["failed"].iloc[first],
            status=self._table["status"].iloc[first],
        )

    def _values(self, arm: str, variable: str, column: str) -> np.ndarray:
        return self._table[column].to_numpy()[self._rows[arm, variable]]
