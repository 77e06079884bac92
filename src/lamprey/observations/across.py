"""Tables with a column for each time, as in species, 1990, 1991."""

import re

from lamprey.observations import names
from lamprey.observations.cells import Cell, is_date, is_figure, key, show
from lamprey.observations.grid import Row
from lamprey.observations.names import is_named

_PREFIXED = re.compile(r"([^\W\d][^\d]*)(\d+(?:[-._/]Q?\d+){0,2})")
_TIME_PREFIX = f"x|t|y|{names.TIME}|{names.PERIOD}"
_DATE_IN_A_NAME = re.compile(r"\d+([-._/]\d+){2}|\d{4}[-._/](\d\d|\d{4}|Q\d)")


def has_times_across(header: Row) -> bool:
    figures = [cell for cell in header.cells if is_figure(cell)]
    return len(figures) > 1 and all(map(_is_time, figures)) and not is_figure(header.cells[0])


def _is_time(cell: Cell) -> bool:
    return is_date(cell) or bool(re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", show(cell)))


def times_in_header(header: Row, body: list[Row], time_name: str | None) -> dict[int, Cell]:
    """The time that each column stands for, by its place. Empty for any other table."""
    if has_times_across(header):
        return {i: cell for i, cell in enumerate(header.cells) if is_figure(cell)}
    if time_name and key(time_name) in map(key, header.cells):
        return {}
    return _prefixed_times(header, body)


def _prefixed_times(header: Row, body: list[Row]) -> dict[int, Cell]:
    """A name in R cannot start with a digit, so 2007 becomes X2007, or count.2007."""
    matches = {
        i: m for i, cell in enumerate(header.cells) if (m := _PREFIXED.fullmatch(show(cell)))
    }
    last_prefix = matches[max(matches)][1] if matches else ""
    digits = {i: match[2] for i, match in matches.items() if match[1] == last_prefix}
    if len(digits) < 2:
        return {}
    rest = [show(cell) for i, cell in enumerate(header.cells) if i not in digits and cell != ""]
    places = _label_places(header, min(digits))
    labels = []
    for row in body[:100]:
        labels += [cell for i, cell in enumerate(row.cells) if i in places and cell != ""]
    # Beside a column of times, X2007 names a series, such as a cohort.
    if any(is_named(name, names.MENTIONS_TIME) for name in rest) or any(map(is_date, labels)):
        return {}
    are_dates = all(map(_DATE_IN_A_NAME.fullmatch, digits.values()))
    mark = "-" if are_dates else "."
    times: dict[int, Cell] = {i: re.sub(r"[._]", mark, text) for i, text in digits.items()}
    prefix_means_time = is_named(last_prefix, _TIME_PREFIX)
    if all(map(_is_time, times.values())):
        rows_have_names = not all(map(is_figure, labels))
        return times if prefix_means_time or rows_have_names else {}
    # X1 and X2 are times only if the table has nothing else but a name for each row.
    has_one_other_column = min(digits) == 1 and len(rest) <= 1
    has_only_names = has_one_other_column and not any(map(is_figure, labels))
    return times if prefix_means_time and has_only_names else {}


def _label_places(header: Row, first_time: int) -> list[int]:
    """The columns before the times, or else the species. Totals and remarks come after."""
    named = [i for i, name in enumerate(header.cells) if is_named(show(name), names.SPECIES)]
    return list(range(first_time)) or named


def stack(header: Row, body: list[Row], times: dict[int, Cell]) -> tuple[Row, list[Row]]:
    """The long form of the table."""
    places = _label_places(header, min(times))
    stacked = []
    for line, cells in body:
        cells = cells + [""] * (len(header.cells) - len(cells))
        labels = [cells[place] for place in places]
        stacked += [Row(line, [*labels, time, cells[i]]) for i, time in times.items()]
    headings = [header.cells[place] for place in places]
    if headings and headings[-1] == "":  # an unnamed column before another holds row numbers
        headings[-1] = "species"
    return Row(header.line, [*headings, "time", "value"]), stacked
