"""Read text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lamprey.config.text import WESTERN, decode, encoding_of
from lamprey.errors import InputError
from lamprey.observations.cells import count_figures, is_figure, quote, to_cell
from lamprey.observations.grid import MAX_CELLS, Grid, Row, check_size

# What other scripts, or a mix with UTF-8, look like when read as Western European.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[\xc2-\xc5][\x80-\xbf\u0152-\u2122]|[\x80-\x9f]"
    r"|[^\W\d][\xa1-\xa9\xac\xaf\xb3\xb9\xbc-\xbf][^\W\d]"
)


class _Score(NamedTuple):
    figures: int
    split_lines: int


def read_delimited(raw: bytes, place: str, encoding: str | None) -> Grid:
    text = _text(raw, place, encoding)
    check_size(place, text.count("\n"), MAX_CELLS, "lines")
    # A quotation mark in a comment must not open a cell.
    lines = [ln.replace('"', "") if ln.startswith("# ") else ln for ln in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines[:500])
    if separator == " ":
        lines = [line.strip() for line in lines]
        cells = sum(len(line.split()) for line in lines)
    else:
        cells = text.count(separator) + len(lines)
    check_size(place, cells, MAX_CELLS, "cells")
    return Grid(place, list(_rows(lines, separator, place)), separator)


def _text(raw: bytes, place: str, encoding: str | None) -> str:
    read_as = encoding or encoding_of(raw)
    try:
        text = decode(raw, place, read_as)
    except InputError as error:
        raise InputError(f"{error} Or name its encoding with the option `encoding`.") from None
    if re.search(r"[\x01-\x08]", text[:4096]):
        raise InputError(f"{place}: this is not a text table. Save it as CSV, .xlsx or Parquet.")
    if text.lstrip()[:100].lower().startswith(("<!doctype", "<html", "<?xml", '{"', "[{", "[\n")):
        raise InputError(f"{place}: this is HTML, XML or JSON. Save the table as CSV.")
    if not encoding and read_as in WESTERN and (garbled := _GARBLED.search(text)):
        line = text.count("\n", 0, garbled.start())
        content = text.split("\n")[line]
        raise InputError(
            f"{place}, line {line + 1}: {quote(content)} is not UTF-8, and the file does not say "
            "what it is. Save it as UTF-8, or name its code page with the option `encoding`, "
            "such as cp1251 for Cyrillic or gbk for Chinese."
        )
    return text


def _separator(lines: list[str]) -> str:
    """The one that sets most numbers free. csv.Sniffer is misled by titles and decimal commas."""
    lines = [line[:10_000] for line in lines if not line.startswith("#")]

    def score(separator: str) -> _Score:
        rows = [next(_reader([line], separator), []) for line in lines]
        split = [row for row in rows if len(row) > 1]
        figures = sum(count_figures(map(to_cell, row)) for row in split)
        return _Score(figures, split_lines=len(split))

    scores = {separator: score(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    # Spaces also stand within names and numbers, so they are the last resort.
    return " " if score(" ").split_lines > 2 * scores[best].split_lines + 1 else best


def _reader(lines: list[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _rows(lines: list[str], separator: str, place: str) -> Iterator[Row]:
    reader = csv.reader((f"{ln}\n" for ln in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    with suppress(csv.Error):
        for cells in reader:
            if reader.line_num > start + 1 and _runs_on(lines[start : reader.line_num], separator):
                break
            if cells:
                yield Row(start + 1, [to_cell(cell) for cell in cells])
            start = reader.line_num
        else:
            return
    raise InputError(
        f"{place}, line {start + 1}: a cell in {quote(lines[start])} runs on too far. "
        'Close or remove its quotation mark (").'
    )


def _runs_on(lines: list[str], separator: str) -> bool:
    """Whether a record of several lines is really rows that a stray quotation mark swallowed."""
    [record] = _reader(lines, separator, strict=True)
    rows = [line.split(separator) for line in lines[1:]]
    return any(len(row) == len(record) > 2 and is_figure(row[0]) for row in rows)
