"""Read numbers, whichever decimal mark and thousands separator they have."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lamprey.observations import names
from lamprey.observations.cells import Cell, is_date, is_missing, quote
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import is_named

Floats = NDArray[np.float64]

_BOUND = re.compile(r"[<>~\u2264\u2265]=? ?[.,]?\d")  # as in <0.1
_SIGNS = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\u2019", "---.,'")


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    # Groups of two are the Indian way: 12,34,567.
    whole = rf"\d+|(?!0)\d{{1,3}}(?P<by>[{groups} '])(?:\d\d\d?(?P=by))*\d{{3}}"
    return re.compile(
        rf"(?P<number>[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?)"
        r"(?P<percent> ?%)?"
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    if not isinstance(cell, str):
        return dict.fromkeys(_PATTERNS, cell) if isinstance(cell, float) else {}
    if cell.isdecimal():
        return dict.fromkeys(_PATTERNS, float(cell))
    text = cell.translate(_SIGNS)
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            digits = match["number"].replace(match["by"] or " ", "").replace(",", ".")
            found[mark] = float(digits) / (100 if match["percent"] else 1)
    return found


def plain_number(cell: Cell) -> float | None:
    """The cell's value, with a decimal point where either mark would do. For comparing only."""
    found = readings(cell)
    return found.get("point", found.get("comma"))


class Numbers:
    """The numbers of a frame. Rows that are not kept still show which decimal mark it uses."""

    def __init__(self, frame: Frame, decimal: str | None, missing: Sequence[str]) -> None:
        self.frame = frame
        self.decimal = decimal
        self.codes = [code for code in map(plain_number, missing) if code is not None]

    @cached_property
    def columns(self) -> list[Column]:
        """Those with numbers, so that no typing error or 'no survey' hides a series."""
        return [column for column in self.frame.columns if _is_numeric(column)]

    @cached_property
    def _shown(self) -> dict[Column, dict[str, Cell]]:
        return {column: _marks_shown(column) for column in self.columns}

    def read_values(self, column: Column, rows: Sequence[int]) -> Floats:
        """As `read`, with NaN for each code that stands for a missing value."""
        coded = set(filter(self.is_code, set(column.cells))) if self.codes else set()
        if coded:
            column = Column(column.name, ["" if cell in coded else cell for cell in column.cells])
        return self.read(column, rows)

    def is_code(self, cell: Cell) -> bool:
        value = readings(cell).get(self.decimal or "", plain_number(cell))
        # A Parquet file may hold 999.99 in single precision.
        return value is not None and any(math.isclose(value, c, rel_tol=1e-7) for c in self.codes)

    def read(self, column: Column, rows: Sequence[int]) -> Floats:
        mark = self.decimal or self._mark(column)
        values: dict[Cell, float] = {}
        for row in rows:
            if column.cells[row] not in values:
                values[column.cells[row]] = self._value(column, row, mark)
        nonzero = [str(cell) for cell, value in values.items() if abs(value) > 0]
        percentages = [text for text in nonzero if text.endswith("%")]
        if 0 < len(percentages) < len(nonzero):
            row = next(row for row in rows if str(column.cells[row]).endswith("%"))
            raise self.frame.error(
                column, row, "is a percentage among plain numbers. Write them all one way."
            )
        return np.array([values[column.cells[row]] for row in rows], dtype=float)

    def _mark(self, column: Column) -> str | None:
        shown = self._shown[column] if column in self._shown else _marks_shown(column)
        if len(shown) > 1:
            (_, first), (mark, second) = shown.items()
            raise self.frame.error(
                column,
                column.cells.index(second),
                f"has a decimal {mark}, unlike {quote(first)} above it. Write them all one way.",
            )
        marks = set(shown) or {mark for other in self._shown.values() for mark in other}
        if not marks and self.frame.grid.separator == ",":
            # Where 1.234 means a thousand, commas do not separate cells.
            return None if any("," in str(cell) for cell in column.cells) else "point"
        return marks.pop() if len(marks) == 1 else None

    def _value(self, column: Column, row: int, mark: str | None) -> float:
        cell = column.cells[row]
        if is_missing(cell):
            return math.nan
        found = readings(cell)
        values = [value for name, value in found.items() if mark in (name, None)]
        if len(set(values)) > 1:
            problem = (
                f"is {values[0]:g} with a decimal point and {values[1]:g} with a decimal comma. "
                "Set the option `decimal` to point or comma."
            )
        elif found and not values:
            problem = f"is not a number with a decimal {mark}. Check the option `decimal`."
        elif not values or math.isinf(values[0]):
            problem = (
                "is not a finite number. Correct it, or name it with the option `missing`. If "
                "the column is not wanted, choose the others with the option `columns`."
            )
        else:
            return values[0]
        raise self.frame.error(column, row, problem)


def _is_numeric(column: Column) -> bool:
    """Mostly numbers, or with any number unless the rest are remarks, dates or labels."""
    filled = [cell for cell in column.cells if not is_missing(cell)]
    numbers = {cell for cell in set(filled) if readings(cell) or _BOUND.match(str(cell))}
    if not numbers or sum(cell in numbers for cell in filled) >= len(filled) / 2:
        return bool(numbers)
    words = set(filled) - numbers
    if is_named(column.name, names.REMARK) or any(map(is_date, words)):
        return False
    # A pond may be counted or be one of several, but the names of ponds would differ.
    return len(words) == 1 or not is_named(column.name, names.CATEGORY)


def _marks_shown(column: Column) -> dict[str, Cell]:
    """For each decimal mark, the first cell that is a number with that mark alone."""
    shown: dict[str, Cell] = {}
    for cell in dict.fromkeys(column.cells):
        if len(found := readings(cell)) == 1:
            shown.setdefault(next(iter(found)), cell)
    return shown
