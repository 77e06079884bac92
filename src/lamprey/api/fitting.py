"""`fit`: one fit of a study file, without the file."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from lamprey.analysis.fitting.tables import fit_tables
from lamprey.api.fitted import Fitted
from lamprey.api.models import require_model
from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit
from lamprey.config.study.fit_checks import completed
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import InputError
from lamprey.observations.data_frame import grid_of, index_is_time
from lamprey.observations.fit_data import FitData
from lamprey.observations.fit_errors import named_as_sd
from lamprey.observations.for_fit import read_fit_data
from lamprey.plan.bare import models_of_fit
from lamprey.remarks import Remark, Tell, note

DATA_FRAME = "the data frame"  # in messages, in the place of a file's name


class FitArguments(Fit):
    seed: Annotated[int, Field(ge=0)] = 0


def fit(
    model: Model,
    table: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any],
    *,
    observe: Mapping[str, Any],
    free: Mapping[str, Any] | Iterable[str],
    set: Mapping[str, float] | None = None,
    arm: str | None = None,
    variant: str | None = None,
    start: float | None = None,
    by: str | None = None,
    per_group: Iterable[str] | None = None,
    groups: Mapping[Any, Mapping[str, Any]] | None = None,
    against: str | Mapping[str, str] | None = None,
    after: float | None = None,
    forecast: float | None = None,
    hold_out: float | None = None,
    starts: int | None = None,
    steps: int | None = None,
    about: str | None = None,
    seed: int = 0,
) -> Fitted:
    """Estimate a model's values from observations. The arguments are a study file's keys.

    `table` is a path, a data frame, or a dictionary with either as `file` and the options of
    `read_table`. `observe` says which column measures each state, definition or species, as in
    `{"cells": "count"}` or `{"cells": {"column": "count", "error": "poisson"}}`. `free` gives each
    value to estimate its prior, as in `{"rate": (0, 2)}`, and `set` fixes others.

    `by` names a column of groups, each with a run of its own. The values in `per_group` differ
    between them, and `groups` has the settings of single ones. `against` fits a curve along a
    column that is not time, with runs that last `after`. `forecast` predicts so many time units
    ahead, and `hold_out` keeps so many at the end to score the forecast on. `start` is the table's
    time at which the model starts. `starts` and `steps` limit the search and the sampler.

    Whatever was assumed, left out or should not be trusted gives a warning. The result has
    `to_frame()`, `posterior()`, `predictions()`, `plot()` and more.
    """
    require_model("fit", model)
    frame, options = _frame_and_options(table)
    given: dict[str, object] = {"table": options, "observe": observe, "free": free, "set": set}
    given |= {"arm": arm, "variant": variant, "by": by, "per_group": per_group, "groups": groups}
    given |= {"against": against, "after": after, "forecast": forecast, "hold_out": hold_out}
    given |= {"start": start, "starts": starts, "steps": steps, "about": about, "seed": seed}
    document, study = Document("fit", _as_in_a_file(given)), ResolvedStudy.of_model(model)
    arguments = document.validate(FitArguments)
    with document.blamed():
        settings = completed(study, arguments, ())
    notes: list[Remark] = []
    try:
        data = _read(settings, model, frame, notes.append)
    finally:  # a note may explain the error
        for remark in notes:
            warnings.warn(remark.text, stacklevel=2)
    models = models_of_fit(study, settings)
    tables = fit_tables("fit", models, settings, data, arguments.seed, lambda _progress: None)
    for remark in tables.remarks:
        warnings.warn(f"fit: {remark.text}", stacklevel=2)
    return Fitted(model, settings, tables)


def _frame_and_options(table: object) -> tuple[pd.DataFrame | None, dict[str, object]]:
    options = dict(table) if isinstance(table, Mapping) else {"file": table}
    source = options.get("file")
    if isinstance(source, pd.DataFrame | pd.Series):
        return pd.DataFrame(source), options | {"file": DATA_FRAME}
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            "fit, table: expected a path, a data frame, or a dictionary with one of them as "
            "'file'. For a dictionary of columns, give pandas.DataFrame(columns)."
        )
    return None, options


def _as_in_a_file(given: Any) -> Any:
    """With only dictionaries, lists, text and Python's own numbers."""
    if isinstance(given, np.ndarray | np.generic):
        return given.tolist()
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    if isinstance(given, Mapping | pd.Series):
        return {str(name): _as_in_a_file(value) for name, value in given.items()}
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return [_as_in_a_file(item) for item in given]
    return given


def _read(settings: Fit, model: Model, frame: pd.DataFrame | None, tell: Tell) -> FitData:
    if frame is None:
        return read_fit_data(settings, model, tell)
    if settings.table.sheet is not None:
        raise InputError("fit, table.sheet: a data frame has no sheets. Leave out the option.")
    errors = named_as_sd(settings, [name for name in frame.columns if isinstance(name, str)])
    if index_is_time(frame.drop(columns=errors), settings):
        if isinstance(frame.index, pd.RangeIndex) and 0 in frame.index:
            text = f"{DATA_FRAME}: its rows are taken as times from 0. If not, add a column 'time'."
            tell(note("rows_as_times", text))
        frame = frame.rename_axis("time")
    return read_fit_data(settings, model, tell, grid_of(frame, DATA_FRAME))
