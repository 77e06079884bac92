"""Tell a wide table from a long one, and which columns hold its series."""

from collections.abc import Sequence
from typing import NamedTuple

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations import names
from lamprey.observations.cells import is_missing, key, quote
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.names import is_named


class Long(NamedTuple):
    """The columns that hold a long table's names and its values."""

    species: Column
    value: Column


def telling_columns(
    candidates: list[Column], rows: Sequence[int], identities: Sequence[object]
) -> list[Column]:
    """The columns that tell apart rows of one identity, those with fewest values first."""
    labels = {column: [key(column.cells[row]) for row in rows] for column in candidates}
    telling = [
        column
        for column in candidates
        if len(set(zip(identities, labels[column], strict=True))) == len(rows)
        and not any(map(is_missing, labels[column]))
    ]
    return sorted(telling, key=lambda column: len(set(labels[column])))


def find_long(
    frame: Frame,
    table: Table,
    rows: list[int],
    time: list[Column],
    texts: list[Column],
    numeric: list[Column],
) -> Long | None:
    """None for a wide table."""
    species = frame.column(table.species) if table.species else None
    value = frame.column(table.value) if table.value else None
    asked = bool(species or value)
    headings = {key(column.name).replace(" ", "") for column in frame.columns}
    if not asked and any(key(name).replace(" ", "") in headings for name in table.columns):
        return None

    if species is None:
        named = [c for c in frame.columns if is_named(c.name, names.SPECIES) and c is not value]
        # In a wide table, a number under 'species' is how many there were.
        species = next((column for column in named if column in texts), None)
    if species is None and table.columns:  # no column has these names, but its cells may
        wanted = set(map(key, table.columns))
        holders = [column for column in texts if wanted <= set(map(key, set(column.cells)))]
        species = holders[0] if len(holders) == 1 else None
    if species is None and (asked or not table.repeats):
        times = [tuple(column.cells[row] for column in time) for row in rows]
        # A time that is there twice by mistake does not make a table long.
        repeated = asked or len(rows) >= 1.5 * len(set(times))
        telling = telling_columns(texts, rows, times) if repeated else []
        if len(telling) == 1 and (asked or len(numeric) == 1):
            species = telling[0]
    if species is None:
        if asked:
            raise InputError(
                f"{frame.place}: the option `value` is for a long table. Name its column of names "
                "with the option `species`, or for a wide table use the option `columns` instead."
            )
        return None

    if value is None:
        options = [column for column in numeric if column is not species]
        measured = [c for c in options if not is_named(c.name, names.IDENTIFIER)]
        plain = [column for column in options if is_named(column.name, names.VALUE)]
        if len(options) == 1 or (len(plain) == 1 and plain == measured):
            value = (plain or options)[0]
        elif not options or (not asked and len({key(species.cells[row]) for row in rows}) == 1):
            return None  # several measures of one species
        else:
            raise InputError(
                f"{frame.place}: column {quote(species.name)} names the series, and several "
                f"columns may hold their values: {listing(column.name for column in options)}. "
                "Choose one with the option `value`."
            )
    if species is value or species in time or value in time:
        raise InputError(
            f"{frame.place}: the options `time`, `species` and `value` need a column each."
        )
    return Long(species, value)
