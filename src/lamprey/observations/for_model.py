"""The tables that a model file names: its forcings, and the values of its parameters."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.file import Model
from lamprey.config.model.processes import MAX_FORCING_ROWS, Forcing
from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.by_element import read_by_element
from lamprey.observations.grid import listing
from lamprey.observations.read import read_observations
from lamprey.remarks import Tell, note


def with_tables(model: Model, folder: Path, tell: Tell) -> Model:
    """With their numbers in place of the tables, so that a job's key covers them."""
    forcings, parameters = dict(model.forcings), dict(model.parameters)
    for name, forcing in model.forcings.items():
        if forcing.table:
            with _reading(forcing.table, folder, ("forcings", name)) as table:
                forcings[name] = _with_rows(forcing, table, tell)
    for name, parameter in model.parameters.items():
        if parameter.table:
            column, measured = str(parameter.column), _columns_read(model, parameter.table)
            with _reading(parameter.table, folder, ("parameters", name)) as table:
                values, notes = read_by_element(table, column, model.shapes, name, measured)
            for text in notes:
                tell(note("table", f"{table.file}, for '{name}': {text}"))
            parameters[name] = parameter.replace(value=values, table=None, column=None)
    return model.replace(forcings=forcings, parameters=parameters)


def _columns_read(model: Model, table: Table) -> list[str]:
    parameters = model.parameters.values()
    return [str(p.column) for p in parameters if p.table and p.table.file == table.file]


@contextmanager
def _reading(table: Table, folder: Path, keys: Keys) -> Iterator[Table]:
    """The table at its path. An error in it also names the line of the model that uses it."""
    try:
        yield table.replace(file=str(table.find(folder, (*keys, "table"))))
    except InputError as error:
        raise Misfit(keys, str(error)) from None


def _with_rows(forcing: Forcing, table: Table, tell: Tell) -> Forcing:
    if forcing.column and not table.columns:
        table = table.replace(columns=[forcing.column])
    observations = read_observations(table.replace(absent=table.absent or "missing"))
    for remark in observations.remarks:
        tell(remark)
    if not forcing.column and len(observations.series) > 1:
        raise InputError(
            f"{table.file}: it has the series {listing(observations.series)}. "
            "Choose one with 'column'."
        )
    column = forcing.column or next(iter(observations.series))
    time, values = observations.time, observations.column(column)
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        raise InputError(f"{table.file}: '{column}' has no values. Choose another column.")
    # A series may start later than its table, or end sooner, if no run may go beyond it.
    if forcing.outside == "refuse":
        time, values = time[known[0] : known[-1] + 1], values[known[0] : known[-1] + 1]
    if (gaps := ~np.isfinite(values)).any():
        raise InputError(
            f"{table.file}, time {time[gaps][0]:g}: '{column}' has a gap, with no value. "
            "Fill it in, remove the row to bridge it, or cut the table with 'between'."
        )
    if len(time) > MAX_FORCING_ROWS:
        raise InputError(
            f"{table.file}: {len(time):,} rows are more than the limit of {MAX_FORCING_ROWS:,}. "
            "Thin them, or cut the table with 'between'."
        )
    return forcing.replace(table=None, column=None, times=time.tolist(), values=values.tolist())
