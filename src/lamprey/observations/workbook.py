"""Read one sheet of an Excel workbook."""

import re
import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from lamprey.errors import InputError
from lamprey.observations.cells import find, is_figure, to_cell
from lamprey.observations.grid import (
    MAX_CELLS,
    MAX_UNZIPPED_BYTES,
    Grid,
    Row,
    check_size,
    listing,
)

_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(<v\s*/>|<v></v>|</c>)")


def read_workbook(raw: bytes, place: str, sheet: str | None) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return _read(raw, place, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in openpyxl
        raise InputError(
            f"{place}: cannot be read as an Excel workbook ({error}). Save it as .xlsx or CSV."
        ) from None


def _read(raw: bytes, place: str, name: str | None) -> Grid:
    from openpyxl import load_workbook

    # Searching the XML takes a fraction of the time that parsing it does.
    with ZipFile(BytesIO(raw)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        check_size(place, size, MAX_UNZIPPED_BYTES, "bytes unzipped")
        parts = [archive.read(part) for part in archive.namelist() if "worksheets/" in part]
    check_size(place, sum(p.count(b"</v>") + p.count(b"</is>") for p in parts), MAX_CELLS, "cells")

    book = load_workbook(BytesIO(raw), read_only=True, data_only=True)
    sheet = _choose(book.worksheets, name, place)
    place = f"{place}, sheet '{sheet.title}'"
    if any(_FORMULA_WITHOUT_VALUE.search(part) for part in parts):
        _check_formulas(sheet, load_workbook(BytesIO(raw), read_only=True)[sheet.title], place)
    return Grid(place, list(_rows(sheet, place)))


def _choose(sheets: list[Any], name: str | None, place: str) -> Any:
    if name is not None:
        return sheets[find(name, [sheet.title.strip() for sheet in sheets], "sheet", place)]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in visible if _holds_table(sheet, place)] or visible
    if len(tables) > 1:
        raise InputError(
            f"{place}: there are several sheets: {listing(sheet.title for sheet in tables)}. "
            "Choose one with the option `sheet`."
        )
    return tables[0]


def _holds_table(sheet: Any, place: str) -> bool:
    """False for an empty sheet and for one of notes."""
    return any(sum(map(is_figure, row.cells)) > 1 for row in islice(_rows(sheet, place), 100))


def _rows(sheet: Any, place: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # the declared ones are often wrong
    count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if values.count(None) < len(values):
            count += len(values)
            check_size(place, count, MAX_CELLS, "cells")
            yield Row(line, [to_cell(value) for value in values])


def _check_formulas(values: Any, formulas: Any, place: str) -> None:
    """A script can write formulas with no result, which would pass for empty cells."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for rows in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(*rows, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"{place}, cell {formula.coordinate}: the formula has no saved result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
