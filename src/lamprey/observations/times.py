"""Find the time column and read it."""

import calendar
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import filterfalse, islice

import numpy as np

from lamprey.errors import InputError
from lamprey.observations import names
from lamprey.observations.cells import Cell, is_date, is_missing, key, show
from lamprey.observations.dates import decimal_year, read_dates, seasons
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.names import TimeRank, is_named, time_rank
from lamprey.observations.numbers import Floats, Numbers, readings

_MONTHS = {
    name.casefold(): number
    for spelling in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(spelling)
}


def find_time(frame: Frame, numbers: Numbers) -> list[Column]:
    """One column, or the year, month and perhaps day of a date in parts."""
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
    hinted = [c for c in usable if is_named(c.name, rf"(.* )?({names.TIME}|{names.PERIOD})( .*)?")]
    first = [column for column in usable if not _is_label(column)][:2]
    # An unnamed first column may be the time or only row numbers. Years settle it.
    if first and is_named(first[0].name, names.ROW_NUMBER):
        leading = [column for column in first if are_years(_values(column))]
    else:
        leading = first[:1]
    for column in hinted + leading:
        if runs_like_time(column):
            return [column]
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


def time_parts(time: Column, beside: list[Column]) -> list[Column]:
    """The time alone or, if it is a year, with the month and the day that stand beside it."""
    months = [column for column in beside if is_named(column.name, names.MONTH)]
    days = [column for column in beside if is_named(column.name, names.DAY)]
    if not months or not is_named(time.name, names.YEAR):
        return [time]
    return [time, months[0], days[0]] if days else [time, months[0]]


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
    frame: Frame, columns: list[Column], rows: Sequence[int], numbers: Numbers, order: str | None
) -> Floats:
    column = columns[0]
    if len(columns) > 1:
        return np.array([_from_parts(frame, columns, row) for row in rows])
    cells = {column.cells[row] for row in rows}
    if spelled := _dates_as_digits(column.name, cells):
        column = Column(column.name, [spelled.get(cell, cell) for cell in column.cells])
    if spelled or any(map(is_date, cells)) or not any(map(readings, cells)):
        return np.array(read_dates(frame, column, rows, order))
    for row in rows:
        if not readings(column.cells[row]):
            raise frame.error(
                column,
                row,
                "is not a time. Correct or remove the row, or choose another column with the "
                "option `time`.",
            )
    return numbers.read(column, rows)


def are_dates(columns: list[Column], rows: Sequence[int]) -> bool:
    """Whether `read_times` makes decimal years of them. A season is a plain year."""
    cells = {columns[0].cells[row] for row in rows}
    if len(columns) > 1 or _dates_as_digits(columns[0].name, cells):
        return True
    return any(map(is_date, cells)) and not seasons(list(cells))


def _from_parts(frame: Frame, columns: list[Column], row: int) -> float:
    parts = {"year": 2000, "month": 1, "day": 1}
    for part, column in zip(parts, columns, strict=False):
        text = key(column.cells[row])
        is_month_name = part == "month" and text in _MONTHS
        try:
            parts[part] = _MONTHS[text] if is_month_name else int(text.removesuffix(".0"))
            moment = datetime(parts["year"], parts["month"], parts["day"])
        except (ValueError, OverflowError):
            raise frame.error(
                column,
                row,
                f"is not a valid {part}. Correct it, or choose a single "
                "column with the option `time`.",
            ) from None
    return decimal_year(moment)


def _dates_as_digits(name: str, cells: set[Cell]) -> dict[Cell, Cell]:
    """Dates that pass for numbers: 20240131, 01.2024, and in a date column 202401 or 45322."""
    year, month = r"(?P<y>(?:1[7-9]|2[01])\d\d)", r"(?P<m>0[1-9]|1[0-2])"
    patterns = [rf"{year}{month}(?P<d>[0-3]\d)", rf"{month}\.{year}"]
    if is_named(name, rf"(.* )?({names.DATE}|{names.MONTH})( .*)?"):
        patterns.append(year + month)
    for pattern in patterns:
        found = {c: m.groupdict() for c in cells if (m := re.fullmatch(pattern, show(c)))}
        if len(found) == len(cells):
            return {cell: f"{p['y']}-{p['m']}-{p.get('d', '01')}" for cell, p in found.items()}
    serials = all(re.fullmatch(r"[1-6]\d{4}(\.\d+)?", show(cell)) for cell in cells)
    if serials and is_named(name, rf"(.* )?({names.DATE})( .*)?"):  # a spreadsheet's day numbers
        return {cell: datetime(1899, 12, 30) + timedelta(float(show(cell))) for cell in cells}
    return {}
