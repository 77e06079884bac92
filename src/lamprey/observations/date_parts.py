"""A date in several columns: a year, with its month and day, its week, or its day of the year."""

import calendar
from collections.abc import Sequence
from datetime import datetime, timedelta

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations import names
from lamprey.observations.cells import is_missing, key, quote
from lamprey.observations.dates import decimal_year
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import is_named
from lamprey.observations.weeks import Week, read_weeks

_MONTHS = {
    name.casefold(): number
    for spelling in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(spelling)
}


def time_parts(time: Column, beside: list[Column]) -> list[Column]:
    """The time alone or, if it is a year, with the parts of a date that stand beside it."""
    if not is_named(time.name, names.ANY_YEAR):
        return [time]

    def named(pattern: str) -> list[Column]:
        filled = (c for c in beside if not all(map(is_missing, c.cells)))
        return [column for column in filled if is_named(column.name, pattern)][:1]

    parts = [time, *named(names.MONTH)]
    if len(parts) > 1 and (days := named(names.DAY)):
        return [*parts, *days]
    # The week of a yearly survey is a detail. It is part of the time if it tells rows apart.
    for finer in named(names.DAY_OF_YEAR) + named(names.WEEK):
        if _distinct_rows([*parts, finer]) > _distinct_rows(parts):
            return [time, finer]
    return parts


def _distinct_rows(columns: list[Column]) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def part_number(column: Column, row: int) -> int | None:
    text = key(column.cells[row]).removesuffix(".0")
    if is_named(column.name, names.MONTH) and text in _MONTHS:
        return _MONTHS[text]
    text = text.removeprefix("w") if is_named(column.name, names.WEEK) else text
    return int(text) if text.isdecimal() and len(text) < 10 else None


def read_parts(
    frame: Frame, columns: list[Column], rows: Sequence[int], table: Table
) -> list[float]:
    year, second = columns[:2]
    if not is_named(second.name, names.WEEK):
        return [decimal_year(_date(frame, columns, row)) for row in rows]
    if table.repeats and not table.weeks:
        raise InputError(
            f"{frame.place}: the option `repeats` may be meant for each {quote(year.name)} or for "
            f"each {quote(second.name)}. For years, name that column with the option `time`. For "
            "weeks, set the option `weeks` to iso, mmwr or january_1."
        )
    weeks = {
        row: Week(_date(frame, [year], row).year, part_number(second, row) or 0) for row in rows
    }
    return read_weeks(frame, second, weeks, table.weeks)


def _date(frame: Frame, columns: list[Column], row: int) -> datetime:
    moment = datetime(2000, 1, 1)
    for part, column in zip(("year", "month", "day"), columns, strict=False):
        number = part_number(column, row) or 0
        try:
            if is_named(column.name, names.DAY_OF_YEAR):
                part = "day of the year"
                if not 1 <= number <= 365 + calendar.isleap(moment.year):
                    raise ValueError(number)
                moment += timedelta(number - 1)
            else:
                moment = moment.replace(**{part: number})  # type: ignore[arg-type]
        except ValueError:
            raise frame.error(
                column,
                row,
                f"is not a valid {part}. Correct it, or choose a single column with the option "
                "`time`.",
            ) from None
    return moment
