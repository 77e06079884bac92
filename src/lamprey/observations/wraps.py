"""Refuse times that start again, as weeks do at new year. Sorting would put January first."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from statistics import median

from lamprey.observations import names
from lamprey.observations.cells import key, quote
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import mentions
from lamprey.observations.numbers import plain_number

# The number after which each starts again.
_CYCLES = {names.WEEK: 53, names.MONTH: 12, names.ANY_DAY: 366, "quarters?": 4, "hours?": 24}
_CENTURY = 100  # after which years of two digits start again
_DAYS_OF_MOST_OF_A_MONTH = 21


def cycle_of(column: Column) -> int | None:
    return next((n for name, n in _CYCLES.items() if mentions(column.name, name)), None)


def refuse_wraps(
    frame: Frame, column: Column, times: Mapping[int, float], apart: list[Column]
) -> None:
    """`times` are by row. Rows that differ in one of the columns `apart` are other series."""
    series: dict[tuple[str, ...], dict[float, int]] = {}
    for row, time in times.items():
        series.setdefault(tuple(key(c.cells[row]) for c in apart), {}).setdefault(time, row)
    unsorted = [s for s in series.values() if list(s) not in (sorted(s), sorted(s, reverse=True))]
    cycle = cycle_of(column) or (_CENTURY if mentions(column.name, names.YEAR) else None)
    # If any is merely shuffled, the order of the rows means nothing.
    if unsorted and all(_wraps(list(rows), cycle) for rows in unsorted):
        rows = unsorted[0]
        before, after = max(pairwise(rows), key=lambda pair: abs(pair[0] - pair[1]))
        raise frame.error(
            column,
            rows[after],
            f"comes after {quote(column.cells[rows[before]])}, so the times seem to wrap and "
            "start again, as at new year, and their order is ambiguous. Count on from the last "
            "(after week 52 come 53 and 54), or write times in full, such as 2020, 2020-01-31 or "
            "2020-W05. If they do not start again, sort the rows by time.",
        )


def _wraps(times: list[float], cycle: int | None) -> bool:
    """Either way round, since the newest row may come first."""
    ways = times, times[::-1]
    if cycle is None:  # with no name to go by, only a plain turn of the year counts
        are_counts = len(times) > 3 and all(time >= 1 and time % 1 == 0 for time in times)
        cycles = [n for n in (12, 53, 366) if are_counts and max(times) <= n][:1]
        return any(_turns_over(way, n, longest_step=n / 12) for n in cycles for way in ways)
    if min(times) < 0 or max(times) > cycle:
        return False
    lacks_the_middle = max(_steps(sorted(times))) > cycle / 2
    return lacks_the_middle or any(
        _turns_over(way, cycle, longest_step=cycle / 4) or _jumps_back(way, cycle) for way in ways
    )


def _turns_over(times: list[float], cycle: int, longest_step: float) -> bool:
    """Whether each fall is about one step forward, across the end of the cycle."""
    usual = median(step for step in _steps(times) if step > 0)
    return usual <= longest_step and all(s + cycle <= 2 * usual for s in _steps(times) if s < 0)


def _jumps_back(times: list[float], cycle: int) -> bool:
    """Two stretches well apart, the later first: an autumn and a spring, or two months' days."""
    steps = _steps(times)
    falls = [-step for step in steps if step < 0]
    is_far = max(falls) >= min(cycle / 3, _DAYS_OF_MOST_OF_A_MONTH)
    return len(falls) == 1 and is_far and times[0] - times[-1] > max(steps)


def _steps(times: Iterable[float]) -> list[float]:
    return [after - before for before, after in pairwise(times)]


def refuse_mixed_years(
    frame: Frame, column: Column, times: Mapping[int, float], apart: list[Column]
) -> None:
    """Weeks that are read without the years beside them must not go back as the years go on."""
    years = [c for c in frame.columns if names.is_named(c.name, names.ANY_YEAR) and c not in apart]
    if not years or not cycle_of(column):
        return
    series: dict[tuple[str, ...], list[tuple[float, float, int]]] = {}
    for row, time in times.items():
        if (year := plain_number(years[0].cells[row])) is not None:
            series.setdefault(tuple(key(c.cells[row]) for c in apart), []).append((year, time, row))
    for moments in series.values():
        for (_, earlier, _), (_, time, row) in pairwise(sorted(moments)):
            if time < earlier:
                name = years[0].name
                raise frame.error(
                    column,
                    row,
                    f"starts again in a new {quote(name)}, so the years would be mixed. To join "
                    "the two columns, leave out the option `time`, and call them 'year' and "
                    "'month', 'week' or 'day_of_year'. Or choose one year with the option `rows`, "
                    "or pool the years with the option `repeats`.",
                )
