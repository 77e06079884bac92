"""Turn the numbered weeks of years into decimal years."""

from collections.abc import Mapping
from datetime import MAXYEAR, MINYEAR, datetime, timedelta
from typing import NamedTuple

from lamprey.observations.dates import decimal_year
from lamprey.observations.grid import Column, Frame

_FIRST_WEEKDAY = {"iso": 0, "mmwr": 6}  # Monday and Sunday
_CHOOSE = (
    "Say how weeks are numbered with the option `weeks`: iso (from Monday), mmwr (from Sunday, as "
    "in the USA) or january_1 (week 1 starts on that day)."
)


class Week(NamedTuple):
    year: int
    number: int
    day: int = 1


def read_weeks(
    frame: Frame, column: Column, weeks: Mapping[int, Week], numbering: str | None
) -> list[float]:
    """From the week of each row. Numberings differ by a few days, and in which years have 53."""
    rule, present = numbering or "iso", {week[:2] for week in weeks.values()}
    times = []
    for row, (year, number, day) in weeks.items():
        if not (1 <= number <= 53 and MINYEAR < year < MAXYEAR):
            raise frame.error(
                column,
                row,
                "is not a week of a year, from 1 to 53. Correct it, or if the weeks count on from "
                "year to year, choose their column with the option `time`.",
            )
        first = _first_day(year, rule)
        has_53 = (_first_day(year + 1, rule) - first).days > 52 * 7
        if number == 53 and not has_53:
            raise frame.error(column, row, f"is week 53, which {year} lacks by {rule}. {_CHOOSE}")
        skips_53 = number == 52 and (year + 1, 1) in present and (year, 53) not in present
        if has_53 and skips_53 and not numbering:
            raise frame.error(
                column, row, f"is followed by week 1, but by iso {year} has 53 weeks. {_CHOOSE}"
            )
        times.append(decimal_year(first + timedelta(weeks=number - 1, days=day - 1)))
    return times


def _first_day(year: int, numbering: str) -> datetime:
    if numbering not in _FIRST_WEEKDAY:
        return datetime(year, 1, 1)
    fourth = datetime(year, 1, 4)  # week 1 is the first with four days in the year
    return fourth - timedelta((fourth.weekday() - _FIRST_WEEKDAY[numbering]) % 7)
