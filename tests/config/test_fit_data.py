"""A fit's keys are checked against its model, and its table against its groups and errors."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, load, needs_data, write
from table_support import seeded

from lamprey.config.document import Document
from lamprey.config.study.fit import Fit
from lamprey.config.study.fit_checks import completed
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import InputError
from lamprey.observations.for_fit import read_fit_data

FLASK = """
    time: {stop: 10}
    indices: {age: 2}
    parameters:
      rate: {value: 1, range: [0, 2]}
      loss: {value: 0.1, range: [0, 1]}
      eggs: {over: age, value: 1}
    definitions: {growth: rate * cells}
    states:
      cells: {initial: 1, species: cells, rate: growth - loss * cells}
      grazers: {initial: 1, species: grazers, rate: 0}
    arms: {usual: {}, seeded: {set: {cells: 5}}}
    variants: {slow: {set: {rate: 0.1, loss: 0.2}}, lossy: {set: {loss: 0.9}}}
"""
MODELS = {
    "ode": FLASK,
    "map": "kind: map\ntime: {stop: 9}\nparameters: {rate: {value: 1, range: [0, 2]}}\n"
    "states: {cells: {initial: 1, next: rate * cells}}",
    "forced": FLASK + "    forcings: {heat: {times: [0, 12], values: [1, 2]}}",
    "pinned": FLASK + "    forcings: {heat: {times: [0, 12], values: [1, 2], start: 0}}",
}
FLASKS = "flask,day,count\nB,0,2\nB,1,5\nA,0,1\nA,2,4\nA,3,9\n"
CURVE = {"against": {"cells": "stock"}, "observe": {"growth": "count"}}


def errors(kind, **more):
    return {"observe": {"cells": {"column": "count", "error": kind, **more}}}


def days(*counts):
    return "day,count\n" + "".join(f"{day},{count}\n" for day, count in enumerate(counts))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fits")


@pytest.fixture(scope="module")
def models(folder):
    return {name: load(write(folder / f"{name}.yaml", text)) for name, text in MODELS.items()}


@pytest.fixture
def resolve(models):
    def resolve(model="ode", **keys):
        usual = {"table": "t.csv", "observe": {"cells": "count"}, "free": ["rate"]}
        document = Document("study", usual | keys)
        with document.blamed():
            return completed(ResolvedStudy.of_model(models[model]), document.validate(Fit), ())

    return resolve


@pytest.fixture
def data(folder, models, resolve):
    """The data, and the notes as one text."""

    def data(text, model="ode", table=None, **keys):
        options, notes = {"file": str(write(folder / "t.csv", text))} | (table or {}), []
        found = read_fit_data(resolve(model, table=options, **keys), models[model], notes.append)
        return found, "\n".join(map(str, notes))

    return data


def cells_of(found):
    return {
        (series.name, series.group): list(zip(series.time, series.value, series.lines, strict=True))
        for series in found.series
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"per_group": "rate"}, "per_group: needs groups.*'by'"),
        ({"groups": {"A": None}}, "groups: needs groups"),
        ({"by": "f", "per_group": "loss"}, "'loss' is not estimated.*rate, sd_cells"),
        ({"by": "f", "groups": {"A": {"set": {"los": 1}}}}, "groups.A.set.los.*mean 'loss'"),
        ({"by": "f", "groups": {"A": {"set": {"sd_cells": 0}}}}, "A.set.sd_cells.*positive"),
        ({"by": "f", "groups": {"A": {"arm": "seed"}}}, "groups.A.arm.*mean 'seeded'"),
        ({"by": "f", "groups": {"A": {"variant": "slo"}}}, "groups.A.variant.*mean 'slow'"),
        (errors("poisson", sd="s"), "no 'sd'.*negative_binomial"),
        (errors("Negative Binomial", sd="s"), "Write 'size'"),
        (errors("normal", size="k"), "only negative-binomial"),
        (errors("negative-binomial") | {"free": {"rate": None, "size_cells": [-1, 1]}}, "positive"),
        (
            {
                "observe": {
                    "cells": {"column": "a", "sd": "k"},
                    "grazers": {"column": "b", "error": "negative_binomial", "size": "k"},
                }
            },
            "both an sd and a size",
        ),
        ({"by": ["site", "plot"]}, "by: .*one column.*joins them"),
        ({"by": "f", "per_group": {"rate": [0, 1]}}, "per_group: .*priors under 'free'"),
        ({"against": "day"}, "'day' is not a parameter"),
        ({"against": {"dose": "loss"}}, "Write {loss: dose}"),
        ({"after": 1}, "after: .*needs 'against'"),
        ({"against": "loss"}, "'cells' changes with time.*after"),
        (CURVE | {"against": {"loss": "a", "cells": "b"}}, "one column only"),
        (CURVE | {"against": "growth"}, "not a parameter or an initial value"),
        (CURVE | {"against": "rate"}, "free.rate: .*from the table"),
        (CURVE | {"set": {"cells": 1}}, "set.cells: .*from the table"),
        (CURVE | {"arm": "seeded"}, "the arm 'seeded' sets it"),
        *[
            (CURVE | {key: 1}, f"{key}: is for a series in time")
            for key in ("forecast", "hold_out", "start")
        ],
        ({"model": "map", "forecast": 1.5}, "forecast: .*whole steps"),
    ],
)
def test_keys_that_cannot_work_are_refused(resolve, keys, words):
    with pytest.raises(InputError, match=words):
        resolve(**keys)


def test_only_a_groups_own_settings_override_a_free_value(resolve):
    groups = {"A": {}, "B": {"variant": "slow"}, "C": {"set": {"rate": 2, "sd_cells": 3}}}
    groups["D"] = {"variant": "base"}
    fit = resolve(by="f", variant="slow", set={"cells": 7, "rate": 9}, groups=groups)
    assert {name: group.set for name, group in fit.groups.items()} == {
        "A": {"cells": 7, "loss": 0.2},
        "B": {"cells": 7, "loss": 0.2, "rate": 0.1},
        "C": {"cells": 7, "loss": 0.2, "rate": 2, "sd_cells": 3},
        "D": {"cells": 7},
    }


def test_a_whole_stands_for_its_elements(resolve):
    groups = {"A": {"set": {"eggs": 0}}}
    free = {"eggs[2]": [0, 9]}
    fit = resolve(by="f", free=free, set={"eggs": 4}, per_group="eggs", groups=groups)
    assert (fit.per_group, fit.set) == (["eggs[2]"], {"eggs[1]": 4})
    assert fit.groups["A"].set == {"eggs[1]": 0, "eggs[2]": 0}


def test_the_defaults_of_a_curve(resolve):
    assert resolve(**CURVE).after == 0
    assert resolve("map", against="cells").after == 1
    assert list(resolve(**CURVE | {"against": "loss", "free": "all"}).free) == ["rate"]


def test_groups_match_whatever_their_spelling(data):
    text = "plot,day,count\n10,1,5\n2.0,0,1\n2,1,2\n2,2,3\nNone,1,4\nidle,1,\n"
    found, notes = data(text, by="Plot", groups={"2.00": {"start": -1}, "NONE": {"arm": "seeded"}})
    starts = [(name, group.start, group.arm) for name, group in found.groups.items()]
    assert starts == [("2", -1, "usual"), ("10", 0, "usual"), ("None", 0, "seeded")]
    assert "left out the group(s) 'idle'" in notes and "'10', 'None' begin long after" in notes


@pytest.mark.parametrize("names", ["species", "animal"])
def test_a_long_table_by_site_invents_nothing(data, names):
    text = f"site,{names},year,n\nx,a,1,5\nx,b,1,6\nx,a,2,7\ny,a,1,8\ny,a,2,9\nx,b,3,1\nx,a,3,2\n"
    found, notes = data(text, by="site", observe={"cells": "a", "grazers": "b"})
    assert cells_of(found) == {
        ("cells", "x"): [(1, 5, 2), (2, 7, 4), (3, 2, 8)],
        ("cells", "y"): [(1, 8, 5), (2, 9, 6)],
        ("grazers", "x"): [(1, 6, 3), (3, 1, 7)],
    }
    assert "'b' has no values in the group(s) 'y'" in notes


def test_other_layouts_take_groups(data):
    across, _ = data("site,1990,1991\nx,1,2\ny,3,4\n", by="site", observe={"cells": "value"})
    assert cells_of(across)["cells", "y"] == [(1990, 3, 3), (1991, 4, 3)]
    observe = {"cells": "a", "grazers": "b"}
    beside, _ = data("f,t1,a,t2,b\nx,0,1,5,2\ny,0,3,1,4\n", by="f", observe=observe)
    assert cells_of(beside)["grazers", "y"] == [(1, 4, 3)]
    seasons, _ = data("year,day,count\n2001,0,1\n2001,9,2\n2002,9,3\n", by="year")
    assert cells_of(seasons)["cells", "2002"] == [(9, 3, 4)]


def test_a_curve_needs_no_time_and_keeps_repeats(data):
    found, notes = data("stock,count\n3,1\n,7\n1,2\n3,4\n", **CURVE)
    assert cells_of(found) == {("growth", ""): [(1, 2, 4), (3, 1, 2), (3, 4, 5)]}
    assert "skipped 1 row(s) with no value in column 'stock': line 3" in notes
    assert len(data("site,stock,count\na,1,2\nb,3,4\nMean,2,3\n", **CURVE)[0].series[0].time) == 2
    text = "year,stock,count\n1990,-3,1\n1991,2,2\n1992,1,3\nmean,0,2\n"
    keys = CURVE | {"against": {"loss": "stock"}}
    assert data(text, **keys)[0].series[0].time.tolist() == [-3, 1, 2]
    cut, _ = data(text, table={"between": [1990, 1991]}, **keys)
    assert cut.series[0].time.tolist() == [-3, 2]


@pytest.mark.parametrize(
    ("times", "is_dated"),
    [("2020-01-01 2020-03-01", True), ("1990/91 1991/92", False), ("1990 1990.5", False)],
)
def test_only_dates_are_dated(data, times, is_dated):
    assert data("time,count\n{},1\n{},2".format(*times.split()))[0].is_dated == is_dated


def test_clocks_that_may_differ_get_a_note(data):
    assert "dates count in years" in data("date,count\n2024-03-13,1\n2024-03-23,2")[1]
    assert not data("date,count\n2020-03-13,1\n2024-03-23,2")[1]
    assert "'heat' at its own 'start', 0" in data("day,count\n3,1\n4,2", "pinned", start=3)[1]
    assert not data("day,count\n3,1\n4,2", "forced", start=0)[1]


@pytest.mark.parametrize(
    ("dates", "hold_out"),
    [
        ([f"2024-03-{day}" for day in range(13, 23)], 3 / 366),
        ([f"{year}-03-01" for year in range(2014, 2024)], 3),
        ([f"{year}-03-01" for year in range(2015, 2025)], 3),
    ],
)
def test_three_days_or_years_hold_out_three_observations(data, dates, hold_out):
    found, _ = data("date,count\n" + "".join(f"{date},1\n" for date in dates))
    assert (found.series[0].time > found.last_fitted_time(hold_out)).sum() == 3


TRIALS = errors("binomial", trials="of")
MANY = "f,day,count\n" + "".join(f"{f},{day},1\n" for f in range(201) for day in (0, 1))


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (days(1, -9, 3), errors("poisson"), "line 3, time 1: 'count' is -9.*'missing: -9'"),
        (days(1, 2, 2.5), errors("negative_binomial"), "line 4, time 2: .*2.5.*whole"),
        (days(1, 2) + "1,-1", errors("poisson") | {"table": {"repeats": "sum"}}, "line 4.*is -1"),
        (days(1, 2) + "1,4", errors("poisson") | {"table": {"repeats": "mean"}}, "keep.*sum"),
        (days(1, "inf"), {}, "line 3.*not a finite number"),
        (days(0, 0), errors("lognormal"), "line 2, time 0.*rule out 0"),
        (FLASKS + "B,2,0", errors("lognormal") | {"by": "flask"}, "line 7, time 2.*poisson"),
        ("day,count,of\n0,1,2\n1,3,2", TRIALS, "line 3, time 1.*some of the trials"),
        ("day,count,of\n0,1,2\n1,0.5,2", TRIALS, "line 3, time 1.*whole"),
        ("day,count,of\n0,0,0\n1,1,", TRIALS, "lines 2 to 3.*no usable.*'of' is 0 or missing"),
        (days("NA", ""), {}, "lines 2 to 3: 'count' has no usable observation"),
        (days(1), {}, "line 2, time 0: the only time"),
        (FLASKS, {}, "line 4.*'by: flask'"),
        (FLASKS + ",4,2", {"by": "flask"}, "line 7.*names no group"),
        (FLASKS, {"by": "flask", "groups": {"AA": {}}}, "'AA'.*Did you mean 'A'"),
        (FLASKS, {"by": "flask", "groups": {"A": {}, "a": {}}}, "the same group"),
        (FLASKS, {"by": "flask", "groups": {"B": {"start": 1}}}, "line 2.*the start of 'B'"),
        (FLASKS, {"by": "flask", "groups": {g: {"variant": "slow"} for g in "AB"}}, "every group"),
        (days(1, 2), {"by": "day"}, "'by: day' leaves no column"),
        ("stock,count\n1,1\n-1,2", CURVE, "line 3, stock -1.*population"),
        (days(1, 2), CURVE | {"against": {"cells": "count"}}, "Change 'against'"),
        ("stock,count\n,1\nNA,2", CURVE, "no value in column 'stock' in lines 2 to 3"),
        ("count,note\n1,a\n2,b\n3,c", {}, "'count' holds the observations, and no other"),
        (days(1, 2, 3), {"hold_out": 1.5}, "leaves no observation after the start"),
        (days(1, 2, 3), {"forecast": 201}, "limit of 100 times"),
        (days(1, 2, 3), {"forecast": 11, "model": "forced"}, "end.*0 to 13.*Shorten 'forecast'"),
        (FLASKS, {"by": "flask", "arm": "seeded", "free": {"cells": [1, 9]}}, "through its arm"),
        pytest.param(MANY, {"by": "f"}, "201 groups", id="groups"),
        pytest.param(
            MANY,
            {"by": "f", "per_group": "rate", "table": {"rows": {"f": list(range(200))}}},
            "201 values",
            id="values",
        ),
    ],
)
def test_a_table_that_cannot_be_fitted_is_refused(data, text, keys, words):
    with pytest.raises(InputError, match=words):
        data(text, **keys)


def test_a_group_may_lack_a_species_under_log_normal_errors(data):
    found, _ = data(FLASKS + "C,0,0\nC,1,0", by="flask", **errors("lognormal"))
    assert cells_of(found)["cells", "C"] == [(0, 0, 7), (1, 0, 8)]


@needs_data
def test_real_tables(data):
    def fitted(file, column, table=None, **keys):
        observe = {"growth": {"column": column, "error": "lognormal"}}
        return data((DATA / file).read_text(), table=table, observe=observe, **keys)[0]

    for by in ("lake", "lake_name"):
        lakes = fitted("glfc_adult_index.csv", "index", by=by)
        assert sorted(line for lake in lakes.series for line in lake.lines) == list(range(2, 130))
    flasks = fitted("gause_paramecium.csv", "Volume_Species1", by="treatment")
    sizes = pd.read_csv(DATA / "gause_paramecium.csv").groupby("Treatment").size()
    assert {flask.group: len(flask.time) for flask in flasks.series} == sizes.to_dict()

    curve = {"file": "lamprey_stock_recruit.csv", "column": "recruits", "against": CURVE["against"]}
    with pytest.raises(InputError, match=r"line 31.*'missing: \[-16.67, -6.67, -3.33\]'"):
        fitted(**curve)
    assert len(fitted(**curve, table={"missing": [-16.67, -6.67, -3.33]}).series[0].time) == 72


ROWS = st.tuples(st.sampled_from("abc"), st.integers(1, 6), st.none() | st.integers(0, 50))


@settings(seeded, max_examples=40)
@given(st.lists(ROWS, max_size=25), st.sampled_from(["keep", "sum"]), st.booleans())
def test_groups_hold_what_pandas_finds_and_lines_point_at_it(data, rows, repeats, is_long):
    frame = pd.DataFrame([("a", 0, 1), ("a", 7, 1), *rows], columns=["flask", "day", "count"])
    written = frame.rename(columns={"count": "n"}).assign(species="count") if is_long else frame
    found, _ = data(written.to_csv(index=False), by="flask", table={"repeats": repeats})
    expected = frame
    if repeats == "sum":
        totals = frame.groupby(["flask", "day"])["count"].agg(lambda part: part.sum(skipna=False))
        expected = totals.reset_index()
    seen = [(group, *cell) for (_, group), cells in cells_of(found).items() for cell in cells]
    assert sorted(cell[:3] for cell in seen) == sorted(map(tuple, expected.dropna().to_numpy()))
    for group, day, count, line in seen:
        row = frame.iloc[line - 2]
        assert (row["flask"], row["day"]) == (group, day)
        assert repeats == "sum" or row["count"] == count
