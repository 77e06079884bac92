"""The axes of a fit's figures: the table's calendar, and scales that keep the data in view."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateFormatter, AutoDateLocator, date2num

from lamprey.figures.style import use_log, wrapped
from lamprey.figures.ticks import use_calendar

LEAST_SHARE = 0.2  # of a common axis, that each panel must fill for them to share it
CROWDED = 20  # with half the points within this part of an axis, it is logarithmic
DATE_FORMATS = {365: "%Y", 30: "%b\n%Y", 1: "%d %b\n%Y", 1 / 24: "%H:%M\n%d %b", 1 / 1440: "%H:%M"}
"""By the days between ticks."""


@dataclass(frozen=True)
class Calendar:
    """What the column `time` holds."""

    label: str
    is_dated: bool
    is_whole: bool
    is_log: bool

    @classmethod
    def of(cls, predictions: pd.DataFrame, label: str) -> "Calendar":
        is_dated = bool((predictions["date"].fillna("") != "").any())
        observed = predictions.loc[predictions["kind"] == "observed", "time"]
        is_whole = bool((observed % 1 == 0).all())
        is_log = predictions["time"].min() > 0 and CROWDED * observed.median() < observed.max()
        label = f"{label} (log scale)" if is_log else label
        return cls("Date" if is_dated else label, is_dated, is_whole, bool(is_log))

    def places(self, time: pd.Series) -> np.ndarray:
        """On the axis. Dates, which are decimal years in the table, become matplotlib's days."""
        if not self.is_dated:
            return time.to_numpy()
        years, shares = np.divmod(time.to_numpy(), 1)
        first_days = (years - 1970).astype(int).astype("datetime64[Y]")
        start, end = date2num(first_days), date2num(first_days + np.timedelta64(1, "Y"))
        return start + shares * (end - start)

    def mark(self, axes: Axes, letters: int) -> None:
        """For a panel that is so many letters wide."""
        axes.set_xlabel(wrapped(self.label, letters))
        if self.is_dated:
            locator = AutoDateLocator(minticks=2, maxticks=max(5, letters // 8))
            formatter = AutoDateFormatter(locator)
            formatter.scaled = dict(DATE_FORMATS)
            axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        elif self.is_log:
            use_log(axes, "x")
        else:
            use_calendar(axes, self.is_whole)


def share_if_alike(panels: Iterable[Axes], which: Literal["x", "y"]) -> None:
    """Give them the same limits, unless that would squeeze one."""
    scales = [axes.xaxis if which == "x" else axes.yaxis for axes in panels]
    limits = np.array([scale.get_view_interval() for scale in scales])
    scaled = scales[0].get_transform().transform(limits.ravel()).reshape(limits.shape)
    if np.ptp(scaled, axis=1).min() >= LEAST_SHARE * np.ptp(scaled):
        for scale in scales:
            scale.axes.set(**{f"{which}lim": (limits.min(), limits.max())})
