"""Turn dates into decimal years."""

import calendar
import re
import warnings
from collections.abc import Sequence
from datetime import MAXYEAR, MINYEAR, UTC, datetime, timedelta

from lamprey.observations.cells import Cell, is_date, quote, show
from lamprey.observations.grid import Column, Frame

_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b\.?(.*)")
_SHORT_NAMED = re.compile(r"(\d\d?[- ][A-Za-z]+[- ])(\d\d)")
_SEASON = re.compile(r"(\d{4})[-/](\d\d|\d{4})")
_SHORT_YEAR_FIRST = re.compile(r"(\d\d)([-/.] ?\d\d?[-/.] ?\d\d?\b.*)")
_ORDER = "Set the option `dates` to day_first or month_first."


def decimal_year(moment: datetime) -> float:
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    length = timedelta(days=366 if calendar.isleap(moment.year) else 365)
    return moment.year + (moment - datetime(moment.year, 1, 1)) / length


def date_of(year: float) -> str | None:
    """The inverse of `decimal_year`, to the second. A time of midnight is left out."""
    if not MINYEAR <= year < MAXYEAR:
        return None
    days = 366 if calendar.isleap(int(year)) else 365
    moment = datetime(int(year), 1, 1) + timedelta(seconds=round(year % 1 * days * 86400))
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def read_dates(frame: Frame, column: Column, rows: Sequence[int], order: str | None) -> list[float]:
    order_given = order is not None
    order = order or _order_shown(frame, column)
    years = seasons([column.cells[row] for row in rows])
    for row in rows:
        if (cell := column.cells[row]) in years:
            continue
        if not order_given and _has_short_year(show(cell)):
            raise frame.error(
                column,
                row,
                "has a year of two digits. Write four, or set the option `dates` to day_first, "
                "month_first or year_first to read it as a year from 1950 to 2049.",
            )
        parts = _YEAR_LAST.fullmatch(show(cell))
        if parts and order is None and int(parts[1]) != int(parts[2]):
            raise frame.error(column, row, f"may have the day or the month first. {_ORDER}")
        try:
            years[cell] = decimal_year(_parse(cell, order))
        except (ValueError, OverflowError, Warning):
            how = f" with the {order.replace('_', ' ')} (option `dates`)" if parts and order else ""
            raise frame.error(
                column, row, f"is not a date{how}. Write it like 2024-01-31."
            ) from None
    return [years[column.cells[row]] for row in rows]


def seasons(cells: list[Cell]) -> dict[Cell, float]:
    """Winters such as 1990/91 count as their first year. A lone 2001-02 is a month."""
    years: dict[Cell, float] = {}
    for cell in set(cells):
        season = _SEASON.fullmatch(show(cell))
        if not season or not str(int(season[1]) + 1).endswith(season[2]):
            return {}
        years[cell] = float(season[1])
    return years if len(years) > 1 else {}


def _has_short_year(text: str) -> bool:
    parts = _YEAR_LAST.fullmatch(text)
    return len(parts[3]) == 2 if parts else bool(_SHORT_NAMED.fullmatch(text))


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else 1950 + (int(digits) - 50) % 100


def _order_shown(frame: Frame, column: Column) -> str | None:
    """A number above 12 can only be the day."""
    shown: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        if parts := _YEAR_LAST.fullmatch(show(cell)):
            for order, day in (("day_first", parts[1]), ("month_first", parts[2])):
                if int(day) > 12:
                    shown.setdefault(order, row)
    if len(shown) > 1:
        first, second = shown.values()
        raise frame.error(
            column,
            second,
            f"and {quote(column.cells[first])} cannot both be dates with day and month in the "
            "same order. Write them like 2024-01-31.",
        )
    return next(iter(shown), None)


def _parse(cell: Cell, order: str | None) -> datetime:
    if isinstance(cell, datetime):
        return cell
    text = show(cell)
    if not is_date(text):
        raise ValueError(text)
    # Put the year first, since dateutil would swap day and month wherever that makes a date.
    if order == "year_first":
        if parts := _SHORT_YEAR_FIRST.fullmatch(text):
            text = f"{_full_year(parts[1])}{parts[2]}"
        if not re.match(r"\d{4}", text):
            raise ValueError(text)
    if parts := _YEAR_LAST.fullmatch(text):
        day, month = (parts[1], parts[2]) if order == "day_first" else (parts[2], parts[1])
        text = f"{_full_year(parts[3])}-{month}-{day}{parts[4]}"
    elif parts := _SHORT_NAMED.fullmatch(text):
        text = f"{parts[1]}{_full_year(parts[2])}"
    elif parts := re.fullmatch(r"(\d{4})[- ]?[Qq](\d)", text):
        text = f"{parts[1]}-{3 * int(parts[2]) - 2}"
    if parts := re.fullmatch(r"(\d{4})[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?)?[.日]?)?(.*)", text):
        start = datetime(int(parts[1]), int(parts[2]), int(parts[3] or 1))
        if not parts[4]:
            return start
        text = f"{start.date()}{parts[4]}"
    elif not re.search(r"\d{4}", text):
        raise ValueError(text)

    from dateutil.parser import parse

    with warnings.catch_warnings(action="error"):  # it only warns of an unknown time zone
        return parse(text, default=datetime(2000, 1, 1))
