"""From a table's description to its time series."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lamprey.errors import InputError
from lamprey.observations.cells import find, is_missing, key, quote, show
from lamprey.observations.combine import Combiner
from lamprey.observations.files import read_grid
from lamprey.observations.grid import Column, Frame
from lamprey.observations.layout import to_frame
from lamprey.observations.names import CALENDAR, ROW_NUMBER, is_named, time_rank
from lamprey.observations.numbers import Floats, Numbers
from lamprey.observations.rows import matching, observed_rows
from lamprey.observations.shape import find_long
from lamprey.observations.times import find_time, read_times
from lamprey.spec.table import Table


@dataclass(frozen=True, eq=False)
class Observations:
    """Series on one ascending time axis. Dates are decimal years, and NaN is a missing value."""

    time: Floats
    series: dict[str, Floats]
    place: str = "The observations"  # for messages
    guessed_time: str = ""  # the time's column, if only its values suggested it

    def column(self, name: str) -> Floats:
        """The series of that name, whatever its case and spaces."""
        names = list(self.series)
        return self.series[names[find(name, names, "series", self.place)]]


def read_observations(table: Table, folder: Path = Path()) -> Observations:
    """Read a table whose file is relative to a folder. Raises InputError rather than guess."""
    frame = to_frame(read_grid(table, folder))
    numbers = Numbers(frame, table.decimal)
    time = [frame.column(table.time)] if table.time else find_time(frame, numbers)
    filters = {frame.column(name): values for name, values in table.rows.items()}
    others = [column for column in frame.columns if column not in time]
    texts = [c for c in others if c not in numbers.columns and not all(map(is_missing, c.cells))]
    # The year beside a date, or the number of the chosen lake, is no series.
    numeric = [c for c in others if c in numbers.columns and c not in filters]
    numeric = [c for c in numeric if not is_named(c.name, f"{CALENDAR}|{ROW_NUMBER}")]

    observed = observed_rows(frame, time[0])
    rows = matching(frame, observed, filters)
    long = find_long(frame, table, rows, time, texts, numeric)
    # A survey that did not see the chosen species still took place.
    surveys = rows
    if long and long[0] in filters:
        surveys = matching(frame, observed, {c: v for c, v in filters.items() if c is not long[0]})
    times = _within(frame, table, surveys, read_times(frame, time, surveys, numbers, table.dates))
    labels = [c for c in dict.fromkeys(texts + others) if c not in (long or ())]
    combiner = Combiner(frame, table, time[0], times, labels)
    if long:
        found = _read_long(combiner, numbers, rows, *long)
    else:
        found = _read_wide(combiner, numbers, [row for row in rows if row in times], numeric)
    is_plain = table.time or time_rank(time[0].name) or time[0] not in numbers.columns
    return found if is_plain else replace(found, guessed_time=time[0].name)


def _within(frame: Frame, table: Table, rows: list[int], times: Floats) -> dict[int, float]:
    low, high = table.between or (-np.inf, np.inf)
    kept = {row: t for row, t in zip(rows, times.tolist(), strict=True) if low <= t <= high}
    if not kept:
        raise InputError(
            f"{frame.place}: no time is between {low:g} and {high:g}. The times run from "
            f"{times.min():g} to {times.max():g}: change the option `between`."
        )
    return kept


def _read_wide(
    combiner: Combiner, numbers: Numbers, rows: list[int], numeric: list[Column]
) -> Observations:
    frame, asked = combiner.frame, combiner.table.columns
    series = {}
    # Looking each up by name refuses two columns of one name.
    for column in map(frame.column, asked or [column.name for column in numeric]):
        values = numbers.read(column, rows)
        if not np.isnan(values).all():
            series[column.name] = values
        elif asked:
            raise InputError(
                f"{frame.place}: column {quote(column.name)} has no values in the rows chosen. "
                "Change the option `columns`."
            )
    if not series:
        raise InputError(
            f"{frame.place}: no column besides the time ({quote(combiner.time.name)}) holds "
            "numbers. Add one, or name it with the option `columns` to see what is wrong with it."
        )
    time, combined = combiner.wide(rows, np.array(list(series.values())))
    return Observations(time, dict(zip(series, combined, strict=True)), frame.place)


def _read_long(
    combiner: Combiner, numbers: Numbers, rows: list[int], species: Column, value: Column
) -> Observations:
    frame, asked = combiner.frame, combiner.table.columns
    spellings: dict[str, str] = {}
    name_of = {
        row: spellings.setdefault(key(species.cells[row]), show(species.cells[row])) for row in rows
    }
    rows = [row for row in rows if row in combiner.times]
    known = [name for name in spellings.values() if name]
    chosen = [known[find(name, known, "series", frame.place)] for name in asked]
    kept = dict.fromkeys(chosen or [name_of[row] for row in rows if name_of[row]] or known)
    for row in rows:
        # With no name and no value, a row records a survey that found nothing.
        if not name_of[row] and not is_missing(value.cells[row]):
            raise frame.error(species, row, "names no series. Fill it in, or remove the row.")
    if not kept:
        raise InputError(f"{frame.place}: column {quote(species.name)} has no names in it.")
    rows = [row for row in rows if name_of[row] in kept]
    names = [name_of[row] for row in rows]
    time, combined = combiner.long(rows, names, numbers.read(value, rows), list(kept))
    return Observations(time, dict(zip(kept, combined, strict=True)), frame.place)
