"""CSV opens in a spreadsheet as it was meant, and programs still read it."""

import csv
import io
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lamprey.commands.outputs import print_csv
from lamprey.report.spreadsheet import write_csv

MARK = b"\xef\xbb\xbf"


@pytest.mark.parametrize(
    ("frame", "is_marked"),
    [
        (pd.DataFrame({"subject": ["trout", None], "value": [-1.5, None]}), False),
        (pd.DataFrame({"subject": ["éperlan", None], "value": [-1.5, None]}), True),
        (pd.DataFrame({"time": [0.5], "鮭": [2.5]}), True),
    ],
)
def test_a_file_with_accents_tells_excel_its_encoding(tmp_path, monkeypatch, frame, is_marked):
    print_csv(frame, saved := tmp_path / "saved.csv")
    with (redirected := tmp_path / "redirected.csv").open("w", encoding="utf-8") as file:
        monkeypatch.setattr(sys, "stdout", file)
        print_csv(frame)
    for path in (saved, redirected):
        assert path.read_bytes().startswith(MARK) == is_marked
        assert pd.read_csv(path).equals(frame)


def test_a_pipe_gets_no_mark(capsys):
    print_csv(pd.DataFrame({"é": [1]}))
    assert capsys.readouterr().out == "é\n1\n"


@given(st.lists(st.text('a=-@ ,"\r\n\t', min_size=1), min_size=1), st.booleans())
def test_text_stays_one_cell_and_never_a_formula(texts, is_label):
    column = pd.Series(texts, dtype="category" if is_label else None)
    write_csv(pd.DataFrame({"text": column, "value": -1.0}), file := io.StringIO())
    _, *rows = csv.reader(io.StringIO(file.getvalue(), newline=""))
    assert [cell.removeprefix("'").split() for cell, _ in rows] == [text.split() for text in texts]
    assert not any(cell.lstrip().startswith(("=", "-", "@")) for cell, _ in rows)
    assert {value for _, value in rows} == {"-1.0"}
