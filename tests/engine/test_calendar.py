"""Forcings share one calendar, and one that repeats has its whole period."""

from datetime import date, timedelta

import numpy as np
import pytest
from support import write

from lamprey import InputError, simulate

TWELVE = list(range(12))


def forced(time="stop: 10", **forcings):
    listed = ", ".join(f"{name}: {{{keys}}}" for name, keys in forcings.items())
    return f"""
        time: {{{time}}}
        forcings: {{{listed}}}
        definitions: {{{", ".join(f"{name}_now: {name}" for name in forcings)}}}
        states: {{area: {{initial: 0, rate: {next(iter(forcings))}}}}}
    """


def repeating(times, values, more=""):
    return f"times: {list(times)}, values: {list(values)}, outside: repeat, {more}"


def years(first, last, more=""):
    """Its value is its own time."""
    return f"times: [{first}, {last}], values: [{first}, {last}], {more}"


def test_a_map_meets_each_row_in_each_period(model):
    text = forced("stop: 40", season=repeating(range(4), [2, 1, 1, 0.5])) + "    kind: map\n"
    runs = simulate(model(text.replace("0, rate: season", "100, next: area * season")))
    assert runs["area"][0, ::4].tolist() == [100] * 11


@pytest.mark.parametrize("between", ["step", "linear"])
def test_twelve_months_make_a_year(model, between):
    months = repeating(range(1, 13), TWELVE, f"between_rows: {between}")
    runs = simulate(model(forced("stop: 6000, step: 600", rain=months)))
    assert runs["area"][0] == pytest.approx(np.arange(11) * 50 * sum(TWELVE), 1e-9)


def test_whole_animals_follow_the_same_year(model):
    births = model(f"""
        time: {{stop: 40, step: 1}}
        forcings: {{open: {{{repeating(range(4), [0, 50, 50, 50], "between_rows: step")}}}}}
        states: {{n: {{initial: 0, species: n}}}}
        flows: {{birth: {{to: n, rate: open}}}}
    """)
    born = np.diff(simulate(births, demographic=True)["n"][0])
    assert (born > 0).tolist() == [False, True, True, True] * 10


@pytest.mark.parametrize(
    ("times", "values", "period"),
    [
        (range(13), [*TWELVE, 0], 12),
        (range(1, 13), [*TWELVE[:-1], 0], 12),
        ([n / 12 for n in TWELVE], TWELVE, 1),
        ([round(n / 12, 2) for n in TWELVE], [*TWELVE[:-1], 0], 1),
        ([round(n / 12, 4) for n in TWELVE], TWELVE, 1),
        ([round(n / 12, 3) for n in range(13)], [*TWELVE, 0], 1),
        ([0, 1e-9, 2e-9], [1, 2, 3], 3e-9),
        ([0, 0.251, 0.502, 0.753], [1, 2, 3, 4], 1.004),
    ],
)
def test_the_period_that_rows_show(model, times, values, period):
    assert model(forced(f=repeating(times, values))).forcings["f"].repeats_after == period


@pytest.mark.parametrize(
    ("days", "period"),
    [
        ([date(2001, month, 1) for month in range(1, 13)], 1),
        ([date(2003 + m // 12, m % 12 + 1, 15) for m in range(6, 18)], 1),
        ([date(2001, month, 1) for month in (1, 4, 7, 10)], 1),
        ([date(2001, 1, 1) + timedelta(7 * week) for week in range(52)], 1),
        ([date(2003, 1, 1) + timedelta(day) for day in range(731)], 2),
        ([date(2001, 1, 1) + timedelta(day) for day in range(14)], 14 / 365),
    ],
)
def test_dates_are_as_even_as_the_calendar(model, tmp_path, days, period):
    write(tmp_path / "f.csv", "date,f\n" + "".join(f"{d},{n}\n" for n, d in enumerate(days)))
    forcing = model(forced(f="table: f.csv, outside: repeat")).forcings["f"]
    assert forcing.repeats_after == pytest.approx(period, 1e-10)


def test_uneven_rows_need_a_period(model):
    with pytest.raises(InputError, match=r"not evenly spaced.*'period'"):
        model(forced(f=repeating([0, 3, 7], [0, 1, 0])))
    with pytest.raises(InputError, match="more than the period"):
        model(forced(f=repeating([0, 3, 7], [0, 1, 0], "period: 5")))
    with pytest.raises(InputError, match="only with 'outside: repeat'"):
        model(forced(f=years(0, 10, "period: 10")))
    runs = simulate(model(forced("stop: 50", f=repeating([0, 3, 7], [2, 5, 1], "period: 10"))))
    assert runs["f_now"][0] == pytest.approx(np.interp(runs.time, [0, 3, 7], [2, 5, 1], period=10))


@pytest.mark.parametrize(
    ("time", "first", "second", "calendar", "met"),
    [
        ("", years(1950, 2020), years(1980, 2020), 1980, [1980, 1980]),
        ("start: 1990", years(1950, 2020), years(1980, 2020), 1990, [1990, 1990]),
        ("", years(1950, 2020, "start: 1985"), years(1980, 2020), 1985, [1985, 1985]),
        ("start: 1990", years(1950, 2020, "start: 1989"), years(1980, 2020), 1990, [1989, 1990]),
        ("start: 2025", years(1950, 2020, "outside: hold"), years(0, 10), 2025, [2020, 0]),
        ("", years(1, 20, "start: 1"), years(1980, 2020), 1980, [1, 1980]),
        ("", repeating(range(1, 13), range(1, 13)), years(19, 60), 19, [7, 19]),
        ("", repeating(range(1, 13), range(1, 13)), repeating([4, 10], [4, 10]), None, [4, 4]),
        (
            "start: 1967.5",
            repeating([0, 0.5], [1, 7]),
            repeating([0, 0.05], [1, 2]),
            1967.5,
            [7, 1],
        ),
    ],
)
def test_all_forcings_start_at_one_moment(model, time, first, second, calendar, met):
    loaded = model(forced(f"stop: 10, {time}", a=first, b=second))
    runs = simulate(loaded)
    assert loaded.calendar_start == calendar
    assert [runs["a_now"][0, 0], runs["b_now"][0, 0]] == met


@pytest.mark.parametrize(
    ("time", "forcing", "words"),
    [
        ("start: 1970", years(1980, 2020), "Start within it"),
        ("start: 1970", years(1, 20, "outside: hold"), "Give the forcing a 'start'"),
    ],
)
def test_a_forcing_that_is_off_the_calendar_is_refused(model, time, forcing, words):
    with pytest.raises(InputError, match=words):
        simulate(model(forced(f"stop: 10, {time}", f=forcing)))
