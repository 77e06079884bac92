"""The table reader: files as people save them give the values that were typed, or a message."""

import re
import subprocess
import sys
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import DATA, needs_data
from table_support import check, seeded

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations import read_observations

NAN = np.nan
LONG = "species,year,n\nhare,1,5\nlynx,1,2\nHare. ,2,6\nlynx,3,NA\n"
PLOTS = "year,plot,a,b\n1,x,1,10\n1,y,3,NA\n2,x,5,30\n2,y,7,40\n"


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return (folder / "book.xlsx").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        "time,a,b\n1990,1.5,2000\n1991,-3,4\n",
        "season,a,b\r\n1991,-3,4\r\n1990,1.5,2000",
        "b,a,YEAR \n2000,1.5,1990\n4,\u22123,1991\n",
        "Jahr;a;b\n1990;1,5;2.000\n1991;-3;4\n;;\n",
        'year,a,b\n1990,1.5,"2,000"\n1991,-3,4\n',
        "sep=|\nyear|a|b\n1990|1.5|2\xa0000\n1991|-3|4\n",
        "year\ta\tb\n1990\t1.5\t2e3\n1991\t-3\t4\n".encode("utf-16"),
        "année;a;b\n1990;1,5;2 000\n1991;-3;4\n".encode("cp1252"),
        '# a "note, here\nyear, a, b\n1990, 1.5, 2000\n\n# lost\n1991, -3, 4\n',
        "Counts, by year\nRows,2\n\nyear,a,b\n1990,1.5,2000\n1991,-3,4\nSource: us\n",
        ",Fish,Fish\nyear,a,b\n(y),(kg),(kg)\n1990,1.5,2000\n1991,-3,4\nTotal,-1.5,2004\n",
        "year,Fish,\n,a,b\n1990,1.5,2000\n1991,-3,4\n",
        "year,a,b\n1990,1.5,2000\nyear,a,b\n1991,-3,4\n",
        ",year,a,,b,\n0,1990,1.5,,2000,\n1,1991,-3,,4,\n",
        ",season,a,b\n4,1990,1.5,2000\n9,1991,-3,4\n",
        ",a,b\n1990,1.5,2000\n1991,-3,4\n",
        "# year a b\n1990  1.5 2000\n1991   -3    4\n",
        "# year,a,b\n1990,1.5,2000\n1991,-3,4\n",
        "| year | a | b |\n|---|---|---|\n| 1990 | 1.5 | 2000 |\n| 1991 | -3 | 4 |\n",
        'year,a,b,note\n1990,1.5,2000,"two\nlines"\n1991,-3,4\n',
        "winter,a,b\n1990/91,1.5,2000\n1991/92,-3,4\n",
        "taxon,1990,1991\na,1.5,-3\nb,2000,4\n",
        "who,year,n\na,1990,1.5\nb,1990,2000\nb,1991,4\na,1991,-3\n",
    ],
)
def test_one_table_saved_in_many_ways(read, content):
    check(read(content), [1990, 1991], a=[1.5, -3], b=[2000, 4])


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "-", ".", "null", "#N/A", "#REF!"])
def test_missing_values(read, mark):
    check(read(f"a,t\n{mark},1\n5,2\n"), [1, 2], a=[NAN, 5])


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("t,a\n1,1.234\n2,2.345\n", {}, [1.234, 2.345]),
        ("t;a\n1;1.234\n2;2.345\n", {"decimal": "comma"}, [1234, 2345]),
        ("t;a\n1;1,234\n2;0,345\n", {}, [1.234, 0.345]),
        ("t;a\n1;1,234\n2;1,234,567\n", {}, [1234, 1234567]),
        ("t,a\n1,12%\n2,0\n", {}, [0.12, 0]),
    ],
)
def test_numbers(read, content, options, values):
    check(read(content, **options), [1, 2], a=values)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *[(t, {}) for t in ["2024-07-02", "2024/7/2", "20240702", "2 July 2024", "Jul 2, 2024"]],
        ("45475", {}),
        ("2024-07-02T02:00:00+02:00", {}),
        ("02.07.2024", {"dates": "day_first"}),
        ("7/2/24 0:00", {"dates": "month_first"}),
    ],
)
def test_the_second_of_july_is_the_middle_of_a_leap_year(read, text, options):
    check(read(f'date,a\n"{text}",1\n', **options), [2024.5], a=[1])


