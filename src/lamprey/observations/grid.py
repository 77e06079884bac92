"""A file's cells before and after its header is found, and the limits on their number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.errors import InputError
from lamprey.observations.cells import Cell, find, quote

MAX_BYTES = 50_000_000
MAX_UNZIPPED_BYTES = 200_000_000
MAX_CELLS = 2_000_000


def check_size(place: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{place}: {size:,} {unit} is over the limit of {limit:,}. "
            "Save the part that you need as a file of its own."
        )


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet, titles and notes included."""

    place: str
    rows: list[Row]
    separator: str | None = None  # of a text file
    has_names: bool = False  # the format says that the first row is the header

    @property
    def unit(self) -> str:
        return "line" if self.separator else "row"

    def at(self, line: int) -> str:
        return f"{self.place}, {self.unit} {line}"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: list[Cell]


@dataclass(frozen=True)
class Frame:
    """Named columns of equal length."""

    grid: Grid
    lines: list[int]
    columns: list[Column]

    @property
    def place(self) -> str:
        return self.grid.place

    @cached_property
    def line_numbers(self) -> np.ndarray:
        return np.array(self.lines)

    def list_lines(self, rows: Sequence[int]) -> str:
        lines = ", ".join(str(self.lines[row]) for row in rows[:10])
        return f"{self.grid.unit} {lines}{', ...' if len(rows) > 10 else ''}"

    def span(self, rows: Sequence[int]) -> str:
        first, last = self.lines[min(rows)], self.lines[max(rows)]
        unit = self.grid.unit
        return f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"

    def column(self, name: str) -> Column:
        return self.columns[find(name, [c.name for c in self.columns], "column", self.place)]

    def error(self, column: Column, row: int, problem: str) -> InputError:
        return InputError(
            f"{self.grid.at(self.lines[row])}, column {quote(column.name)}: "
            f"{quote(column.cells[row]) if column.cells[row] != '' else 'the empty cell'} {problem}"
        )


def listing(names: Iterable[Cell], most: int = 12) -> str:
    quoted = [quote(name) for name in names]
    return ", ".join(quoted[:most]) + (", ..." if len(quoted) > most else "")
