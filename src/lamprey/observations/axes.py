"""What a table's values run along: its time or, for a curve, another column."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.cells import is_missing, quote
from lamprey.observations.date_parts import part_number
from lamprey.observations.grid import Column, Frame
from lamprey.observations.numbers import Floats, Numbers
from lamprey.observations.rows import (
    observed_rows,
    skipped_note,
    undated_rows,
    without_last_summaries,
)
from lamprey.observations.times import are_dates, read_times
from lamprey.observations.wraps import refuse_mixed_years, refuse_wraps


@dataclass(frozen=True)
class TimeAxis:
    frame: Frame
    table: Table
    numbers: Numbers
    columns: list[Column]
    """One, or the parts of a date."""

    @cached_property
    def rows(self) -> list[int]:
        """Those that hold observations."""
        return observed_rows(self.frame, self.columns[0])

    @cached_property
    def unplaced(self) -> set[int]:
        """The rows that do not say where on the axis they are."""
        return undated_rows(self.columns, self.numbers.codes)

    def skipped_note(self, skipped: list[int], kept: list[int]) -> str:
        return skipped_note(self.frame, self.columns, self.numbers.codes, skipped, kept)

    def is_dated(self, rows: list[int]) -> bool:
        return are_dates(self.columns, rows, self.table)

    def places(self, rows: list[int]) -> dict[int, float]:
        """By row, for the rows that the option `between` keeps."""
        times = read_times(self.frame, self.columns, rows, self.numbers, self.table)
        return self._between(rows, times, "time")

    def check_order(self, times: dict[int, float], apart: list[Column]) -> None:
        """Rows that differ in one of the columns `apart` belong to other series."""
        time, *parts = self.columns
        if parts:  # a winter may be written under the year in which it began
            numbers = {row: float(part_number(parts[0], row) or 0) for row in times}
            refuse_wraps(self.frame, parts[0], numbers, [time, *apart])
        elif not self.is_dated(list(times)):
            if not self.table.repeats:
                refuse_mixed_years(self.frame, time, times, apart)
            refuse_wraps(self.frame, time, times, apart)

    def _between(self, rows: list[int], places: Floats, kind: str) -> dict[int, float]:
        low, high = self.table.between or (-np.inf, np.inf)
        kept = {row: at for row, at in zip(rows, places.tolist(), strict=True) if low <= at <= high}
        if not kept:
            raise InputError(
                f"{self.frame.place}: no {kind} is between {low:g} and {high:g}. The {kind}s run "
                f"from {places.min():g} to {places.max():g} in {self.frame.span(rows)}: change "
                "the option `between`."
            )
        return kept


@dataclass(frozen=True)
class CurveAxis(TimeAxis):
    calendar: TimeAxis | None
    """The table's time, if it plainly has one. The option `between` then applies to that."""

    @cached_property
    def rows(self) -> list[int]:
        rows = observed_rows(self.frame, self.columns[0])
        if self.calendar:
            rows = sorted(set(rows).intersection(self.calendar.rows))
        return without_last_summaries(self.frame, rows)

    @property
    def _cutting(self) -> TimeAxis | None:
        return self.calendar if self.table.between else None

    @cached_property
    def unplaced(self) -> set[int]:
        cells = self.columns[0].cells
        empty = {cell for cell in set(cells) if is_missing(cell) or self.numbers.is_code(cell)}
        undated = self._cutting.unplaced if self._cutting else set()
        return undated | {row for row, cell in enumerate(cells) if cell in empty}

    def skipped_note(self, skipped: list[int], kept: list[int]) -> str:
        needed = [self.columns[0], *(self._cutting.columns if self._cutting else [])]
        lack = f"no value in column {' or '.join(quote(column.name) for column in needed)}"
        if not kept:
            raise InputError(
                f"{self.frame.place}: no observation can be used, since there is {lack} in "
                f"{self.frame.span(skipped)}. Fill it in, or choose another column."
            )
        return f"skipped {len(skipped)} row(s) with {lack}: {self.frame.list_lines(skipped)}."

    def is_dated(self, rows: list[int]) -> bool:
        return False

    def check_order(self, times: dict[int, float], apart: list[Column]) -> None:
        """The points of a curve have none."""

    def places(self, rows: list[int]) -> dict[int, float]:
        rows = list(self._cutting.places(rows)) if self._cutting else rows
        values = self.numbers.read(self.columns[0], rows)
        if self._cutting:
            return dict(zip(rows, values.tolist(), strict=True))
        return self._between(rows, values, f"{quote(self.columns[0].name)} value")
