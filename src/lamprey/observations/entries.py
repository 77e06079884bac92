"""A table's values row by row, before those of one time are put together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lamprey.observations.cells import quote
from lamprey.observations.codes import refuse_codes
from lamprey.observations.combine import Combiner
from lamprey.observations.grid import Column
from lamprey.observations.numbers import Floats
from lamprey.observations.observations import Observations


class Values(NamedTuple):
    rows: np.ndarray
    values: Floats
    """NaN where one is missing."""

    def among(self, rows: list[int]) -> "Values":
        kept = np.isin(self.rows, rows)
        return Values(self.rows[kept], self.values[kept])

    @property
    def known_rows(self) -> list[int]:
        return self.rows[~np.isnan(self.values)].tolist()


@dataclass(frozen=True)
class Entries:
    combiner: Combiner
    series: dict[str, Values]
    species: Column | None = None
    """The column of names, if the table is long."""
    notes: tuple[str, ...] = ()
    is_dated: bool = False

    def noting(self, notes: Iterable[str]) -> Self:
        return replace(self, notes=(*notes, *self.notes))

    def among(self, rows: list[int]) -> Self:
        times = self.combiner.times
        combiner = replace(self.combiner, times={row: times[row] for row in rows if row in times})
        series = {name: values.among(rows) for name, values in self.series.items()}
        return replace(self, combiner=combiner, series=series)

    def refuse_codes(self) -> None:
        for name, found in self.series.items():
            refuse_codes(self.combiner.frame, name, found.rows.tolist(), found.values)

    def combined(self) -> Observations:
        parts = list(self.series.values())
        if self.species:
            rows = np.concatenate([part.rows for part in parts])
            values = np.concatenate([part.values for part in parts])
            names = [name for name, part in self.series.items() for _ in part.rows]
            order = np.argsort(rows)
            found = self.combiner.long(
                rows[order].tolist(), [names[i] for i in order], values[order], list(self.series)
            )
        else:
            found = self.combiner.wide(parts[0].rows.tolist(), np.array([p.values for p in parts]))
        return Observations(
            found.time,
            dict(zip(self.series, found.values, strict=True)),
            self.combiner.frame.place,
            rows=dict(zip(self.series, found.rows, strict=True)),
            absent=found.absent,
        )

    def absent_notes(self, count: int) -> list[str]:
        if not count or not self.species:
            return []
        if self.combiner.table.absent == "zero":
            meaning = "Each counts as 0. If nobody looked, set the option `absent` to missing."
        else:
            meaning = "Each is a gap. If none was found, set the option `absent` to zero."
        lack = f"not every {quote(self.species.name)} has every time"
        return [f"{count} row(s) are missing: {lack}. {meaning}"]