def test_dates_in_parts_and_by_evidence(read):
    check(read("year,month,day,a\n2024,Jul,2,1\n"), [2024.5], a=[1])
    times = [2023 + 31 / 365, 2023 + 43 / 365]
    check(read("when,a\n01/02/2023,1\n13/02/2023,2\n"), times, a=[1, 2])


def test_hours_of_effort_are_not_the_time(read):
    found = read("season,hours\n1,40\n2,13\n3,95\n4,20\n")
    check(found, [1, 2, 3, 4], hours=[40, 13, 95, 20])


def test_long_tables(read):
    check(read(LONG), [1, 2, 3], hare=[5, 6, 0], lynx=[2, 0, NAN])
    check(read(LONG, absent="missing"), [1, 2, 3], hare=[5, 6, NAN], lynx=[2, NAN, NAN])
    check(read(LONG, columns=["HARE"]), [1, 2, 3], hare=[5, 6, 0])
    check(read(LONG, rows={"species": "hare"}), [1, 2, 3], hare=[5, 6, 0])
    check(read(LONG, between=[2, 3]), [2, 3], hare=[6, 0], lynx=[0, NAN])
    check(read(PLOTS, value="a"), [1, 2], x=[1, 5], y=[3, 7])


def test_repeats(read):
    check(read(PLOTS, repeats="keep"), [1, 1, 2, 2], a=[1, 3, 5, 7], b=[10, NAN, 30, 40])
    check(read(PLOTS, repeats="mean"), [1, 2], a=[2, 6], b=[10, 35])
    check(read(PLOTS, repeats="sum"), [1, 2], a=[4, 12], b=[NAN, 70])
    shuffled = "year,plot,species,n\n1,p,a,1\n1,q,b,4\n1,q,a,2\n1,p,b,3\n"
    check(read(shuffled, repeats="keep"), [1, 1], a=[1, 2], b=[3, 4])


def test_choosing_rows_and_columns(read):
    check(read(PLOTS, rows={" Plot": "X "}, columns="A"), [1, 2], a=[1, 5])
    check(read("t,lake,a\n1,1.0,5\n1,2.0,6\n", rows={"lake": 1}), [1], a=[5])


def test_column_lookup(read):
    found = read("year,Lake Trout\n1,5\n")
    assert_array_equal(found.column(" lake trout"), [5])
    with pytest.raises(InputError, match="Did you mean 'Lake Trout'"):
        found.column("lake trut")


