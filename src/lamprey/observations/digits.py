"""Dates and weeks that pass for numbers, such as 20240131. As numbers they jump at new year."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from lamprey.observations import names
from lamprey.observations.cells import WEEK, Cell, show
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import mentions
from lamprey.observations.numbers import plain_number
from lamprey.observations.weeks import Week

_YEAR, _MONTH, _DAY = r"(?:1[7-9]|2[01])\d\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_WEEK = r"(?:0[1-9]|[1-4]\d|5[0-3])"


def weeks_in(name: str, cells: Collection[Cell]) -> dict[Cell, Week]:
    """2020-W01, and in a column of weeks 202001 or 2020-01. Empty unless all cells are such."""
    patterns = [WEEK]
    if mentions(name, names.WEEK):
        patterns += [rf"({_YEAR})(\d\d)", rf"({_YEAR})[-_/ ](\d\d?)"]
    for pattern in patterns:
        if found := _all_matches(pattern, cells):
            return {cell: Week(*map(int, filter(None, m.groups()))) for cell, m in found.items()}
    return {}


def dates_in(name: str, cells: Collection[Cell], order: str | None) -> dict[Cell, Cell]:
    """20240131, 01.2024, and in a column of dates 202401 or 45322. With an order, 240131 too."""
    patterns = [
        rf"(?P<y>{_YEAR})(?P<m>{_MONTH})(?P<d>[0-3]\d)",
        rf"(?P<m>{_MONTH})\.(?P<y>{_YEAR})",
    ]
    is_date = mentions(name, names.DATE)
    if mentions(name, names.MONTH) or (is_date and not _may_be_days(cells)):
        patterns.append(rf"(?P<y>{_YEAR})(?P<m>{_MONTH})")
    for pattern in patterns:
        if found := _all_matches(pattern, cells):
            parts = {cell: match.groupdict() for cell, match in found.items()}
            return {cell: f"{p['y']}-{p['m']}-{p.get('d', '01')}" for cell, p in parts.items()}
    if is_date and _all_matches(r"[1-6]\d{4}(\.\d+)?", cells):  # a spreadsheet's day numbers
        return {cell: datetime(1899, 12, 30) + timedelta(float(show(cell))) for cell in cells}
    if order and (found := _all_matches(r"(\d\d?)(\d\d)(\d\d|\d{4})", cells)):
        return {cell: _with_hyphens(match[0]) for cell, match in found.items()}
    return {}


def _with_hyphens(digits: str) -> str:
    digits = digits.zfill(len(digits) + len(digits) % 2)  # a spreadsheet drops a leading 0
    return f"{digits[:2]}-{digits[2:4]}-{digits[4:]}"


def _may_be_days(cells: Collection[Cell]) -> bool:
    """191101 is January 1911 or 1 November 2019. Only months would run to 12 and start again."""
    texts = set(map(show, cells))
    runs_on = any(f"{text[:4]}12" in texts and f"{text[:4]}01" in texts for text in texts)
    is_monthly = runs_on and len({text[:4] for text in texts}) > 1
    return bool(_all_matches(rf"\d\d{_MONTH}{_DAY}", cells)) and not is_monthly


def refuse_packed(frame: Frame, column: Column, rows: Sequence[int]) -> None:
    """Numbers that hold a year and a part of it, but do not say which."""
    cells = {column.cells[row] for row in rows}
    is_date, is_week = mentions(column.name, names.DATE), mentions(column.name, names.WEEK)
    problem = None
    if is_date and _all_matches(r"\d{5,8}", cells) and not _all_matches(r"\d{5}", cells):
        problem = (
            "is a date in digits, whose order is ambiguous. Set the option `dates` to year_first, "
            "day_first or month_first. For a year and its month or week, call the column 'month' "
            "or 'week'."
        )
    elif _all_matches(rf"{_YEAR}{_WEEK}", cells):
        problem = (
            "looks like a year and its month or week. Call the column 'month' or 'week', to say "
            "which. If it is a day, set the option `dates`."
        )
    elif _are_packed(cells, is_week, mentions(column.name, names.MONTH)):
        problem = (
            "looks like a date, with the year and its parts in one number. Write it like "
            "2024-01-31, 2024-01 or 2024-W05."
        )
    if problem:
        raise frame.error(column, rows[0], problem)


def _are_packed(cells: Collection[Cell], is_week: bool, is_month: bool) -> bool:
    """Such as 2019335, 201911011200, 2019.47, or 1947 for a week."""
    recent = r"(?:19|20)\d\d"
    if _all_matches(rf"{recent}([0-3]\d\d|[01]\d[0-3]\d(\d\d){{0,3}})", cells):
        return True
    if not (found := _all_matches(rf"{_YEAR}[.,]\d\d?|\d\d{_WEEK}", cells)):
        return False
    numbers = [plain_number(cell) or 0.0 for cell in found]
    has_point = any(number % 1 for number in numbers)
    pairs = sorted(divmod(round(number * (100 if has_point else 1)), 100) for number in numbers)
    years, parts = zip(*pairs, strict=True)
    ends_a_year = max(parts) in (12, 52, 53) and min(parts) == 1
    fits = (is_week and max(parts) <= 53) or (ends_a_year and (has_point or is_month))
    return fits and len(set(years)) > 1


def _all_matches(pattern: str, cells: Collection[Cell]) -> dict[Cell, re.Match[str]]:
    found = {}
    for cell in cells:
        if not (match := re.fullmatch(pattern, show(cell), re.IGNORECASE)):
            return {}
        found[cell] = match
    return found
