"""Find the time column and read it."""

from collections.abc import Sequence
from itertools import filterfalse, islice

import numpy as np

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations import names
from lamprey.observations.cells import Cell, is_date, is_missing
from lamprey.observations.date_parts import read_parts, time_parts
from lamprey.observations.dates import read_dates, seasons
from lamprey.observations.digits import dates_in, refuse_packed, weeks_in
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.names import TimeRank, is_named, time_rank
from lamprey.observations.numbers import Floats, Numbers, readings
from lamprey.observations.weeks import read_weeks


def find_time(frame: Frame, numbers: Numbers) -> list[Column]:
    """One column, or the year and the other parts of a date."""
    # Empty cells count, since a few dates in a column of remarks do not make it the time.
    dated = [column for column in frame.columns if _are_mostly_dates(column.cells[:200])]
    usable = [column for column in frame.columns if column in dated or column in numbers.columns]
    named = [column for column in usable if time_rank(column.name) == TimeRank.CERTAIN]
    found = [column for column in named if column in dated] or named or dated
    for rank in (TimeRank.LIKELY, TimeRank.POSSIBLE):  # here the values must agree with the name
        found = found or [
            column
            for column in usable
            if time_rank(column.name) == rank and (column is usable[0] or runs_like_time(column))
        ]
    # A column that is named as the time, but damaged, must not be passed over.
    unusable = [column for column in frame.columns if column not in usable]
    found = found or [column for column in unusable if time_rank(column.name) >= TimeRank.LIKELY]
    if len(found) > 1:
        frame.column(found[0].name)  # refuses a shared name, which `time` could not choose by
        raise InputError(
            f"{frame.place}: each of {listing(column.name for column in found)} may be the time. "
            "Choose one with the option `time`."
        )
    if found:
        return time_parts(found[0], frame.columns)
    hinted = [c for c in usable if names.mentions(c.name, f"{names.TIME}|{names.PERIOD}")]
    first = [column for column in usable if not _is_label(column)][:2]
    # An unnamed first column may be the time or only row numbers. Years settle it.
    if first and is_named(first[0].name, names.ROW_NUMBER):
        leading = [column for column in first if are_years(_values(column))]
    else:
        leading = first[:1]
    for column in hinted + leading:
        if runs_like_time(column):
            return time_parts(column, frame.columns)
    raise InputError(
        f"{frame.place}: no column looks like the time. Choose one of "
        f"{listing(column.name for column in frame.columns)} with the option `time`."
    )


def _is_label(column: Column) -> bool:
    is_constant = len(column.cells) > 1 and len(set(column.cells)) == 1
    return is_named(column.name, names.IDENTIFIER) or (
        is_constant and is_named(column.name, f"{names.LABEL}|{names.CONDITION}")
    )


def holds_dates(column: Column) -> bool:
    return _are_mostly_dates(list(islice(filterfalse(is_missing, column.cells), 200)))


def _are_mostly_dates(cells: list[Cell]) -> bool:
    dates = [cell for cell in cells if is_date(cell)]
    return len(dates) > len(cells) / 2


def _values(column: Column) -> Floats:
    return np.array([min(found.values()) for found in map(readings, column.cells) if found])


def are_years(values: Floats) -> bool:
    return bool(((values >= 1700) & (values <= 2100) & (values == values.round())).all())


def runs_like_time(column: Column) -> bool:
    """In order, or years, or mostly even steps. A series is seldom any of these."""
    values = _values(column)
    if not len(values) or not np.isfinite(values).all():
        return False
    steps, gaps = np.diff(values), np.diff(np.unique(values))
    in_order = (steps >= 0).all() or (steps <= 0).all()
    if in_order or are_years(values):
        return True
    return bool(np.count_nonzero(np.isclose(gaps, gaps.min())) / len(gaps) > 0.6)


def read_times(
    frame: Frame, columns: list[Column], rows: Sequence[int], numbers: Numbers, table: Table
) -> Floats:
    column = columns[0]
    if len(columns) > 1:
        return np.array(read_parts(frame, columns, rows, table))
    cells = {column.cells[row] for row in rows}
    if weeks := weeks_in(column.name, cells):
        by_row = {row: weeks[column.cells[row]] for row in rows}
        return np.array(read_weeks(frame, column, by_row, table.weeks))
    if spelled := dates_in(column.name, cells, table.dates):
        column = Column(column.name, [spelled.get(cell, cell) for cell in column.cells])
    if spelled or any(map(is_date, cells)) or not any(map(readings, cells)):
        return np.array(read_dates(frame, column, rows, table.dates))
    for row in rows:
        if not readings(column.cells[row]):
            raise frame.error(
                column,
                row,
                "is not a time. Correct or remove the row, or choose another column with the "
                "option `time`.",
            )
    refuse_packed(frame, column, rows)
    return numbers.read(column, rows)


def are_dates(columns: list[Column], rows: Sequence[int], table: Table) -> bool:
    """Whether `read_times` makes decimal years of them. A season is a plain year."""
    name, cells = columns[0].name, {columns[0].cells[row] for row in rows}
    if len(columns) > 1 or weeks_in(name, cells) or dates_in(name, cells, table.dates):
        return True
    return any(map(is_date, cells)) and not seasons(list(cells))
