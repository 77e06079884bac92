"""Tables from the field: gaps, codes, labels and limits are not taken for observations."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, PAIR, Project, command, needs_data, shipped, write
from table_support import check, seeded

from lamprey.config.study.fit import Fit
from lamprey.errors import InputError
from lamprey.observations.for_fit import read_fit_data

NAN = np.nan
LAKES = "year,lake,index\n1990,A,10\n1991,A,10\n1992,A,10\n1990,B,8\n1991,B,8\n"


def notes(found):
    return "\n".join(found.notes)


def one_series(values):
    return "t,a\n" + "".join(f"{time},{value}\n" for time, value in enumerate(values))


@pytest.mark.parametrize(
    ("heading", "absent", "last"),
    [
        *[(name, None, NAN) for name in ("lake", "site", "variable", "series")],
        *[(name, None, 0) for name in ("species", "Taxon", "species_code", "scientificName")],
        ("lake", "zero", 0),
        ("species", "missing", NAN),
    ],
)
def test_a_missing_row_is_zero_only_in_a_census(read, heading, absent, last):
    found = read(LAKES.replace("lake", heading), absent=absent)
    check(found, [1990, 1991, 1992], A=[10, 10, 10], B=[8, 8, last])
    assert "1 row(s) are missing" in notes(found)


@pytest.mark.parametrize(("absent", "values"), [(None, [8, 8]), ("zero", [8, 8, 0])])
def test_a_fit_invents_no_observation_even_in_a_census(tmp_path, absent, values):
    file = write(tmp_path / "census.csv", LAKES.replace("lake", "species"))
    fit = Fit(table={"file": str(file), "absent": absent}, observe={"n": "B"}, free={"r": [0, 1]})
    assert read_fit_data(fit, shipped("lotka_volterra")).series[0].value.tolist() == values


@needs_data
def test_a_fit_to_five_lakes_has_one_observation_for_each_row():
    file = DATA / "glfc_adult_index.csv"
    observe = {n: {"column": n, "error": "lognormal"} for n in pd.read_csv(file).lake_name}
    table = {"file": str(file), "species": "lake_name", "value": "index"}
    data = read_fit_data(
        Fit(table=table, observe=observe, free={"r": [0, 1]}), shipped("lotka_volterra")
    )
    assert sum(len(lake.value) for lake in data.series) == 128


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        ("Figure,Day,prey,predator\n32,1,5,2\n32,2,7,3", "prey predator"),
        ("Day,prey,Experiment,Plot_ID,Temp\n1,5,2,7,20\n2,7,2,8,20", "prey"),
        ("anything,Day,prey\n32,1,5\n32,2,7", "prey"),
        ("Figure,age,prey\n32,1,5\n32,2,7", "prey"),
        ("year,basin,basin_name,n\n1,1,x,5\n2,1,x,6\n1,2,y,7\n2,2,y,8", "x y"),
        ("X,year,prey\n1,1990,5\n2,1991,7", "prey"),
        ("year,index,ilo,ihi\n1,5,4,6\n2,7,-1,9", "index"),
        ("year,LCL,N,UCL,SE\n1,4,5,6,1\n2,6,7,9,2", "N"),
        ("year,n,q025,q975\n1,5,4,6\n2,7,6,9", "n"),
        ("year,n,X2.5.,X97.5.\n1,5,4,6\n2,7,6,9", "n"),
        ("year,n,conf.low,conf.high,Std. Error\n1,5,4,6,1\n2,7,6,9,2", "n"),
        ("year,n,Lower 95% CI,Upper 95% CI\n1,5,4,6\n2,7,6,9", "n"),
        ("year,n,minimum,maximum\n1,5,4,6\n2,7,6,9", "n"),
        ("year,hare,lynx,hare_se,lynxSD\n1,5,4,1,1\n2,7,6,2,3", "hare lynx"),
        ("year,elk,ox,elk_lo,elk_hi,ox_lo,ox_hi\n1,5,2,4,6,1,3\n2,7,3,6,9,2,4", "elk ox"),
    ],
)
def test_labels_limits_and_errors_are_no_series(read, content, kept):
    found = read(content)
    assert list(found.series) == kept.split()
    assert "left out" in notes(found)


@pytest.mark.parametrize(
    "content",
    [
        "year,pike,perch,roach\n1,5,0,3\n2,5,0,4",
        "pike,perch,year\n5,3,1\n5,4,2",
        "year,lake,stream,site1,site2\n1,5,2,3,3\n2,6,3,3,4",
        "year,lower,upper,bay\n1,5,7,30\n2,6,9,40",
        "year,low,medium,high\n1,1,2,3\n2,2,3,4",
        "year,NW,SE\n1,1,2\n2,2,3",
        "year,CI,CII,CIII,CIV,CV\n1,1,2,3,4,5\n2,2,3,4,5,6",
        "year,buffalo,mahi,horse\n1,1,3,2\n2,2,4,3",
        "year,X2007,X2008\n1,1,3\n2,2,4",
        "time,a,handling_time,b\n1,1,3,2\n2,2,4,3",
        "t,x1,y1,x2,y2\n1,1,3,2,5\n2,2,4,3,6",
    ],
)
def test_series_that_only_resemble_something_else_are_kept(read, content):
    frame = pd.read_csv(io.StringIO(content))
    time = frame.pop(next(name for name in ("year", "time", "t") if name in frame))
    found = read(content)
    check(found, time, **frame)
    assert not found.notes


def test_a_column_that_is_left_out_can_be_asked_for(read):
    check(read("year,n,se\n1,5,1\n2,7,2", columns="se"), [1, 2], se=[1, 2])


def test_a_series_that_is_constant_in_each_lake_is_kept(read):
    rows = [f"{t},{lake},{n},{t}" for lake, n in (("x", 10), ("y", 8)) for t in (1, 2, 3)]
    found = read("\n".join(["year,lake,a,b", *rows]), rows={"lake": "y"})
    check(found, [1, 2, 3], a=[8, 8, 8], b=[1, 2, 3])


@pytest.mark.parametrize("code", ["999.99", "-999", "-9999", "99.9", "9999", "-99.9", "1e+20"])
def test_a_code_is_pointed_out_until_it_is_named(read, code):
    content = one_series([7.1, code, 6.8, 7.4])
    found = read(content)
    assert found.series["a"][1] == float(code)
    assert f"{code} in 'a'" in notes(found)
    found = read(content, missing=float(code))
    check(found, range(4), a=[7.1, NAN, 6.8, 7.4])
    assert not found.notes


@pytest.mark.parametrize("values", [[850, 999, 1200], [990, 995, 999], [10, 200, 600, 999], [999]])
def test_a_true_count_of_999_gets_no_note(read, values):
    assert not read(one_series(values)).notes


def test_named_codes(read):
    check(read(one_series(["lost", "Lost", 3]), missing="lost"), range(3), a=[NAN, NAN, 3])
    check(read("t;a\n1;-99,9\n2;1,5", missing=-99.9), [1, 2], a=[NAN, 1.5])
    check(read("t,a\n1,-999\n1,4", missing=-999, repeats="mean"), [1], a=[4])
    check(read("day,a\n98,99\n99,4\n100,5", missing=99), [98, 99, 100], a=[NAN, 4, 5])
    check(read("year,a\n1990,1\n-999,4\n1992,5", missing=-999), [1990, 1992], a=[1, 5])
    check(read("t,species,n\n1,a,-9\n2,a,3", missing=-9), [1, 2], a=[NAN, 3])
    single = pd.DataFrame({"t": [1, 2], "a": np.float32([999.99, 7])})
    check(read(single.to_parquet(), missing=999.99), [1, 2], a=[NAN, 7])
    assert "no cell holds '-99'" in notes(read(one_series([1, -999]), missing=-99))


@pytest.mark.parametrize(
    "header",
    [
        "time,a,time,b",
        "time,a,time.1,b",
        "t1,a,t2,b",
        "day_a,a,day_b,b",
        "Year,a,year,b",
        "x,a,x,b",
    ],
)
def test_each_series_has_its_own_times(read, header):
    content = f"{header}\n0,10,1,20\n2,11,2,21\n4,12,,\n"
    check(read(content), [0, 1, 2, 4], a=[10, NAN, 11, 12], b=[NAN, 20, 21, NAN])
    check(read(content, columns="b"), [1, 2], b=[20, 21])
    assert "skipped" not in notes(read(content))


def test_other_pairings_of_times_and_series(read):
    for content, options in [
        ("a,time,b,time\n10,0,20,1", {}),
        ("time_a,time_b,b,a\n0,1,20,10", {}),
        ("time,a,,time,b\n0,10,,1,20", {"time": "time"}),
        ("age,a,age,b\n0,10,1,20", {"time": "age"}),
    ]:
        check(read(content, **options), [0, 1], a=[10, NAN], b=[NAN, 20])
    check(read("time,a,time,b\n0,10,1,\n"), [0], a=[10])
    found = read("year,month,a,year,month,b\n2023,1,10,2024,1,20")
    check(found, [2023, 2024], a=[10, NAN], b=[NAN, 20])
    dated = "date,a,date,b\n2022-01-01,1,2024-07-02,5\n2023-01-01,2,,\n2024-01-01,3,,"
    check(read(dated), [2022, 2023, 2024, 2024.5], a=[1, 2, 3, NAN], b=[NAN, NAN, NAN, 5])
    found = read("t1,a,t2,b\n0,10,1,20", time="t1", columns="b")
    check(found, [0], b=[20])
    assert "leave out the option `time`" in notes(found)


def test_a_second_column_of_times_is_pointed_out(read):
    both = "Day,prey,Time,predator\n0,1,0.5,3\n1,2,1.5,4"
    with pytest.raises(InputError, match="'Time' and 'Day' may each be the time"):
        read(both)
    check(read(both, time="Day"), [0, 1], prey=[1, 2], predator=[3, 4])
    with pytest.raises(InputError, match="If 'Day' is the time, set the option `time`"):
        read("Year,Day,prey\n2020,1,4\n2020,2,5")


@seeded
@given(st.lists(st.none() | st.integers(0, 2000), min_size=1), st.sampled_from([-999, -9.9, 9999]))
def test_a_named_code_is_the_same_as_an_empty_cell(read, counts, code):
    counts = [5, *counts]
    found = read(one_series(code if count is None else count for count in counts), missing=code)
    check(found, range(len(counts)), a=np.array(counts, dtype=float))


@seeded
@given(st.lists(st.dictionaries(st.integers(0, 30), st.integers(0, 50), min_size=1), min_size=2))
def test_series_side_by_side_keep_their_pairs(read, series):
    parts = [pd.DataFrame(s.items(), columns=["time", f"n{i}"]) for i, s in enumerate(series)]
    found = read(pd.concat(parts, axis=1).to_csv(index=False))
    for pairs, values in zip(series, found.series.values(), strict=True):
        known = ~np.isnan(values)
        assert dict(zip(found.time[known], values[known], strict=True)) == pairs


@pytest.mark.parametrize(
    ("header", "times"),
    [
        *[(f"species,{p}2007,{p}2008", [2007, 2008]) for p in ("X", "x", "Y", "yr_", "count.")],
        ('"",X2007,X2008', [2007, 2008]),
        ("X,X2007,X2008", [2007, 2008]),
        ("X2007,X2008", [2007, 2008]),
        ("site,X2023.01.01,X2024.07.02", [2023, 2024.5]),
        ("site,X2007.08,X2008.09", [2007, 2008]),
        ("species,X0,X2.5", [0, 2.5]),
        ("species,day1,day7", [1, 7]),
    ],
)
def test_times_in_a_header_written_by_r(read, header, times):
    check(read(f"{header}\na,1,2\nb,3,4\n"), times, a=[1, 2], b=[3, 4])


def test_the_labels_beside_times_in_the_header(read):
    check(read("X2007,X2008,X2009\n1,2,3"), [2007, 2008, 2009], value=[1, 2, 3])
    check(read("X2007,X2008,species\n1,2,a\n3,4,b"), [2007, 2008], a=[1, 2], b=[3, 4])
    found = read('"","species","X2007","X2008"\n"1","a",1,2\n"2","b",3,4\n')
    check(found, [2007, 2008], a=[1, 2], b=[3, 4])


@pytest.mark.parametrize(
    "content",
    [
        "date,a\n2023-01-01,1\n,2\n2024-01-01,3",
        "year,a\n2023,1\nNA,2\n2024,3",
        "year,month,a\n2023,1,1\n2023,,2\n2024,1,3",
        "year,species,n\n2023,a,1\n,a,2\n2024,a,3",
    ],
)
def test_a_row_with_no_time_is_skipped(read, content):
    found = read(content)
    check(found, [2023, 2024], a=[1, 3])
    assert "skipped 1 row(s)" in notes(found) and "line 3" in notes(found)


def test_metrics_takes_codes_and_keeps_notes_out_of_its_table(tmp_path):
    file = write(tmp_path / "lakes.csv", LAKES + "1993,A,-999\n1993,B,lost\n")
    done = command("metrics", file, "--missing", "-999", "--missing", "lost")
    found = pd.read_csv(io.StringIO(done.stdout)).set_index(["subject", "metric"]).value
    assert [found["A", "mean"], found["B", "mean"], found["B", "minimum"]] == [10, 8, 8]
    assert "the series taken are 'A', 'B'" in done.stderr
    assert "1 row(s) are missing" in done.stderr


def test_metrics_prints_a_name_that_the_terminal_cannot_spell(tmp_path):
    file = write(tmp_path / "counts.csv", "t,doré\n1,2\n2,2\n")
    assert "dor\\xe9,mean,2" in command("metrics", file, env={"PYTHONIOENCODING": "ascii"}).stdout


@pytest.mark.snakemake
def test_the_notes_of_a_fit_reach_check_and_its_log(tmp_path):
    study = """
        model: pair
        fits:
          counts:
            table: {file: counts.csv, missing: -999}
            observe: {prey: prey}
            free: [growth]
            starts: 1
            steps: 100
    """
    project = Project(tmp_path, {"pair": PAIR}, {"fitted": study})
    write(tmp_path / "counts.csv", "t,prey\n0,10\n1,-999\n,12\n2,16\n3,13\n")
    done = command("check", cwd=tmp_path)
    assert done.returncode == 0 and "skipped 1 row(s)" in done.stderr
    project.run("results/fitted/fits.parquet")
    assert any("skipped 1 row(s)" in log.read_text() for log in tmp_path.glob("**/*counts.log"))
