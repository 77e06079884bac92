"""What the page says of a study's fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class ReportedFit:
    name: str
    estimates: list[Row]
    modes: list[list[Row]]
    scores: list[Row]

    @property
    def whole(self) -> Row:
        """Every row has the columns that concern the whole fit."""
        return self.estimates[0]

    @property
    def converged(self) -> bool:
        return all(row["converged"] for row in self.estimates)

    @property
    def largest_r_hat(self) -> float | None:
        r_hats = [row["r_hat"] for row in self.estimates]
        return None if None in r_hats else max(r_hats)

    @property
    def doubts_a_value(self) -> bool:
        return any(row["value_warning"] for row in self.estimates)


def fits_of(estimates: list[Row], modes: list[Row], scores: list[Row]) -> Iterator[ReportedFit]:
    """From the rows of one study."""
    for rows in _split(estimates, "fit"):
        name = rows[0]["fit"]
        peaks = _split([row for row in modes if row["fit"] == name], "mode")
        yield ReportedFit(name, rows, peaks, [row for row in scores if row["fit"] == name])


def rivals_of(study: str, comparison: list[Row]) -> list[list[Row]]:
    """The sets of compared fits in which a study has one."""
    return [rows for rows in _split(comparison, "set") if study in map(itemgetter("study"), rows)]


def _split(rows: list[Row], column: str) -> list[list[Row]]:
    key = itemgetter(column)
    return [list(alike) for _, alike in groupby(sorted(rows, key=key), key)]
