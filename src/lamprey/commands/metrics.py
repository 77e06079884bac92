"""lamprey metrics"""

import re
from typing import Any

import numpy as np
import pandas as pd

from lamprey.analysis.metrics.abundance import abundance_metrics
from lamprey.commands.outputs import print_csv
from lamprey.config.document import Document
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.config.table import Table
from lamprey.engine.curves import Curve, trapezoid_weights
from lamprey.errors import InputError
from lamprey.observations import Observations, read_observations
from lamprey.observations.grid import listing
from lamprey.remarks import Tell, note, to_stderr


def print_metrics(options: dict[str, Any], rows: list[str], equal_weights: bool) -> None:
    chosen: dict[str, list[str]] = {}
    for choice in rows:
        column, sign, value = choice.partition("=")
        if not sign:
            raise InputError(f"--rows {choice}: no value. Write it as --rows COLUMN=VALUE.")
        chosen.setdefault(column, []).append(value)
    table = Document("lamprey metrics", options | {"rows": chosen}).validate(Table)
    found = table_metrics(read_observations(table), equal_weights, to_stderr)
    print_csv(pd.DataFrame(found, columns=["subject", "metric", "value"]))


def table_metrics(
    observed: Observations, equal_weights: bool, tell: Tell
) -> list[tuple[str, str, float]]:
    """Each species over the times at which it has a value; the community where all have one."""
    time, series = observed.time, _abundances(observed, tell)

    def metrics_of(pooled: dict[str, np.ndarray], known: np.ndarray) -> dict[str, np.ndarray]:
        weights = None if equal_weights else trapezoid_weights(time[known])
        counts = {
            name: Curve.of_samples(time[known], values[None, known], weights)
            for name, values in pooled.items()
        }
        found = abundance_metrics(counts)
        with np.errstate(divide="ignore", invalid="ignore"):
            for name in pooled if equal_weights else ():  # the variance of a sample
                found[f"{name}.cv"] *= np.sqrt(np.float64(known.sum()) / (known.sum() - 1))
        return found

    found: dict[str, np.ndarray] = {}
    for name, values in series.items():
        found |= metrics_of({name: values}, np.isfinite(values))
    total = np.sum(list(series.values()), axis=0)
    if not (complete := np.isfinite(total)).all():
        used = f"{complete.sum()} of {len(time)} times"
        tell(note("incomplete_times", f"the community uses the {used} with no missing value."))
    found = metrics_of(series | {COMMUNITY: total}, complete) | found
    rows = []
    for name, (value,) in found.items():
        subject, _, metric = name.rpartition(".")
        rows.append((subject, metric, value))
    return rows


def _abundances(observed: Observations, tell: Tell) -> dict[str, np.ndarray]:
    series = dict(observed.series)
    for name, values in series.items():
        if len(negative := np.flatnonzero(values < 0)):
            time, value = observed.time[negative[0]], values[negative[0]]
            raise InputError(
                f"{observed.place}, time {time:.10g}: '{name}' is {value:.10g}, and an abundance "
                "cannot be negative. If that stands for a missing value, say so with "
                f"--missing {value:.10g}. If '{name}' is no abundance, choose the other series "
                "with --column."
            )
    for remark in observed.remarks:
        tell(remark)
    for name in [name for name in series if re.search(r"\b(total|sum)s?\b", name, re.IGNORECASE)]:
        parts = [values for other, values in series.items() if other != name]
        if len(parts) > 1 and np.allclose(series[name], sum(parts), rtol=0.01, equal_nan=True):
            text = f"the column '{name}' is the sum of the others, so it is not taken as a species."
            tell(note("total_column", text))
            del series[name]
    if COMMUNITY in series:
        raise InputError(
            f"{observed.place}: '{COMMUNITY}' is the name of the total. Rename that column, or "
            "choose the others with --column."
        )
    text = f"the series taken are {listing(series, 40)}. Choose others with --column."
    tell(note("series_taken", text))
    return series
