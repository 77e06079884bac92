"""Small models, and fits of them to columns."""

import warnings
from unittest.mock import patch

import pandas as pd
import pytest

import lamprey
from lamprey.analysis.fitting import tables
from lamprey.analysis.fitting.estimate import Estimate
from lamprey.analysis.fitting.search import search
from lamprey.config.document import Document
from lamprey.config.study.fit import Fit
from lamprey.config.study.fit_checks import completed
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.observations.for_fit import read_fit_data

BRIEFLY = {"starts": 2, "steps": 100}  # for a single peak, where a rough posterior will do

LINE = "time: {stop: 1}\nparameters: {b: 1}\nstates: {y: {initial: 0, rate: b}}"
GROWTH = "time: {stop: 1}\nparameters: {r: 0.1}\nstates: {n: {initial: 1, species: n, rate: r * n}}"
LOGISTIC = """
    time: {stop: 1}
    parameters: {r: 0.5, capacity: 100}
    states: {n: {initial: 1, species: n, rate: r * n * (1 - n / capacity)}}
"""


def fitted(model, table, **keys):
    """The warnings are in the estimates too, where the tests read them."""
    is_columns = isinstance(table, dict) and "file" not in table
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return lamprey.fit(model, pd.DataFrame(table) if is_columns else table, **keys)


def by_name(fit):
    return fit.to_frame().set_index("name")


def estimates(model, table, **keys):
    return by_name(fitted(model, table, **keys))


class Searched(Exception):
    """Ends a fit before it samples."""


def searched(model, table, **keys):
    """Only the search of a fit, for a fraction of the time. It has `search` and `best`."""

    def only_search(likelihood, seed, _progress):
        raise Searched(Estimate(likelihood, search(likelihood, seed), None, []))

    with patch.object(tables, "estimate", only_search), pytest.raises(Searched) as ended:
        fitted(model, table, **keys)
    return ended.value.args[0]


def likeliest(found):
    """The values of the best fit, by name."""
    return pd.Series(found.best.values, [unknown.name for unknown in found.likelihood.unknowns])


def with_error(error, name="n", **keys):
    return {name: {"column": name, "error": error, **keys}}


def read_data(model, folder, text, table=(), **keys):
    """What a fit would be given, and the codes of what is said of it."""
    (file := folder / "table.csv").write_text(text)
    document, told = Document("fit", keys | {"table": {"file": str(file), **dict(table)}}), []
    with document.blamed():
        fit = completed(ResolvedStudy.of_model(model), document.validate(Fit), ())
    return read_fit_data(fit, model, told.append), [remark.code for remark in told]
