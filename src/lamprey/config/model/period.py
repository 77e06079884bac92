"""The period of a repeating series, where its rows show it."""

from collections.abc import Sequence
from itertools import pairwise

EVEN = 1e-6  # of the spacing: rows that differ by less are evenly spaced
# In years. Months differ in length by less than this, and so do twelfths with two decimals.
CALENDAR_SLACK = 0.01
MONTHS = 12


def period_of(times: Sequence[float], values: Sequence[float]) -> float | None:
    """For two or more rising times. None if they are uneven, since nothing then shows the end.

    The last row lasts as long as the others, unless its value shows it to be the first row again.
    """
    span = times[-1] - times[0]
    spacing = span / (len(times) - 1)
    unevenness = max(abs(late - early - spacing) for early, late in pairwise(times))
    is_even = unevenness <= EVEN * spacing
    # Weekly dates are even, yet 52 of them stand for a year.
    is_dated = times[0] >= 1000 and spacing < 0.9
    slack = EVEN * spacing if is_even and not is_dated else min(CALENDAR_SLACK, spacing / 4)

    def is_whole(length: float) -> bool:
        return unevenness <= slack and abs(length - round(length)) <= slack

    # December may be as cold as January by chance.
    are_months = len(times) == MONTHS and (span < 1 or (times[0], times[-1]) == (1, MONTHS))
    fill_years = (is_dated or are_months) and is_whole(span + spacing)
    period = span if values[-1] == values[0] and not fill_years else span + spacing
    if is_whole(period):
        return float(round(period))
    return float(f"{period:.12g}") if is_even else None
