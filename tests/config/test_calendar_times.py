"""Weeks, months and days of a table give the calendar's times, or a refusal whose remedy works."""

from datetime import date, timedelta

import numpy as np
import pytest
from table_support import check

from lamprey.errors import InputError

WEEKS = [(2019, week) for week in range(47, 53)] + [(2020, week) for week in range(1, 7)]
CASES = list(range(len(WEEKS)))


def table(header, times):
    return f"{header},n\n" + "".join(f"{time},{n}\n" for n, time in enumerate(times))


def in_years(days):
    def year(day):
        first, after = date(day.year, 1, 1), date(day.year + 1, 1, 1)
        return day.year + (day - first) / (after - first)

    return [year(day) for day in days]


def refusal(read, content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("week", [week for _, week in WEEKS]),
        ("week", [week for _, week in reversed(WEEKS)]),
        ("time", [week for _, week in WEEKS]),
        ("Epi week", [*range(27, 53), *range(1, 27)]),
        ("week", [*range(47, 53), *range(1, 53)]),
        ("week", [2, 50, 1, 48, 3, 52]),
        ("week", [36, 38, 40, 14, 16]),
        ("month", [11, 12, 1]),
        ("month", [7, 10, 1, 4]),
        ("doy", [330, 344, 358, 7, 21]),
        ("day", [300, 330, 360, 25, 55]),
        ("day", [29, 30, 31, 1, 2]),
        ("hour", [20, 22, 0, 2]),
        ("year", [98, 99, "00", "01"]),
        ("yr", [*range(60, 100, 5), *range(0, 25, 5)]),
    ],
)
@pytest.mark.parametrize("repeats", [None, "mean"])
def test_times_that_wrap_are_refused(read, name, times, repeats):
    assert "Count on from the last" in refusal(read, table(name, times), repeats=repeats)


def test_two_years_of_weeks_are_told_the_remedy_too(read):
    assert "count on from the last" in refusal(read, table("week", [*range(1, 53), 1, 2]))


def test_the_remedies_for_a_wrap_work(read):
    check(read(table("week", range(47, 59))), range(47, 59), n=CASES)
    check(read(table("week", [1, 2, 51, 52])), [1, 2, 51, 52], n=[0, 1, 2, 3])


def test_rows_that_are_merely_out_of_order_do_not_wrap(read):
    for seed in range(20):
        weeks = np.random.default_rng(seed).permutation(52) + 1
        check(read(table("week", weeks)), range(1, 53), n=np.argsort(weeks))
    late_first = [f"{month},a" for month in range(5, 13)] + [f"{m},b" for m in range(1, 13)]
    assert read(table("month,species", late_first)).time.tolist() == list(range(1, 13))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("week", "{}{:02}"),
        ("year_week", "{}-{:02}"),
        ("epiweek", "{}{:02}"),
        ("when", "{}-W{:02}"),
        ("date", "{}W{}"),
        ("YEAR,WEEK", "{},{}"),
        ("MMWR_YEAR,MMWR_WEEK", "{},{}"),
        ("week,year", "W{1},{0}"),
    ],
)
def test_weeks_of_years_are_seven_days_apart(read, header, form):
    mondays = [date(2019, 11, 18) + timedelta(7 * n) for n in CASES]
    check(read(table(header, [form.format(*week) for week in WEEKS])), in_years(mondays), n=CASES)


def test_a_week_53_shows_that_weeks_are_numbered_otherwise(read):
    american = table("year,week", ["2014,52", "2014,53", "2015,1"])
    assert "`weeks`" in refusal(read, american)
    sundays = [date(2014, 12, 21), date(2014, 12, 28), date(2015, 1, 4)]
    check(read(american, weeks="mmwr"), in_years(sundays), n=[0, 1, 2])
    always_52 = table("year,week", ["2020,51", "2020,52", "2021,1"])
    assert "`weeks`" in refusal(read, always_52)
    days = [date(2020, 12, 16), date(2020, 12, 23), date(2021, 1, 1)]
    check(read(always_52, weeks="january_1"), in_years(days), n=[0, 1, 2])


