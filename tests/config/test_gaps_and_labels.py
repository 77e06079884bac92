"""Words and codes among counts, the labels of a parameter's table, and the letters of a file."""

import re

import numpy as np
import pytest
from fitting_support import LINE
from support import load, write
from table_support import check

import lamprey
from lamprey.commands.metrics import print_metrics
from lamprey.config.text import decode
from lamprey.errors import InputError

NAN = np.nan


@pytest.mark.parametrize(
    "content",
    [
        "year,hare,lynx\n1,5,no survey\n2,6,no survey\n3,7,4",
        "time,hare,time,lynx\n1,5,1,no survey\n2,6,2,no survey\n3,7,3,4",
    ],
)
def test_a_series_is_not_hidden_by_the_words_in_it(read, content):
    with pytest.raises(InputError, match=r"line 2, column 'lynx': 'no survey' .* `missing`"):
        read(content)
    check(read(content, missing=["no survey"]), [1, 2, 3], hare=[5, 6, 7], lynx=[NAN, NAN, 4])
    check(read(content, columns=["hare"]), [1, 2, 3], hare=[5, 6, 7])


@pytest.mark.parametrize("name", ["pond", "Carex sp", "index", "catch per day"])
def test_nor_by_its_name(read, name):
    with pytest.raises(InputError, match="'ice' is not a finite number"):
        read(f"year,hare,{name}\n1,5,ice\n2,6,ice\n3,7,4")


def test_effort_does_not_stand_in_for_counts_that_are_mostly_words(read):
    with pytest.raises(InputError, match="'n', 'traps'"):
        read("year,species,n,traps\n1,a,ice,3\n1,b,ice,4\n2,a,ice,5\n2,b,7,6")


def test_remarks_are_no_series_and_numbers_with_words_are_named(read):
    found = read("year,hare,notes,lynx\n1,5,wet,3 cubs\n2,6,dry,4 cubs\n3,7,12,1 cub")
    check(found, [1, 2, 3], hare=[5, 6, 7])
    assert "'lynx' (text)" in found.notes[0]


@pytest.mark.parametrize("code", ["-999", "-3", "9999"])
def test_metrics_refuse_a_negative_abundance_or_a_code(tmp_path, capfd, code):
    file = str(write(tmp_path / "counts.csv", f"year,hare\n1,10\n2,{code}\n3,14\n"))
    with pytest.raises(InputError, match=rf"'hare' is {code}.* --missing {code}"):
        print_metrics({"file": file}, [], False)
    print_metrics({"file": file, "missing": [code]}, [], False)
    assert "hare,mean,12" in capfd.readouterr().out


@pytest.mark.parametrize("code", ["-999", "-99.9", "999.9", "1e+20"])
def test_a_code_drives_no_model_and_is_not_fitted(model, tmp_path, code):
    file = write(tmp_path / "t.csv", f"day,y\n0,-4\n1,3\n1,{code}\n2,12\n")
    refusal = f"line 4: 'y' is {re.escape(code)}.*`missing`"
    forced = LINE + "\nforcings: {heat: {table: {file: t.csv, repeats: mean%s}}}"
    with pytest.raises(InputError, match=refusal):
        model(forced % "")
    assert model(forced % f", missing: {code}").forcings["heat"].values == [-4, 3, 12]
    table = {"file": str(file), "repeats": "keep"}
    with pytest.raises(InputError, match=refusal):
        lamprey.fit(model(LINE), table, observe={"y": "y"}, free={"b": [0, 9]})


@pytest.fixture
def values(tmp_path):
    def of(table, over="lake", more=""):
        write(tmp_path / "k.csv", table.replace(" / ", "\n"))
        text = f"""
            time: {{stop: 1}}
            indices:
              lake: [Erie, Superior]
              other: [Erie, Superior]
              three: [Erie, Huron, Superior]
              age: 2
            parameters: {{K: {{over: {over}, table: k.csv, column: K}}, {more}}}
            states: {{n: {{initial: 1, rate: 0}}}}
        """
        return load(write(tmp_path / "m.yaml", text)).parameters["K"].value

    return of


@pytest.mark.parametrize(
    ("table", "over"),
    [
        ("name,K / Superior,900 / Erie,100", "lake"),
        ("K,water / 900,superior / 5,Huron / 100,ERIE", "lake"),
        (",K / Superior,900 / Erie,100", "lake"),
        ("name,K,source / Superior,900,as for Erie / Erie,100,a survey", "lake"),
        ("name,K / Lake Erie,100 / Lake Superior,900", "lake"),
        ("K,source / 100,a survey / 900,a guess", "lake"),
        ("x,K / 2,900 / 1,100", "age"),
        ("x,K / 0,100 / 1,900", "age"),
    ],
)
def test_a_column_that_holds_the_labels_decides(values, table, over):
    assert values(table, over) == [100, 900]


def test_each_index_finds_its_column(values):
    table = "x,name,K / 2,Erie,3 / 1,Superior,2 / 2,Superior,4 / 1,Erie,1"
    assert values(table, "[age, lake]") == [1, 2, 3, 4]
    rows = ["Erie,Erie,1", "Erie,Superior,2", "Superior,Erie,3", "Superior,Superior,4"]
    assert values(" / ".join(["from,to,K", *rows]), "[lake, other]") == [1, 2, 3, 4]
    assert values(" / ".join(["lake,to,K", *rows[::-1]]), "[lake, other]") == [1, 2, 3, 4]
    with pytest.raises(InputError, match="ambiguous which row is which"):
        values(" / ".join(["from,to,K", *(rows[i] for i in (0, 2, 1, 3))]), "[lake, other]")


@pytest.mark.parametrize(
    ("table", "over", "more", "words"),
    [
        ("name,K / Superior,900 / Eire,100", "lake", "", r"no row gives 'K\[Erie\]'"),
        ("name,K / Lake Superior,900 / Lake Erie,100", "lake", "", "spell the labels in 'name'"),
        ("name,K / Lake Superiour,9 / Lake Erie,1 / Lake Huron,4", "three", "", "spell the labels"),
        ("row,x,K / 1,2,900 / 2,1,100", "age", "", "ambiguous"),
        ("eggs,K / 2,100 / 1,900", "age", "b: {over: age, table: k.csv, column: eggs}", "ambig"),
        ("x,K / a,1 / b,2 / c,3", "lake", "", "Add a column 'lake'"),
    ],
)
def test_labels_that_leave_it_open_are_refused(values, table, over, more, words):
    with pytest.raises(InputError, match=words):
        values(table, over, more)


def test_a_code_in_a_parameters_table_is_refused_or_if_small_pointed_out(values, capsys):
    with pytest.raises(InputError, match=r"line 2: 'K' is -999.*`missing`"):
        values("name,K / Superior,-999 / Erie,100")
    values("name,K / Superior,-1 / Erie,100")
    assert "-1 in 'K' is read as data" in capsys.readouterr().err


@pytest.mark.parametrize("word", ["doré", "T °C", "µg/l", "“lynx”", "ñandú", "€", "é", "a"])
@pytest.mark.parametrize(
    "encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_a_file_keeps_its_letters(word, encoding):
    rows = "".join(f"{1990 + year},{year}\n" for year in range(600))
    for text in (f"t,{word}\n1,2", f"title: {word}\ntime: {{stop: 5}}\n", f"t,a\n{rows}# {word}\n"):
        for whole in (text, text + "\n"):  # only an even number of bytes can be UTF-16
            assert decode(whole.encode(encoding), "file") == whole
