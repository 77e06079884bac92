"""Read a pandas data frame as if it were a file."""

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_integer_dtype, is_numeric_dtype

from lamprey.config.study.fit import Fit
from lamprey.errors import InputError
from lamprey.observations.cells import Cell, key, to_cell
from lamprey.observations.grid import MAX_CELLS, Grid, Row, check_size
from lamprey.observations.names import time_rank
from lamprey.observations.times import are_years


def index_is_time(frame: pd.DataFrame, fit: Fit) -> bool:
    """For an index with no name. Most often that only numbers the rows."""
    index = frame.index
    if any(index.names) or index.nlevels > 1 or fit.table.time or fit.against:
        return False
    used = {key(name) for name in (*fit.columns, *fit.table.rows, fit.by or "")}
    spare = [(str(name), column) for name, column in frame.items() if key(str(name)) not in used]
    if any(time_rank(name) or is_datetime64_any_dtype(column) for name, column in spare):
        return False
    if not is_integer_dtype(index):
        return is_numeric_dtype(index) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    has_rival = time_rank(fit.by or "") or any(is_numeric_dtype(column) for _, column in spare)
    return are_years(index.to_numpy()) or not has_rival


def grid_of(frame: pd.DataFrame, place: str) -> Grid:
    """Each level of the index that has a name is a column.

    Rows go by their labels if those are whole numbers that all differ, and else count from 0.
    """
    if frame.empty:
        raise InputError(f"{place}: it has no rows of observations. Check how they were chosen.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{place}: its columns have several levels. Give each one plain name.")
    check_size(place, frame.size, MAX_CELLS, "cells")
    index = frame.index
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    named = [*((name, index.get_level_values(name).to_series()) for name in levels), *frame.items()]
    lines = index if is_integer_dtype(index) and index.is_unique else range(len(frame))
    records = zip(lines, *(_cells(column) for _, column in named), strict=True)
    header = Row(0, [to_cell(name) for name, _ in named])
    rows = [Row(int(line), cells) for line, *cells in records]
    return Grid(place, [header, *rows], has_names=True)


def _cells(column: pd.Series) -> list[Cell]:
    pairs = zip(column.tolist(), column.isna(), strict=True)
    return ["" if is_missing else to_cell(value) for value, is_missing in pairs]
