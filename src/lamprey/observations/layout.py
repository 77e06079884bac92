"""Find the table among a file's titles, comments, units and footnotes."""

import re
from itertools import pairwise, zip_longest

from lamprey.errors import InputError
from lamprey.observations.across import has_times_across, stack, times_in_header
from lamprey.observations.cells import Cell, count_figures, is_figure, is_missing, key, quote, show
from lamprey.observations.grid import MAX_CELLS, Column, Frame, Grid, Row, check_size
from lamprey.observations.names import time_rank


def to_frame(grid: Grid, time_name: str | None) -> Frame:
    rows = [row for row in grid.rows if _filled(row)]
    if not rows:
        raise InputError(f"{grid.place}: there is nothing in it. Check that it was saved in full.")
    header, body = (grid.rows[0], grid.rows[1:]) if grid.has_names else _split(grid, rows)
    if not body:
        raise InputError(f"{grid.at(header.line)}: there are no rows of numbers below the header.")
    header = _with_row_names(header, body)
    _check_widths(grid, header, body)
    width = max(len(row.cells) for row in [header, *body])
    check_size(grid.place, width * len(body), MAX_CELLS, "cells")
    if times := times_in_header(header, body, time_name):
        header, body = stack(header, body, times)
    columns = []
    by_column = zip_longest(header.cells, *(row.cells for row in body), fillvalue="")
    for number, (name, *cells) in enumerate(by_column, 1):
        if name != "" or cells.count("") <= len(cells) / 2:  # else notes in the margin
            columns.append(Column(show(name) or f"column {number}", cells))
    return Frame(grid, [row.line for row in body], columns)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _has_figures(row: Row) -> bool:
    return any(map(is_figure, row.cells))


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith(("#", "//")) and not is_missing(first)


def _split(grid: Grid, rows: list[Row]) -> tuple[Row, list[Row]]:
    header = _header(grid, rows)
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    body = [row for row in body if not _is_comment(row)] or body  # "#1" in every row is a label
    # Words alone are units just below the header, and footnotes at the end.
    data = [i for i, row in enumerate(body) if _has_figures(row)]
    if not data:
        return header, []
    return header, body[data[0] : data[-1] + 1]


def _header(grid: Grid, rows: list[Row]) -> Row:
    wide = [row for row in rows[:1000] if len(_filled(row)) > 1 or row.cells[0] == ""]
    plain = [row for row in wide if not _is_comment(row)]
    start = next((r for r, after in zip_longest(plain, plain[1:]) if _starts_data(r, after)), None)
    above = [row for row in wide if start is None or row.line < start.line]
    headings = [row for row in above if not _is_comment(row) and not _has_figures(row)]
    merged = headings[:1] + [_merge(row, upper) for upper, row in pairwise(headings)]
    best = max(merged, key=_fitness, default=None)
    if start and (best is None or len(_filled(best)) < len(_filled(start))):
        if has_times_across(start) or any(time_rank(show(cell)) for cell in start.cells):
            return start  # a header in which some names are numbers
        if above and _is_comment(above[-1]):  # NumPy writes the header as a comment
            line, (first, *rest) = above[-1]
            first = show(first).lstrip("#/ ")
            names = [first, *rest] if first or grid.separator != " " else rest
            if len(names) == len(start.cells):
                return Row(line, names)
    if best:
        return best
    row = start or rows[0]
    text = quote((grid.separator or ", ").join(map(show, row.cells)))
    raise InputError(
        f"{grid.at(row.line)}: {text} is not a header of two or more columns. "
        "Start the table with a row of names, such as year,lynx,hare."
    )


def _starts_data(row: Row, after: Row | None) -> bool:
    """Export details such as 'Rows, 21' have numbers too, but one only, and after a word."""
    cells = _filled(row)
    is_data = is_figure(cells[0]) or count_figures(cells) > 1
    return is_data and (after is None or _has_figures(after))


def _merge(row: Row, upper: Row) -> Row:
    """In a header of two rows, a cell that spans both has its name in the upper one."""
    if upper.line != row.line - 1 or len(_filled(upper)) < 2:
        return row
    pairs = zip_longest(row.cells, upper.cells[: len(row.cells)], fillvalue="")
    return Row(row.line, [cell or above for cell, above in pairs])


def _fitness(row: Row) -> tuple[int, int, bool]:
    """Names are more complete and more varied than groups above them and units below."""
    names = [key(cell) for cell in _filled(row) if not re.fullmatch(r"[(\[].*|:?-+:?", show(cell))]
    return len(names), len(set(names)), any(map(time_rank, names))


def _with_row_names(header: Row, body: list[Row]) -> Row:
    """Above the names of its rows, R's write.table leaves out even the empty cell."""
    if any(len(row.cells) != len(header.cells) + 1 or is_figure(row.cells[0]) for row in body):
        return header
    shifted = Row(header.line, ["", *header.cells])
    return shifted if len(times_in_header(shifted, body, None)) == len(header.cells) else header


def _check_widths(grid: Grid, header: Row, body: list[Row]) -> None:
    """In text, a separator too many or too few shifts values into the wrong columns."""
    if grid.separator is None:
        return
    width = len(header.cells)
    last_named = max((i for i, cell in enumerate(header.cells) if cell != ""), default=0)
    for row in body:
        has_unnamed = any(cell != "" for cell in row.cells[last_named + 1 :])
        is_too_long = len(row.cells) > width and has_unnamed
        is_too_short = len(row.cells) < width and grid.separator == " "
        if is_too_long or is_too_short:
            raise InputError(
                f"{grid.at(row.line)}: {quote(grid.separator.join(map(show, row.cells)))} has "
                f"{len(row.cells)} cells, but the header on line {header.line} has {width}. Name "
                f"every column, and put quotation marks around a value with {grid.separator!r} "
                "in it, such as a number with a decimal or thousands mark."
            )
