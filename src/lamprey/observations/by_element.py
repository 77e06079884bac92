"""A table's column as the values of a parameter with indices."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from lamprey.config.model.indices import Shapes, element
from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.cells import Cell, key, quote, show
from lamprey.observations.codes import (
    blank_words,
    likely_code_notes,
    refuse_codes,
    unused_code_notes,
)
from lamprey.observations.files import read_grid
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.layout import to_frame
from lamprey.observations.names import words_of
from lamprey.observations.numbers import Numbers, plain_number
from lamprey.observations.rows import matching, observed_rows

_OF_SERIES = (
    "columns",
    "species",
    "value",
    "between",
    "absent",
    "repeats",
    "dates",
    "weeks",
    "time",
)


class ByElement(NamedTuple):
    values: list[float]
    notes: list[str]


def read_by_element(
    table: Table, column: str, shapes: Shapes, name: str, measured: Collection[str]
) -> ByElement:
    """`measured` are the columns of this table that the model reads as values."""
    if options := [option for option in _OF_SERIES if getattr(table, option)]:
        raise InputError(f"the option `{options[0]}` is only for series in time. Remove it.")
    as_written = to_frame(read_grid(table), None)
    frame = blank_words(as_written, table.missing)
    wanted = frame.column(column)
    filters = {frame.column(heading): values for heading, values in table.rows.items()}
    rows = matching(frame, observed_rows(frame, frame.columns[0]), filters)
    rows, notes = _Labelled(frame, rows, shapes, name).element_rows(wanted, measured)
    values = Numbers(frame, table.decimal, table.missing).read_values(wanted, rows)
    for row, value in zip(rows, values, strict=True):
        if math.isnan(value):
            raise frame.error(wanted, row, "is no value, and each element needs one. Fill it in.")
    refuse_codes(frame, wanted.name, rows, values)
    notes += unused_code_notes(as_written, table.missing)
    notes += likely_code_notes({wanted.name: values})
    return ByElement(values.tolist(), notes)


@dataclass(frozen=True)
class _Labelled:
    """Columns that hold the labels say which row is which. Without any, the order does."""

    frame: Frame
    rows: list[int]
    shapes: Shapes
    name: str

    def element_rows(
        self, wanted: Column, measured: Collection[str]
    ) -> tuple[list[int], list[str]]:
        """The row of each element, and notes on how that was told."""
        frame, over = self.frame, self.shapes.over[self.name]
        headings = {key(column.name) for column in frame.columns}
        named = {index: frame.column(index) for index in over if key(index) in headings}
        others = [c for c in frame.columns if c is not wanted and c not in named.values()]
        holders = {i: [c for c in others if self._holds(c, i)] for i in over if i not in named}
        if not named and self._agree_with_order(holders):
            note = f"no column holds the labels of {listing(over)}, so the rows are taken in order."
            return self.rows, [] if any(holders.values()) else [note]
        found = {index: self._one_of(holders[index], index) for index in holders}
        notes = []
        for index, column in found.items():
            if key(column.name) in map(key, measured) or list(found.values()).count(column) > 1:
                raise self._unclear(f"column {quote(column.name)} may hold the labels of", index)
            if not self._has_words(index):  # measurements may be 2, 1, 3 by chance
                notes.append(f"column {quote(column.name)} is taken as the labels of '{index}'.")
        return self._by_label({index: (named | found)[index] for index in over}), notes

    def _has_words(self, index: str) -> bool:
        return plain_number(self.shapes.indices[index][0]) is None

    def _labels(self, column: Column, index: str) -> list[str]:
        """The label in each row, whatever its letter case or decimal mark. Empty if it has none."""

        def form(cell: Cell) -> str | float:
            number = plain_number(cell)
            return key(cell).replace("_", " ") if number is None else number

        exact = set(self.shapes.indices[index])
        by_form = {form(label): label for label in self.shapes.indices[index]}
        cells = [column.cells[row] for row in self.rows]
        return [str(cell) if cell in exact else by_form.get(form(cell), "") for cell in cells]

    def _mentioned(self, column: Column, index: str) -> list[str]:
        """As `_labels`, but also the Erie of 'Lake Erie'. That is too loose to decide by."""
        labels = self._labels(column, index)
        if not self._has_words(index):
            return labels
        by_words = {tuple(words_of(label)): label for label in self.shapes.indices[index]}

        def within(cell: Cell) -> str:
            words = tuple(words_of(show(cell))[:8])
            parts = [words[first:last] for first, last in combinations(range(len(words) + 1), 2)]
            return by_words.get(max(filter(by_words.get, parts), key=len, default=()), "")

        return [a or within(column.cells[row]) for a, row in zip(labels, self.rows, strict=True)]

    def _holds(self, column: Column, index: str) -> bool:
        """One word shows it, so that a misspelt label is not passed over. One number does not."""
        labels = set(self.shapes.indices[index])
        mentioned = labels.intersection(self._mentioned(column, index))
        if self._has_words(index):
            return any(self._labels(column, index)) or len(mentioned) > len(labels) / 2
        return mentioned == labels

    def _agree_with_order(self, holders: dict[str, list[Column]]) -> bool:
        over = list(holders)
        order = list(self.shapes.bindings(over))
        if len(order) != len(self.rows):
            return False

        def follows(column: Column, index: str) -> bool:
            pairs = zip(self._mentioned(column, index), order, strict=True)
            return column in holders[index] and all(a in ("", bound[index]) for a, bound in pairs)

        for columns in holders.values():
            places = [next((i for i, x in enumerate(over) if follows(c, x)), -1) for c in columns]
            # The two columns of a matrix hold the same labels, and must stand as its indices do.
            if -1 in places or places != sorted(places):
                return False
        return True

    def _one_of(self, holders: list[Column], index: str) -> Column:
        labels = set(self.shapes.indices[index])
        whole = [column for column in holders if set(self._labels(column, index)) >= labels]
        if len({tuple(self._labels(column, index)) for column in whole}) > 1:
            raise self._unclear(
                f"each of {listing(c.name for c in whole)} holds the labels of", index
            )
        if not holders:
            count = len(self.shapes.elements(self.name))
            misfit = f"it has {len(self.rows)} rows, but '{self.name}' has {count} elements, and "
            raise InputError(
                f"{self.frame.place}: {misfit if count != len(self.rows) else ''}no column holds "
                f"the labels of '{index}'. Add a column '{index}' with them."
            )
        return (whole or holders)[0]

    def _unclear(self, cause: str, index: str) -> InputError:
        return InputError(
            f"{self.frame.place}: {cause} '{index}', so it is ambiguous which row is which. Put "
            f"the labels in a column called '{index}'."
        )

    def _by_label(self, columns: dict[str, Column]) -> list[int]:
        """A row with a label that the model lacks is left out, so it may use part of a table."""
        frame, elements = self.frame, self.shapes.elements(self.name)
        by_index = [self._labels(column, index) for index, column in columns.items()]
        found: dict[str, int] = {}
        for row, *labels in zip(self.rows, *by_index, strict=True):
            if all(labels) and found.setdefault(part := element(self.name, labels), row) != row:
                raise InputError(
                    f"{frame.grid.at(frame.lines[row])}: a second row for {quote(part)}. Remove "
                    "one, or choose among them with the option `rows`."
                )
        if lacking := [part for part in elements if part not in found]:
            raise InputError(
                f"{frame.place}: no row gives {listing(lacking)}. Add one for each, or spell the "
                f"labels in {listing(c.name for c in columns.values())} as the model does."
            )
        return [found[part] for part in elements]
