"""A fit's observations meet the forcings of their own time."""

import numpy as np
import pytest
from fitting_support import likeliest, read_data, searched

from lamprey import InputError

KEYS = {"observe": {"y": "y"}, "free": {"b": [0, 9]}}
YEARS = "{times: [1950, 2020], values: [0, 70]}"
SEASON = "{times: [0, 0.5], values: [1, 0], between_rows: step, outside: repeat}"


def forced(forcing, start=""):
    return f"""
        time: {{stop: 10, {start}}}
        forcings: {{heat: {forcing}}}
        parameters: {{b: 1}}
        definitions: {{y: b * heat}}
        states: {{x: {{initial: 0, rate: y}}}}
    """


def slope(model, table, **keys):
    return likeliest(searched(model, table, **KEYS | keys, starts=2))["b"]


def test_a_table_that_begins_later_is_reached_from_the_models_start(model):
    year = np.arange(1980, 1986)
    table = {"year": year, "x": 3 * (year - 1950) ** 2 / 2}
    assert slope(model(forced(YEARS)), table, observe={"x": "x"}) == pytest.approx(3)


def test_a_start_of_the_fit_or_of_a_group_takes_the_forcings_along(model):
    year, start = np.array([1981, 1985, 2001, 2005]), np.array([1980, 1980, 2000, 2000])
    table = {"pond": list("aabb"), "year": year}
    table["x"] = 3 * ((year - 1950) ** 2 - (start - 1950) ** 2) / 2
    keys = {"observe": {"x": "x"}, "by": "pond", "start": 1980, "groups": {"b": {"start": 2000}}}
    assert slope(model(forced(YEARS)), table, **keys) == pytest.approx(3)


def test_a_table_that_begins_in_autumn_meets_the_autumn(model):
    table = {"time": [1990.75, 1991.1, 1991.3, 1991.6, 1992.2], "y": [0, 3, 3, 0, 3]}
    assert slope(model(forced(SEASON)), table) == pytest.approx(3)


@pytest.mark.parametrize(
    ("forcing", "calendar", "first", "keys", "start", "moved"),
    [
        (YEARS, "", 1950, {}, 1950, None),
        (YEARS, "start: 1967", 1980, {}, 1967, None),
        (YEARS, "start: 1967", 1960, {"start": 1960}, 1960, 1960),
        (YEARS, "", 0, {}, 0, None),  # years since the start
        (YEARS, "", 100, {"start": 100}, 100, None),
        ("{times: [0, 20], values: [0, 1]}", "", 3, {}, 0, None),
        ("{times: [0, 20], values: [0, 1]}", "", 1990, {}, 1990, 1990),
        ("{times: [1950, 2020], values: [0, 1], start: 1970}", "", 1980, {}, 1970, None),
    ],
)
def test_which_time_is_time_0(model, tmp_path, forcing, calendar, first, keys, start, moved):
    text = f"time,y\n{first},1\n{first + 5},2"
    data, codes = read_data(model(forced(forcing, calendar)), tmp_path, text, **KEYS, **keys)
    assert (data.groups[""].start, data.moved_starts.get(""), codes) == (start, moved, [])


@pytest.mark.parametrize(
    ("forcing", "first", "keys", "words"),
    [
        (YEARS, 1945, {}, "line 2, time 1945: before the start of the model's calendar, 1950"),
        (YEARS, 1945, {"start": 1945}, "the forcing 'heat' only from 5 to 75"),
        (YEARS, 2018, {"start": 2018}, "to reach its last time"),
        (YEARS, 7, {}, "7 to 12, are far from the model's calendar, .* Give the fit a 'start'"),
        (SEASON.replace("}", ", start: 0}"), 0.25, {}, "'heat' at its own 'start', 0"),
    ],
)
def test_times_that_cannot_be_matched_are_refused(model, tmp_path, forcing, first, keys, words):
    text = f"time,y\n{first},1\n{first + 5},2"
    with pytest.raises(InputError, match=words):
        read_data(model(forced(forcing)), tmp_path, text, **KEYS, **keys)
