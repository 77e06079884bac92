"""Read one sheet of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import re
import warnings
from io import BytesIO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lamprey.errors import InputError
from lamprey.observations.cells import count_figures, find, to_cell
from lamprey.observations.grid import MAX_CELLS, Grid, Row, check_size, listing
from lamprey.observations.packed import ZIP_MARK, open_zip

WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>\s*(<v\s*/>|<v></v>|</c>)")
_MAX_AREA = 10 * MAX_CELLS  # a stray cell far from the table makes all between them count


def read_workbook(raw: bytes, place: str, sheet: str | None) -> Grid:
    try:
        return _read(raw, place, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        raise InputError(
            f"{place}: cannot be read as a workbook ({error}). "
            "Save the table alone as .xlsx, .xls, .ods or CSV, with no password."
        ) from None


def _read(raw: bytes, place: str, name: str | None) -> Grid:
    # Searching the XML takes a fraction of the time that parsing it does.
    parts = _sheets_as_xml(raw, place)
    check_size(place, sum(p.count(b"</v>") + p.count(b"</is>") for p in parts), MAX_CELLS, "cells")
    book = CalamineWorkbook.from_filelike(BytesIO(raw))
    title = _choose(book, name, place)
    place = f"{place}, sheet '{title}'"
    if any(_FORMULA_WITHOUT_VALUE.search(part) for part in parts):
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            _check_formulas(raw, title, place)
    return Grid(place, _rows(book, title, place))


def _sheets_as_xml(raw: bytes, place: str) -> list[bytes]:
    """Those of an .xlsx or .xlsm file. Other workbooks have none."""
    if not raw.startswith(ZIP_MARK):
        return []
    with open_zip(raw, place) as archive:
        names = [name for name in archive.namelist() if re.search(r"worksheets/.*\.xml$", name)]
        return [archive.read(name) for name in names]


def _choose(book: CalamineWorkbook, name: str | None, place: str) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if name is not None:
        return titles[find(name, [title.strip() for title in titles], "sheet", place)]
    visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or titles
    tables = [title for title in visible if _holds_table(book, title, place)] or visible
    if len(tables) > 1:
        raise InputError(
            f"{place}: there are several sheets: {listing(tables)}. "
            "Choose one with the option `sheet`."
        )
    return tables[0]


def _holds_table(book: CalamineWorkbook, title: str, place: str) -> bool:
    """False for an empty sheet and for one of notes."""
    rows = _rows(book, title, f"{place}, sheet '{title}'")
    return any(count_figures(row.cells) > 1 for row in rows[:100])


def _rows(book: CalamineWorkbook, title: str, place: str) -> list[Row]:
    sheet = book.get_sheet_by_name(title, load_merged_cells=False)
    height, width = (last + 1 for last in sheet.end or (0, 0))
    check_size(place, height * width, _MAX_AREA, "cells, empty ones included,")
    lines = enumerate(sheet.to_python(skip_empty_area=False), 1)
    filled = [(line, values) for line, values in lines if values.count("") < width]
    check_size(place, len(filled) * width, MAX_CELLS, "cells")
    return [Row(line, [to_cell(value) for value in values]) for line, values in filled]


def _check_formulas(raw: bytes, title: str, place: str) -> None:
    """A script can write formulas with no result, which calamine gives as empty cells."""
    from openpyxl import load_workbook

    values = load_workbook(BytesIO(raw), read_only=True, data_only=True)[title]
    formulas = load_workbook(BytesIO(raw), read_only=True)[title]
    values.reset_dimensions()  # the declared ones are often wrong
    formulas.reset_dimensions()
    for rows in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for value, formula in zip(*rows, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"{place}, cell {formula.coordinate}: the formula has no saved result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
