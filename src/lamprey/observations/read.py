"""From a table's description to its time series."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.axes import CurveAxis, TimeAxis
from lamprey.observations.blocks import Block, refuse_second_time, side_by_side
from lamprey.observations.cells import find, is_missing, key, quote, show
from lamprey.observations.codes import blank_words, likely_code_notes, unused_code_notes
from lamprey.observations.combine import Combiner
from lamprey.observations.date_parts import time_parts
from lamprey.observations.entries import Entries, Values
from lamprey.observations.files import read_grid
from lamprey.observations.grid import Column, Frame, Grid, listing
from lamprey.observations.layout import to_frame
from lamprey.observations.names import (
    CALENDAR,
    MONTH,
    ROW_NUMBER,
    TAXON,
    TimeRank,
    is_named,
    time_rank,
)
from lamprey.observations.numbers import Numbers
from lamprey.observations.observations import Observations, joined
from lamprey.observations.rows import matching, observed_rows, undated_rows
from lamprey.observations.series import describing_columns, has_numbers_in_words
from lamprey.observations.shape import find_long
from lamprey.observations.times import find_time


def read_observations(
    table: Table, folder: Path = Path(), *, only_to_show: bool = False
) -> Observations:
    """Read a table whose file is relative to a folder. Raises InputError rather than guess.

    A table that is only shown may keep an undeclared code such as -999, with a note.
    """
    parts = []
    for entries in Reader.of(read_grid(table, folder), table).in_time():
        for name, values in entries.series.items():
            if not entries.species and not values.known_rows:
                raise InputError(
                    f"{entries.combiner.frame.place}: column {quote(name)} has no values in the "
                    "rows chosen. Change the option `columns`."
                )
        if not only_to_show:
            entries.refuse_codes()
        found = entries.combined()
        parts.append(found.noting([*entries.notes, *entries.absent_notes(found.absent)]))
    return joined(parts)


@dataclass(frozen=True)
class Reader:
    frame: Frame
    table: Table
    numbers: Numbers
    notes: list[str]
    by: Column | None = None
    """Rows that differ in it belong to different groups, so their times may be the same."""

    @classmethod
    def of(cls, grid: Grid, table: Table, by: str | None = None) -> "Reader":
        as_written = to_frame(grid, table.time)
        frame = blank_words(as_written, table.missing)
        numbers = Numbers(frame, table.decimal, table.missing)
        notes = list(unused_code_notes(as_written, table.missing))
        return cls(frame, table, numbers, notes, frame.column(by) if by else None)

    def in_time(self) -> list[Entries]:
        """One for each column of times."""
        frame, table, notes = self._ungrouped, self.table, list(self.notes)
        is_long = table.species or table.value
        blocks = [] if is_long else side_by_side(frame, self.numbers, table.time)
        # A name that several columns share chooses them all.
        if blocks and all(not table.time or key(b.time[0].name) == key(table.time) for b in blocks):
            first, *others = self._read_blocks(blocks)
            return [first.noting(notes), *others]
        if blocks:
            notes.append(
                f"each of {listing(block.time[0].name for block in blocks)} looks like a time. To "
                "give each series its own, leave out the option `time`."
            )
        time = [self.frame.column(table.time)] if table.time else self._found_time()
        if not table.time and not time_rank(time[0].name) and time[0] in self.numbers.columns:
            notes.append(
                f"the column {quote(time[0].name)} is taken as the time. "
                "Change that with the option `time`."
            )
        axis = self._axis(time)
        if len(axis.columns) > 1 and not is_named(axis.columns[1].name, MONTH):
            notes.append(
                f"{listing(column.name for column in axis.columns)} are joined into dates, which "
                "count in years. To go by one column alone, name it with the option `time`."
            )
        return [self._read_along(axis, frame.columns).noting(notes)]

    def against(self, name: str) -> Entries:
        """With that column in the place of the time, which the table need not have."""
        column, notes = self.frame.column(name), list(self.notes)
        time = self._plain_time(besides=column)
        if self.table.between and not time:
            notes.append(
                f"the option `between` applies to {quote(column.name)}. For another column, name "
                "that with the option `time`."
            )
        calendar = self._axis(time) if time else None
        axis = CurveAxis(self.frame, self.table, self.numbers, [column], calendar)
        entries = self._read_along(axis, self._ungrouped.columns).noting(notes)
        table = entries.combiner.table.replace(repeats=self.table.repeats or "keep")
        return replace(entries, combiner=replace(entries.combiner, table=table))

    @property
    def _ungrouped(self) -> Frame:
        columns = [column for column in self.frame.columns if column is not self.by]
        return replace(self.frame, columns=columns)

    def _found_time(self) -> list[Column]:
        try:
            return find_time(self._ungrouped, self.numbers)
        except InputError as error:
            if not (self.by and time_rank(self.by.name)):
                raise
            raise InputError(
                f"{error} If the time is {quote(self.by.name)}, change 'by', which is for groups."
            ) from None

    def _axis(self, time: list[Column]) -> TimeAxis:
        """Without the last parts of a date, if none of the rows chosen has them."""
        if len(time) > 1:
            rows = matching(self.frame, observed_rows(self.frame, time[0]), self._filters)
            while len(time) > 1 and undated_rows(time[-1:], self.numbers.codes) >= set(rows):
                time = time[:-1]
        return TimeAxis(self.frame, self.table, self.numbers, time)

    @property
    def _filters(self) -> dict[Column, list[str]]:
        return {self.frame.column(name): values for name, values in self.table.rows.items()}

    def _plain_time(self, besides: Column) -> list[Column]:
        if self.table.time:
            return [self.frame.column(self.table.time)]
        observed = set(map(key, self.table.columns))
        others = [c for c in self.frame.columns if c is not besides and key(c.name) not in observed]
        named = [column for column in others if time_rank(column.name) == TimeRank.CERTAIN]
        named = [column for column in named if not all(map(is_missing, column.cells))]
        return time_parts(named[0], others) if len(named) == 1 else []

    def _read_blocks(self, blocks: list[Block]) -> list[Entries]:
        frame, numeric = self.frame, self.numbers.columns
        asked = [frame.column(name) for name in self.table.columns]
        parts, pairings = [], []
        for block in blocks:
            chosen = [column.name for column in asked if column in block.columns]
            if chosen or (not asked and any(column in numeric for column in block.columns)):
                reader = replace(self, table=self.table.replace(columns=chosen))
                parts.append(reader._read_along(self._axis(block.time), block.columns))
                number = frame.columns.index(block.time[0]) + 1
                pairings.append(f"{listing(parts[-1].series)} from column {number}")
        if not parts:
            raise InputError(
                f"{frame.place}: none of the series chosen has numbers beside a column of times. "
                "Check the table and the option `columns`."
            )
        note = f"each series has its own times: {'; '.join(pairings)}."
        return [parts[0].noting([note]), *parts[1:]]

    def _read_along(self, axis: TimeAxis, columns: list[Column]) -> Entries:
        frame, table, numbers, time = self.frame, self.table, self.numbers, axis.columns
        others = [column for column in columns if column not in time]
        filters = self._filters
        texts = [
            c for c in others if c not in numbers.columns and not all(map(is_missing, c.cells))
        ]
        # The year beside a date, or the number of the chosen lake, is no series.
        numeric = [c for c in others if c in numbers.columns and c not in filters]
        numeric = [c for c in numeric if not is_named(c.name, f"{CALENDAR}|{ROW_NUMBER}")]

        chosen = matching(frame, axis.rows, filters)
        rows = [row for row in chosen if row not in axis.unplaced]
        # Where a shorter series has ended, nothing is lost.
        lost = [row for row in chosen if row in axis.unplaced and _has_a_value(row, numeric)]
        notes = [axis.skipped_note(lost or chosen, rows)] if lost or not rows else []

        describing = describing_columns(frame, numeric, rows, time[0])
        numeric = [column for column in numeric if column not in describing]
        long = find_long(frame, table, rows, [*time, self.by] if self.by else time, texts, numeric)
        # A survey that did not see the chosen species still took place.
        surveys = rows
        if long and long.species in filters:
            del filters[long.species]
            surveys = [r for r in matching(frame, axis.rows, filters) if r not in axis.unplaced]
        times = axis.places(surveys)
        axis.check_order(times, list(filter(None, [self.by, long and long.species])))
        labels = [c for c in dict.fromkeys(texts + others) if c not in (long or ())]
        combiner = Combiner(frame, table, time[0], times, labels)
        is_chosen_by_name = table.value if long else table.columns
        describing |= {c: "text" for c in texts if not long and has_numbers_in_words(c)}
        if describing and not is_chosen_by_name:
            kinds = ", ".join(f"{quote(c.name)} ({kind})" for c, kind in describing.items())
            option = "value" if long else "columns"
            notes.append(f"left out {kinds}. To read one, name it with the option `{option}`.")
        if long:
            entries = _read_long(combiner, numbers, rows, long.species, long.value)
        else:
            if not table.time:
                refuse_second_time(frame, Block(time, others), numeric)
            entries = _read_wide(combiner, numbers, [row for row in rows if row in times], numeric)
        notes += likely_code_notes({name: found.values for name, found in entries.series.items()})
        return replace(entries, notes=tuple(notes), is_dated=axis.is_dated(surveys))


def _has_a_value(row: int, columns: list[Column]) -> bool:
    return any(not is_missing(column.cells[row]) for column in columns)


def _read_wide(
    combiner: Combiner, numbers: Numbers, rows: list[int], numeric: list[Column]
) -> Entries:
    frame, asked = combiner.frame, combiner.table.columns
    series, row_numbers = {}, np.array(rows, dtype=int)
    # Looking each up by name refuses two columns of one name.
    for column in map(frame.column, asked or [column.name for column in numeric]):
        values = numbers.read_values(column, rows)
        if asked or not np.isnan(values).all():
            series[column.name] = Values(row_numbers, values)
    if not series:
        raise InputError(
            f"{frame.place}: no column besides the time ({quote(combiner.time.name)}) holds "
            "numbers. Add one, or name it with the option `columns` to see what is wrong with it."
        )
    return Entries(combiner, series)


def _read_long(
    combiner: Combiner, numbers: Numbers, rows: list[int], species: Column, value: Column
) -> Entries:
    frame, asked = combiner.frame, combiner.table.columns
    spellings: dict[str, str] = {}
    name_of = {}
    for row in rows:  # the first spelling of a name stands for all
        name_of[row] = spellings.setdefault(key(species.cells[row]), show(species.cells[row]))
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
    row_numbers, values = np.array(rows, dtype=int), numbers.read_values(value, rows)
    places: dict[str, list[int]] = {name: [] for name in kept}
    for place, row in enumerate(rows):
        places[name_of[row]].append(place)
    series = {name: Values(row_numbers[at], values[at]) for name, at in places.items()}
    is_census = is_named(species.name, TAXON)
    absent = combiner.table.absent or ("zero" if is_census else "missing")
    return Entries(replace(combiner, table=combiner.table.replace(absent=absent)), series, species)
