"""A table's column as the values of a parameter with indices."""

import math

from lamprey.config.model.indices import Shapes, element
from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.cells import Cell, key, quote
from lamprey.observations.codes import blank_words
from lamprey.observations.files import read_grid
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.layout import to_frame
from lamprey.observations.numbers import Numbers, plain_number
from lamprey.observations.rows import matching, observed_rows

_OF_SERIES = ("columns", "species", "value", "between", "absent", "repeats", "dates", "time")


def read_by_element(table: Table, column: str, shapes: Shapes, name: str) -> list[float]:
    """Columns named like the indices say which row is which. Without any, the order does."""
    if options := [option for option in _OF_SERIES if getattr(table, option)]:
        raise InputError(f"the option `{options[0]}` is only for series in time. Remove it.")
    over, elements = shapes.over[name], shapes.elements(name)
    frame = blank_words(to_frame(read_grid(table), None), table.missing)
    wanted = frame.column(column)
    filters = {frame.column(heading): values for heading, values in table.rows.items()}
    rows = matching(frame, observed_rows(frame, frame.columns[0]), filters)
    headings = {key(found.name) for found in frame.columns}
    if any(key(index) in headings for index in over):
        by_element = _rows_by_element(frame, rows, shapes, name)
        if lacking := [part for part in elements if part not in by_element]:
            raise InputError(f"{frame.place}: no row gives {listing(lacking)}. Add one for each.")
        rows = [by_element[part] for part in elements]
    elif len(rows) != len(elements):
        raise InputError(
            f"{frame.place}: it has {len(rows)} rows, but '{name}' has {len(elements)} elements. "
            f"Give a row for each, or add the column(s) {listing(over)} with their labels."
        )
    values = Numbers(frame, table.decimal, table.missing).read_values(wanted, rows).tolist()
    for row, value in zip(rows, values, strict=True):
        if math.isnan(value):
            raise frame.error(wanted, row, "is no value. Fill it in.")
    return values


def _rows_by_element(frame: Frame, rows: list[int], shapes: Shapes, name: str) -> dict[str, int]:
    """A row with a label that the model lacks is left out, so a model may use part of a table."""
    columns = [
        _labels_in(frame.column(index), shapes.indices[index]) for index in shapes.over[name]
    ]
    found: dict[str, int] = {}
    for row in rows:
        labels = [column[row] for column in columns]
        if all(labels) and found.setdefault(part := element(name, labels), row) != row:
            raise InputError(
                f"{frame.grid.at(frame.lines[row])}: a second row for {quote(part)}. Remove one, "
                "or choose among them with the option `rows`."
            )
    return found


def _labels_in(column: Column, labels: list[str]) -> list[str]:
    """The label in each cell, whatever its letter case or decimal mark. Empty if it has none."""

    def form(cell: Cell) -> str | float:
        number = plain_number(cell)
        return key(cell).replace("_", " ") if number is None else number

    by_form = {form(label): label for label in labels}
    exact = set(labels)
    return [str(cell) if cell in exact else by_form.get(form(cell), "") for cell in column.cells]