@pytest.mark.parametrize(
    ("content", "options", "parts"),
    [
        ("t;a\n1;1.234\n", {}, ["line 2", "'1.234'", "`decimal`"]),
        ('t,a\n1,"1,234"\n', {}, ["line 2", "'1,234'", "`decimal`"]),
        ("t;a\n1;1.5\n2;2,5\n", {}, ["line 3", "'2,5'", "'1.5'"]),
        ("t,a\n1,1.5\n", {"decimal": "comma"}, ["line 2", "`decimal`"]),
        ("t,a\n1,1,5\n", {}, ["line 2", "3 cells"]),
        ("t,a\n1,1\n2,about 3\n3,4\n", {}, ["line 3", "'about 3'"]),
        ("t,a\n1,1\n2,1e999\n", {}, ["line 3", "finite"]),
        ("t,a\n1,5%\n2,7\n", {}, ["line 2", "percentage"]),
        ("t,a\n1,1\n,2\n2,3\n,4\n", {}, ["line 3", "not a time", "2 of the 4 rows"]),
        ('t,a,note\n1,1,"x\n2,2,y\n', {}, ["line 2", "quotation"]),
        ("date,a\n01/02/2024,1\n", {}, ["line 2", "'01/02/2024'", "`dates`"]),
        ("date,a\n13/02/24,1\n", {}, ["two digits", "`dates`"]),
        ("date,a\n13/02/2024,1\n", {"dates": "month_first"}, ["line 2", "`dates`"]),
        ("date,a\n2024-13-02,1\n", {}, ["line 2", "not a date"]),
        ("lynx,hare\n4,30\n6.1,47\n3,70\n35,77\n", {}, ["`time`"]),
        (",a,b\n0,1,5\n1,2,3\n", {}, ["'column 1'", "`time`"]),
        ("t,a,b\n1,5,1\n2,<1,2\n3,<1,3\n", {}, ["line 3", "'<1'"]),
        ("month,a,b\nJan,1,5\nFeb,2,3\n", {}, ["line 2", "'Jan'"]),
        ("1900,4\n1901,6\n", {}, ["line 1", "header"]),
        ("t,a,a\n1,2,3\n", {}, ["more than one column"]),
        ("t,a\n", {}, ["no rows"]),
        ("", {}, ["nothing in it"]),
        ("t,щука\n1,2\n".encode("cp1251"), {}, ["line 1", "`encoding`"]),
        ("t,a\n1,2\n", {"encoding": "nonsense"}, ["`encoding`"]),
        ("t,a\n1,2\n", {"sheet": "x"}, ["`sheet`"]),
        ("t,a\n1,2\n", {"between": [5, 6]}, ["`between`"]),
        ("year,by,n\n1,x,1\n2,x,2\n2,y,3\n3,x,4\n", {}, ["line 4", "`repeats`"]),
        (PLOTS, {}, ["line 3", "'plot'", "plot=x", "`repeats`"]),
        (PLOTS, {"species": "plot"}, ["'a', 'b'", "`value`"]),
        (PLOTS, {"rows": {"plot": "z"}}, ["'z'", "x, y"]),
        (LONG + "hare,1,7\n", {"repeats": "mean"}, ["zeros", "`absent`"]),
        (b"PK\x03\x04 cut short", {}, ["workbook"]),
        (b"PAR1\x15 cut short", {}, ["Parquet"]),
        (b"\xd0\xcf\x11\xe0", {}, [".xls"]),
    ],
)
def test_messages(read, content, options, parts):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    for part in ["table.csv", *parts]:
        assert part in str(caught.value)


def test_code_page_by_option(read):
    assert list(read("t,щука\n1,2\n".encode("cp1251"), encoding="cp1251").series) == ["щука"]


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "counts.csv").touch()
    with pytest.raises(InputError, match=re.escape("Did you mean 'counts.csv'")):
        read_observations(Table.model_validate("count.csv"), tmp_path)


def test_workbooks(read, tmp_path):
    rows = [["Survey"], [], [None, "date", "a"], [None, datetime(2024, 7, 2), 1.234]]
    check(read(workbook(tmp_path, notes=[["About"]], data=rows)), [2024.5], a=[1.234])
    two = workbook(tmp_path, north=rows, south=[["t", "a"], [1, 2]])
    check(read(two, sheet="SOUTH"), [1], a=[2])
    with pytest.raises(InputError, match=r"'north', 'south'.*`sheet`"):
        read(two)
    with pytest.raises(InputError, match="B2: the formula has no saved result"):
        read(workbook(tmp_path, data=[["t", "a"], [1, "=1+1"]]), sheet="data")


def test_parquet(read):
    dated = pd.DataFrame({"a": [1.234, None]}, index=[date(2024, 7, 2), date(2023, 1, 1)])
    check(read(dated.to_parquet()), [2023, 2024.5], a=[NAN, 1.234])
    filtered = pd.DataFrame({"year": [1, 2, 3], "a": [4, 5, 6]}, index=[0, 3, 4])
    check(read(filtered.to_parquet()), [1, 2, 3], a=[4, 5, 6])


