"""What the reader gives: series on one time axis, and notes on how they were read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lamprey.observations.cells import find
from lamprey.observations.numbers import Floats
from lamprey.remarks import Remark, note


@dataclass(frozen=True, eq=False)
class Observations:
    """Series on one ascending time axis. Dates are decimal years, and NaN is a missing value."""

    time: Floats
    series: dict[str, Floats]
    place: str = "The observations"  # for messages
    notes: tuple[str, ...] = ()  # what was assumed or left out, which the user must be told
    rows: dict[str, np.ndarray] = field(default_factory=dict)
    """For each value, the frame's first row that gave it. With none, a row of the same time."""
    absent: int = 0
    """How many rows a long table lacks."""

    @property
    def remarks(self) -> list[Remark]:
        return [note("table", f"{self.place}: {text}") for text in self.notes]

    def spelling(self, name: str) -> str:
        """The table's name for a series, whatever the case and spaces of this one."""
        names = list(self.series)
        return names[find(name, names, "series", self.place)]

    def column(self, name: str) -> Floats:
        return self.series[self.spelling(name)]

    def noting(self, notes: Iterable[str]) -> Self:
        return replace(self, notes=(*notes, *self.notes))


def joined(parts: Sequence[Observations]) -> Observations:
    """All series on the times of all, each with gaps at the times of the others."""
    if len(parts) == 1:
        return parts[0]
    moments = [_numbered(part.time) for part in parts]
    axis = sorted(set().union(*moments))
    slot = {moment: i for i, moment in enumerate(axis)}
    series, rows = {}, {}
    for part, part_moments in zip(parts, moments, strict=True):
        slots = [slot[moment] for moment in part_moments]
        for name, values in part.series.items():
            series[name], rows[name] = np.full(len(axis), np.nan), np.zeros(len(axis), dtype=int)
            series[name][slots], rows[name][slots] = values, part.rows[name]
    notes = tuple(text for part in parts for text in part.notes)
    times, absent = np.array([time for time, _ in axis]), sum(part.absent for part in parts)
    return Observations(times, series, parts[0].place, notes, rows, absent)


def _numbered(times: Floats) -> list[tuple[float, int]]:
    """Each time with its turn, so that repeats which were kept stay apart."""
    return [
        (time, turn) for time, count in Counter(times.tolist()).items() for turn in range(count)
    ]