def test_weeks_are_not_parted_from_their_years(read):
    both = table("year,week", ["2019,20", "2019,30", "2020,25", "2020,35"])
    assert "leave out the option `time`" in refusal(read, both, time="week")
    assert "`time`" in refusal(read, both, repeats="sum")
    check(read(both, time="year", repeats="sum"), [2019, 2020], n=[1, 5])
    counted_on = table("year,week", ["2019,51", "2019,52", "2020,53", "2020,54"])
    assert "`time`" in refusal(read, counted_on)
    check(read(counted_on, time="week"), [51, 52, 53, 54], n=[0, 1, 2, 3])
    check(read(table("year,week", ["2019,30", "2020,25"])), [2019, 2020], n=[0, 1])


def test_a_winter_under_one_year_is_refused(read):
    assert "wrap" in refusal(read, table("year,week", [f"2019,{week}" for _, week in WEEKS]))
    assert "wrap" in refusal(read, table("year,month", ["2019,11", "2019,12", "2019,1"]))


def test_a_year_and_its_day(read):
    days = [date(2019, 12, 30), date(2019, 12, 31), date(2020, 1, 1)]
    check(read(table("year,doy", ["2019,364", "2019,365", "2020,1"])), in_years(days), n=[0, 1, 2])


@pytest.mark.parametrize(
    ("name", "times", "remedy"),
    [
        ("date", [191101, 191102, 191103], "year_first"),
        ("date", [191101, 191201, 200101], "year_first"),
        ("date", [191130, 191201], "year_first"),
        ("date", [30112019, 1122019], "day_first"),
        ("date", [201952, 202001], "'week'"),
        ("time", [201911, 201912, 202001], "'month'"),
        ("t", [201952, 202001], "'week'"),
        ("time", [2019364, 2019365, 2020001], "2024-01-31"),
        ("time", [201912312300, 202001010000], "2024-01-31"),
        ("week", [2019.51, 2019.52, 2020.01], "2024-W05"),
        ("time", [2019.11, 2019.12, 2020.01], "2024-01"),
        ("week", [1951, 1952, 2001], "2024-W05"),
    ],
)
def test_digits_that_may_be_several_dates_are_refused(read, name, times, remedy):
    assert remedy in refusal(read, table(name, times))


@pytest.mark.parametrize(
    ("times", "order"),
    [
        ([191130, 191201], "year_first"),
        (["19-11-30", "19-12-01"], "year_first"),
        ([301119, 11219], "day_first"),
        ([30112019, 1122019], "day_first"),
        ([113019, 120119], "month_first"),
    ],
)
def test_the_order_of_digits_is_an_option(read, times, order):
    days = [date(2019, 11, 30), date(2019, 12, 1)]
    check(read(table("date", times), dates=order), in_years(days), n=[0, 1])


def test_digits_that_are_plain_stay_so(read):
    months = [f"{year}{month:02}" for year in (2010, 2011) for month in range(1, 13)]
    assert read(table("date", months)).time[[0, 12]].tolist() == [2010, 2011]
    assert read(table("month", [191101, 191201])).time.tolist() == [1911, 1912]
    for times in ([1901, 1912, 2001], [2019.25, 2019.5, 2020], [100000, 200000, 300000]):
        assert read(table("time", times)).time.tolist() == times


def test_parts_of_a_date_that_no_row_has_are_left_out(read):
    check(read(table("YEAR,MONTH,DAY", ["1970,NA,NA", "1971,NA,NA"])), [1970, 1971], n=[0, 1])
    months = in_years([date(1970, 1, 1), date(1970, 2, 1)])
    check(read(table("YEAR,MONTH,DAY", ["1970,1,", "1970,2,"])), months, n=[0, 1])
    coded = table("YEAR,MONTH", ["1970,-999", "1971,-999"])
    check(read(coded, missing=[-999]), [1970, 1971], n=[0, 1])
    two = table("study,YEAR,MONTH,DAY", ["a,1970,NA,NA", "a,1971,NA,NA", "b,1970,5,1"])
    check(read(two, rows={"study": "a"}), [1970, 1971], n=[0, 1])
    assert "column 'MONTH'" in (message := refusal(read, two))
    assert "To go by 'YEAR' alone" in message