def test_limits(read, tmp_path):
    for content in ("t,a,b\n" + "1,2,3\n" * 700_000, pd.DataFrame(np.zeros((700_000, 3)))):
        with pytest.raises(InputError, match="cells is over the limit"):
            read(content if isinstance(content, str) else content.to_parquet())
    with (tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(50_000_001)
    with pytest.raises(InputError, match="bytes is over the limit"):
        read_observations(Table(file="large.csv"), tmp_path)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.infolist()[0].file_size = 200_000_001
    with pytest.raises(InputError, match="unzipped is over the limit"):
        read_observations(Table(file="large.xlsx"), tmp_path)


def test_the_description_of_a_table_needs_no_numerics():
    code = "import sys, lamprey.config.table; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@seeded
@given(
    cents=st.dictionaries(st.integers(1800, 2100), st.integers(-(10**9), 10**9), min_size=1),
    style=st.sampled_from([",.", ";.,", ";,.", ";, ", "\t.'", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "# by us, 2024", "Catch, in kg; all lakes"]),
)
def test_values_survive_any_way_of_saving(read, cents, style, encoding, end, title):
    separator, marks = style[0], str.maketrans({".": style[1], ",": style[2:]})
    lines = [f"{y}{separator}{f'{c / 100:,.2f}'.translate(marks)}" for y, c in cents.items()]
    found = read(end.join([title, f"year{separator}doré", *lines]).encode(encoding))
    check(found, sorted(cents), doré=[cents[year] / 100 for year in sorted(cents)])


@seeded
@given(
    days=st.lists(st.dates(date(1800, 1, 1), date(2100, 1, 1)), min_size=1, unique=True),
    form=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
)
def test_dates_are_right_or_refused(read, days, form):
    try:
        found = read("date,a\n" + "".join(f"{day:{form}},1\n" for day in days))
    except InputError as error:
        assert "`dates`" in str(error) and all(day.day <= 12 for day in days)
    else:
        index = pd.DatetimeIndex(sorted(days))
        years = index.year + (index.day_of_year - 1) / (365 + index.is_leap_year)
        assert_allclose(found.time, years, rtol=1e-12)


PIECES = ["year", "date", "species", "month", "a", "1", "2", "1990", "1,5", "1.234", "2024-01-02"]
PIECES += ["1/2/2024", "NA", "", "", "#", '"', "Total", "1e999", "9" * 400, "5 May 2020", "\0", "é"]


@settings(seeded, max_examples=400)
@given(
    rows=st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=5),
    header=st.sampled_from([[], ["year", "a", "b", "c"], ["date", "species", "n", "plot"]]),
    separator=st.sampled_from(",;\t "),
    repeats=st.sampled_from([None, "keep", "mean", "sum"]),
)
def test_any_text_gives_a_table_or_a_message(read, rows, header, separator, repeats):
    try:
        found = read("\n".join(map(separator.join, [header, *rows])), repeats=repeats)
    except InputError as error:
        assert str(error).startswith("table.csv")
    else:
        assert np.isfinite(found.time).all() and (np.diff(found.time) >= 0).all()
        assert {len(values) for values in found.series.values()} == {len(found.time)}


@needs_data
def test_real_text_files_agree_with_pandas():
    def both(file, **options):
        frame = pd.read_csv(DATA / file, comment="#", skipinitialspace=True)
        return read_observations(Table(file=file, **options), DATA), frame

    found, frame = both("lynx_hare.csv")
    check(found, frame.Year, Lynx=frame.Lynx, Hare=frame.Hare)
    found, frame = both("konza_plants.csv")
    wide = frame.pivot(index="year", columns="species", values="abundance").fillna(0)
    check(found, wide.index, **wide)
    found, frame = both("glfc_adult_index.csv", rows={"lake_name": "Superior"}, columns=["index"])
    frame = frame[frame.lake_name == "Superior"]
    check(found, frame.year, index=frame["index"])
    found, frame = both("gause_paramecium.csv", rows={"Treatment": "Mixture"})
    frame = frame[frame.Treatment == "Mixture"]
    check(found, frame.Day, **frame[["Volume_Species1", "Volume_Species2"]])
    found, frame = both("johnson2017_tagged_adults.csv", columns=["male"], repeats="mean")
    share = frame.groupby("Years")["Male "].mean()
    check(found, share.index, Male=share)
    found, frame = both("lamprey_stock_recruit.csv", time="stock", repeats="keep")
    frame = frame.sort_values("stock", kind="stable")
    check(found, frame.stock, recruits=frame.recruits)


@needs_data
def test_a_real_workbook_agrees_with_pandas():
    file = "glfc_commercial_catch.xlsx"
    table = Table(file=file, sheet="superior", value="grand total", absent="missing")
    frame = pd.read_excel(DATA / file, "Superior", engine="openpyxl").dropna(subset="Year")
    wide = frame.pivot(index="Year", columns="Species", values="Grand Total")
    check(read_observations(table, DATA), wide.index, **wide)
