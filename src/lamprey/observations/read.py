"""From a table's description to its time series."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.blocks import Block, side_by_side, unused_time_notes
from lamprey.observations.cells import find, is_missing, key, quote, show
from lamprey.observations.codes import blank_words, likely_code_notes, unused_code_notes
from lamprey.observations.combine import Combiner
from lamprey.observations.files import read_grid
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.layout import to_frame
from lamprey.observations.names import CALENDAR, ROW_NUMBER, TAXON, is_named, time_rank
from lamprey.observations.numbers import Floats, Numbers
from lamprey.observations.observations import Observations, joined
from lamprey.observations.rows import matching, observed_rows, skipped_note, undated_rows
from lamprey.observations.series import describing_columns
from lamprey.observations.shape import find_long
from lamprey.observations.times import find_time, read_times


def read_observations(table: Table, folder: Path = Path()) -> Observations:
    """Read a table whose file is relative to a folder. Raises InputError rather than guess."""
    as_written = to_frame(read_grid(table, folder), table.time)
    frame = blank_words(as_written, table.missing)
    numbers = Numbers(frame, table.decimal, table.missing)
    notes = list(unused_code_notes(as_written, table.missing))
    is_long = table.species or table.value
    blocks = [] if is_long else side_by_side(frame, numbers, table.time)
    # A name that several columns share chooses them all.
    if blocks and all(not table.time or key(b.time[0].name) == key(table.time) for b in blocks):
        return _read_blocks(frame, table, numbers, blocks).noting(notes)
    if blocks:
        notes.append(
            f"each of {listing(block.time[0].name for block in blocks)} looks like a time. To give "
            "each series its own, leave out the option `time`."
        )
    time = [frame.column(table.time)] if table.time else find_time(frame, numbers)
    if not table.time and not time_rank(time[0].name) and time[0] in numbers.columns:
        notes.append(
            f"the column {quote(time[0].name)} is taken as the time. "
            "Change that with the option `time`."
        )
    block = Block(time, [column for column in frame.columns if column not in time])
    return _read_block(frame, table, numbers, block).noting(notes)


def _read_blocks(frame: Frame, table: Table, numbers: Numbers, blocks: list[Block]) -> Observations:
    asked = [frame.column(name) for name in table.columns]
    parts, pairings = [], []
    for block in blocks:
        chosen = [column.name for column in asked if column in block.columns]
        if chosen or (not asked and any(column in numbers.columns for column in block.columns)):
            parts.append(_read_block(frame, table.replace(columns=chosen), numbers, block))
            number = frame.columns.index(block.time[0]) + 1
            pairings.append(f"{listing(parts[-1].series)} from column {number}")
    if not parts:
        raise InputError(
            f"{frame.place}: none of the series chosen has numbers beside a column of times. "
            "Check the table and the option `columns`."
        )
    return joined(parts).noting([f"each series has its own times: {'; '.join(pairings)}."])


def _read_block(frame: Frame, table: Table, numbers: Numbers, block: Block) -> Observations:
    time, others = block.time, block.columns
    filters = {frame.column(name): values for name, values in table.rows.items()}
    texts = [c for c in others if c not in numbers.columns and not all(map(is_missing, c.cells))]
    # The year beside a date, or the number of the chosen lake, is no series.
    numeric = [c for c in others if c in numbers.columns and c not in filters]
    numeric = [c for c in numeric if not is_named(c.name, f"{CALENDAR}|{ROW_NUMBER}")]

    observed, undated = observed_rows(frame, time[0]), undated_rows(time, numbers.codes)
    chosen = matching(frame, observed, filters)
    rows = [row for row in chosen if row not in undated]
    # Where a shorter series has ended, nothing is lost.
    lost = [row for row in chosen if row in undated and _has_a_value(row, numeric)]
    notes = [skipped_note(frame, time[0], lost or chosen, rows)] if lost or not rows else []

    describing = describing_columns(frame, numeric, rows, time[0])
    numeric = [column for column in numeric if column not in describing]
    long = find_long(frame, table, rows, time, texts, numeric)
    # A survey that did not see the chosen species still took place.
    surveys = rows
    if long and long.species in filters:
        del filters[long.species]
        surveys = [row for row in matching(frame, observed, filters) if row not in undated]
    times = _within(frame, table, surveys, read_times(frame, time, surveys, numbers, table.dates))
    labels = [c for c in dict.fromkeys(texts + others) if c not in (long or ())]
    combiner = Combiner(frame, table, time[0], times, labels)
    is_chosen_by_name = table.value if long else table.columns
    if describing and not is_chosen_by_name:
        kinds = ", ".join(f"{quote(column.name)} ({kind})" for column, kind in describing.items())
        option = "value" if long else "columns"
        notes.append(f"left out {kinds}. To read one, name it with the option `{option}`.")
    if long:
        return _read_long(combiner, numbers, rows, long.species, long.value).noting(notes)
    notes += unused_time_notes(frame, block, numeric)
    rows = [row for row in rows if row in times]
    return _read_wide(combiner, numbers, rows, numeric).noting(notes)


def _has_a_value(row: int, columns: list[Column]) -> bool:
    return any(not is_missing(column.cells[row]) for column in columns)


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
        values = numbers.read_values(column, rows)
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
    notes = tuple(likely_code_notes(series))
    return Observations(time, dict(zip(series, combined, strict=True)), frame.place, notes)


def _read_long(
    combiner: Combiner, numbers: Numbers, rows: list[int], species: Column, value: Column
) -> Observations:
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
    names = [name_of[row] for row in rows]
    values = numbers.read_values(value, rows)
    is_census = is_named(species.name, TAXON)
    absent = combiner.table.absent or ("zero" if is_census else "missing")
    combiner = replace(combiner, table=combiner.table.replace(absent=absent))
    time, combined, absent_count = combiner.long(rows, names, values, list(kept))

    by_name: dict[str, list[float]] = {}
    for name, number in zip(names, values.tolist(), strict=True):
        by_name.setdefault(name, []).append(number)
    notes = list(likely_code_notes({name: np.array(found) for name, found in by_name.items()}))
    if absent_count:
        notes.append(_absent_note(absent_count, species, absent))
    return Observations(time, dict(zip(kept, combined, strict=True)), frame.place, tuple(notes))


def _absent_note(count: int, species: Column, absent: str) -> str:
    if absent == "zero":
        meaning = "Each counts as 0. If nobody looked, set the option `absent` to missing."
    else:
        meaning = "Each is a gap. If none was found, set the option `absent` to zero."
    return f"{count} row(s) are missing: not every {quote(species.name)} has every time. {meaning}"
