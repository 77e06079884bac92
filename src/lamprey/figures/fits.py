"""Observations with a fitted model and its forecast."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures import style
from lamprey.figures.fit_axes import Calendar, share_if_alike
from lamprey.figures.style import BLUE, GREY, ORANGE, Grid, wrapped
from lamprey.figures.tables import Reader
from lamprey.number_formats import number
from lamprey.plan import charts
from lamprey.words import words

MAX_PANELS = 40
MAX_CROSSES = 12
FLATTENED = 8  # a band that reaches this many times higher than most observations flattens them
DOTS = {"observed": "black", "held_out": "white"}
SEEN = list(DOTS)


class Look(NamedTuple):
    label: str
    scatter: str
    """The label of the wider band."""
    tone: str
    ink: str


CURVES = {
    "fitted": Look("fit", "new observations", BLUE, BLUE),
    "forecast": Look("forecast", "future observations", ORANGE, "#A86400"),
}


def draw_fit(chart: charts.FittedCurves, read: Reader) -> Figure:
    tables = read(chart.predictions), read(chart.estimates), read(chart.scores)
    return fit_figure(*tables, chart.x_label)


def fit_figure(
    predictions: pd.DataFrame,
    estimates: pd.DataFrame,
    scores: pd.DataFrame,
    x_label: str,
    grid: Grid = style.grid,
) -> Figure:
    """A panel for each observed name in each group, from the tables of one fit."""
    every_series = predictions[["name", "group"]].drop_duplicates()
    shown = _first_groups(every_series)
    is_crowded = len(shown) > 9
    columns = 4 if is_crowded else style.usual_columns(len(shown))
    figure, cells = grid(len(shown), 1.35 if is_crowded else 2.1, columns)
    calendar, letters = Calendar.of(predictions, x_label), min(100 // columns, 60)
    unused, remarks = iter(cells), list(_cautions(estimates))
    for name, of_name in predictions.merge(shown).groupby("name"):
        panels, is_log = [], _needs_log(of_name)
        for group, rows in of_name.groupby("group", sort=False):
            panels.append(axes := next(unused))
            axes.set_title(wrapped(str(group), letters))
            axes.set_ylabel(wrapped(words(str(name)), 20 if is_crowded else 30))
            _draw_series(axes, rows, calendar, 1.8 if is_crowded or len(rows) > 600 else 2.8)
            calendar.mark(axes, letters)
            score = scores[(scores["name"] == name) & (scores["group"] == group)]
            is_cut = _set_height(axes, rows, is_log)
            style.add_notes(axes, *_notes(rows, score), "the band is cut off" if is_cut else "")
        share_if_alike(panels, "y")
        if is_log:
            for axes in panels:
                style.use_log(axes, "y")
                style.name_log_scale(axes)
    share_if_alike(cells, "x")
    if is_crowded:
        _drop_repeated_labels(cells, columns)
    if len(shown) < len(every_series):
        remarks.append(f"Only {len(shown)} of the {len(every_series):,} series are drawn.")
    style.add_remarks(figure, remarks)
    return figure


def _first_groups(series: pd.DataFrame) -> pd.DataFrame:
    """If there are too many, each name keeps some of its groups."""
    places = series.groupby("name").cumcount()
    return series.loc[places.sort_values(kind="stable").index[:MAX_PANELS]]


def _drop_repeated_labels(cells: list[Axes], columns: int) -> None:
    for axes in cells[:-columns]:
        axes.set_xlabel("")
    labels = [axes.get_ylabel() for axes in cells]
    for place, axes in enumerate(cells):
        if place % columns and labels[place] == labels[place - 1]:
            axes.set_ylabel("")


def _cautions(estimates: pd.DataFrame) -> Iterator[str]:
    if (modes := estimates["modes"].max()) > 1:
        yield f"The posterior has {modes} separate modes (peaks), and the bands mix them."
    if not estimates["converged"].all():
        yield "The sampler has not converged."


def _draw_series(axes: Axes, rows: pd.DataFrame, calendar: Calendar, dot_size: float) -> None:
    for kind, look in CURVES.items():
        curve = rows[rows["kind"] == kind]
        if curve.empty:
            continue
        x = calendar.places(curve["time"])
        axes.plot(x, curve["value"], color=look.ink, label=f"{look.label}, median")
        for prefix, alpha, of in (("", 0.35, look.label), ("predictive_", 0.14, look.scatter)):
            band = curve[f"{prefix}low"], curve[f"{prefix}high"]
            axes.fill_between(x, *band, color=look.tone, alpha=alpha, lw=0, label=f"{of}, 95%")
        if kind == "forecast":
            axes.axvline(x[0], color=GREY, lw=0.6, ls=(0, (3, 2)))
    for kind, fill in DOTS.items():
        seen = rows[rows["kind"] == kind]
        if not seen.empty:
            x = calendar.places(seen["time"])
            axes.vlines(x, seen["low"], seen["high"], color="black", lw=0.7)
            axes.plot(x, seen["value"], "ko", mfc=fill, mew=0.7, ms=dot_size, label=words(kind))
    failing = calendar.places(rows.loc[rows["failed"] > 0, "time"])
    style.mark_failures(axes, failing[:: 1 + len(failing) // MAX_CROSSES], 0, GREY)


def _needs_log(rows: pd.DataFrame) -> bool:
    """Whether the bands would flatten the observations, and nothing is lost on a log axis."""
    seen = rows.loc[rows["kind"].isin(SEEN), "value"]
    if seen.min() <= 0 or (rows["predictive_low"] < 0).any():
        return False
    return bool(rows["predictive_high"].max() > FLATTENED * seen.quantile(0.75))


def _set_height(axes: Axes, rows: pd.DataFrame, is_log: bool) -> bool:
    """A band may be far wider than the observations and the median. Says whether it is cut."""
    style.settle_flat_axis(axes)
    values = rows["value"][np.isfinite(rows["value"])]
    if is_log:
        axes.set_yscale("log")
        bottom, top = axes.get_ylim()
        seen = values[rows["kind"].isin(SEEN)]
        floor, ceiling = (seen.min() if len(seen) else top) / 20, 1000 * values.max()
        axes.set_ylim(max(bottom, floor), min(top, ceiling))
        return bool(rows["predictive_high"].max() > ceiling)
    reach = 3 * values.abs().max() or np.inf
    floor, ceiling = values.min() - reach, values.max() + reach
    low = rows[["predictive_low", "low"]].min().min()
    high = rows[["predictive_high", "high"]].max().max()
    if not (low < floor or high > ceiling):
        return False
    low, high = np.clip([min(low, values.min()), max(high, values.max())], floor, ceiling)
    axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
    return True


def _notes(rows: pd.DataFrame, score: pd.DataFrame) -> Iterator[str]:
    for error, naive_error in zip(score["error"], score["naive_error"], strict=True):
        yield f"forecast's error: {_rounded(error)}"
        yield f"same as last year: {_rounded(naive_error)}"
    if failed := rows["failed"].max():
        yield f"failed draws: up to {failed:,}"


def _rounded(error: float) -> str:
    return style.UNDEFINED if np.isnan(error) else number(error, digits=3)
