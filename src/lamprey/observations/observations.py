"""What the reader gives: series on one time axis, and notes on how they were read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lamprey.observations.cells import find
from lamprey.observations.numbers import Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Series on one ascending time axis. Dates are decimal years, and NaN is a missing value."""

    time: Floats
    series: dict[str, Floats]
    place: str = "The observations"  # for messages
    notes: tuple[str, ...] = ()  # what was assumed or left out, which the user must be told

    def column(self, name: str) -> Floats:
        """The series of that name, whatever its case and spaces."""
        names = list(self.series)
        return self.series[names[find(name, names, "series", self.place)]]

    def noting(self, notes: Iterable[str]) -> Self:
        return replace(self, notes=(*notes, *self.notes))


def joined(parts: Sequence[Observations]) -> Observations:
    """All series on the times of all, each with gaps at the times of the others."""
    moments = [_numbered(part.time) for part in parts]
    axis = sorted(set().union(*moments))
    slot = {moment: i for i, moment in enumerate(axis)}
    series = {}
    for part, part_moments in zip(parts, moments, strict=True):
        for name, values in part.series.items():
            series[name] = np.full(len(axis), np.nan)
            series[name][[slot[moment] for moment in part_moments]] = values
    notes = tuple(note for part in parts for note in part.notes)
    return Observations(np.array([time for time, _ in axis]), series, parts[0].place, notes)


def _numbered(times: Floats) -> list[tuple[float, int]]:
    """Each time with its turn, so that repeats which were kept stay apart."""
    return [
        (time, turn) for time, count in Counter(times.tolist()).items() for turn in range(count)
    ]
