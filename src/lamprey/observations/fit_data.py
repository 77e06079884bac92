"""The observations of a fit, as its analysis takes them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lamprey.config.model.file import Model
from lamprey.config.study.fit import Group

ONLY_GROUP = ""  # the name of the group of a fit without `by`
LEAP_YEAR_SHIFT = 0.0023  # the most, in years: 1 March is 60/366 of one year and 59/365 of another


@dataclass(frozen=True, eq=False)
class Series:
    """What one group holds of one observed name. It has no gaps, and is never empty."""

    name: str
    group: str
    time: np.ndarray
    """Ascending, in the table's calendar. With `against`, the value of that column."""
    value: np.ndarray
    lines: np.ndarray
    """Where each value stands in the file."""
    trials: np.ndarray | None = None
    sd: np.ndarray | None = None
    """The standard deviation of each value's error, if the table gives it."""

    @property
    def title(self) -> str:
        """For a message."""
        return f"'{self.name}' in the group '{self.group}'" if self.group else f"'{self.name}'"

    @property
    def on_models_scale(self) -> np.ndarray:
        """The values, or with trials the shares of successes."""
        return self.value if self.trials is None else self.value / self.trials

    def where(self, kept: np.ndarray) -> Self:
        trials = None if self.trials is None else self.trials[kept]
        return replace(
            self,
            time=self.time[kept],
            value=self.value[kept],
            lines=self.lines[kept],
            trials=trials,
            sd=None if self.sd is None else self.sd[kept],
        )


@dataclass(frozen=True, eq=False)
class FitData:
    series: list[Series]
    groups: dict[str, Group]
    """By the table's spelling. Each has its arm, variant and start, and all that is set in it."""
    place: str = "The observations"
    unit: str = "line"
    """What the file calls the numbers in `lines`."""
    is_dated: bool = False
    """Whether the times were dates, which are decimal years here."""
    moved_starts: dict[str, float] = field(default_factory=dict)
    """For a group that starts elsewhere on the forcings' calendar than the model does: where."""

    def on_calendar(self, model: Model, group: str) -> Model:
        """With its forcings in step with the group's observations."""
        return model.started_at(self.moved_starts[group]) if group in self.moved_starts else model

    @property
    def last_time(self) -> float:
        return max(float(series.time[-1]) for series in self.series)

    def last_fitted_time(self, hold_out: float) -> float:
        """Later observations are held out. Rounding error must not move one across.

        Nor must a leap year, in which the same date is a slightly different share of the year.
        """
        if not hold_out:
            return self.last_time
        cut = self.last_time - hold_out
        is_years = self.is_dated and hold_out % 1 == 0
        slack = LEAP_YEAR_SHIFT if is_years else 1e-13 * max(abs(self.last_time), hold_out)
        times = np.concatenate([series.time for series in self.series])
        return float(max(times[np.abs(times - cut) <= slack], default=float(f"{cut:.13g}")))

    def at(self, line: int) -> str:
        return f"{self.place}, {self.unit} {line}"
