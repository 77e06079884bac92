"""Choose the rows to read."""

import re
from collections.abc import Sequence

from lamprey.errors import InputError, suggest
from lamprey.observations.cells import Cell, is_figure, is_missing, key, quote, show
from lamprey.observations.codes import coded_times
from lamprey.observations.grid import Column, Frame
from lamprey.observations.numbers import plain_number

_TOTAL = r"(grand |sub)?totals?|sum|summe|gesamt"
_SUMMARY = re.compile(rf"({_TOTAL}|mean|average|median|min|max|sd)\b.{{0,30}}", re.IGNORECASE)


def observed_rows(frame: Frame, time: Column) -> list[int]:
    """All but totals, and notes that have neither a time nor a number."""

    def is_observation(row: int) -> bool:
        when = time.cells[row]
        if is_figure(when):
            return True
        cells = [column.cells[row] for column in frame.columns]
        if not is_missing(when):
            return not _SUMMARY.fullmatch(show(when))
        return any(map(is_figure, cells)) and not any(_SUMMARY.fullmatch(show(c)) for c in cells)

    rows = list(filter(is_observation, range(len(frame.lines))))
    # A last row of totals may have summed the years too.
    labels = [key(cell) for cell in frame.columns[0].cells]
    if re.fullmatch(_TOTAL, labels[-1]) and labels.count(labels[-1]) == 1:
        rows = [row for row in rows if row < len(labels) - 1]
    if not rows:
        raise InputError(f"{frame.place}: no row has a time in column {quote(time.name)}.")
    return rows


def without_last_summaries(frame: Frame, rows: list[int]) -> list[int]:
    """With no column of times, only its label and its place tell a mean from an observation."""
    labels = [key(cell) for cell in frame.columns[0].cells]
    end = len(rows)
    while end > 1:
        label = labels[rows[end - 1]]
        if not re.fullmatch(rf"{_TOTAL}|mean|average|median|sd", label) or labels.count(label) > 1:
            break
        end -= 1
    return rows[:end]


def undated_rows(time: list[Column], codes: Sequence[float]) -> set[int]:
    """Those that lack their time, or a part of it."""
    empty = {row for column in time for row, cell in enumerate(column.cells) if is_missing(cell)}
    return empty.union(*(coded_times(column, codes) for column in time))


def skipped_note(
    frame: Frame, time: list[Column], codes: Sequence[float], skipped: list[int], kept: list[int]
) -> str:
    """So many rows without a time are no accident: it was written once for each group."""
    lacking = next(part for part in time if skipped[0] in undated_rows([part], codes))
    by_year = ""
    if lacking is not time[0]:
        by_year = f" To go by {quote(time[0].name)} alone, name it with the option `time`."
    if not kept or len(skipped) >= max(2, len(kept)):
        raise frame.error(
            lacking,
            skipped[0],
            f"is not a time, and {len(skipped)} of the {len(skipped) + len(kept)} rows have none. "
            f"Give each row its time, or remove those rows.{by_year}",
        )
    return (
        f"skipped {len(skipped)} row(s) with no time in column {quote(lacking.name)}: "
        f"{frame.list_lines(skipped)}.{by_year}"
    )


def matching(frame: Frame, rows: list[int], wanted: dict[Column, list[str]]) -> list[int]:
    """The rows that have one of the wanted values in each of the columns."""
    for column, values in wanted.items():
        forms = {cell: _forms(cell) for cell in {column.cells[row] for row in rows}}
        kept: set[Cell] = set()
        for value in values:
            asked = _forms(value)
            found = {cell for cell in forms if forms[cell] & asked}
            if not found:
                raise InputError(
                    f"{frame.place}: none of the rows chosen has {quote(value)} in column "
                    f"{quote(column.name)} (option `rows`). {suggest(value, map(show, forms))}"
                )
            kept |= found
        rows = [row for row in rows if column.cells[row] in kept or not values]
    return rows


def _forms(cell: Cell) -> set[str | float]:
    """What a cell may be called: by its text or, if it is plainly a number, by that."""
    number = plain_number(cell)
    return {key(cell)} if number is None else {key(cell), number}
