"""Paired effects, two-value maps and sensitivity indices."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import ndimage

from lamprey.config.study.contrasts import Weights
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.figures.effect_axis import placed, use_effect_axis
from lamprey.figures.signed_scale import linear_part, signed_ticks
from lamprey.figures.style import (
    GREY,
    INK,
    ORANGE,
    SKY,
    grid,
    metric_label,
    say,
    stripe_rows,
    use_log,
    wrapped,
)
from lamprey.figures.tables import Reader, rows_of
from lamprey.number_formats import MINUS, percent
from lamprey.plan import charts
from lamprey.tables.groups import too_many_failed
from lamprey.words import words

MOST_IMPORTANT = 8
NAME_WIDTH = 24  # letters in a line
LARGEST_CHANGE = 10  # a larger one, or one from 0, is drawn there
NO_VALUE = "#999999"
DIVERGING = colormaps["RdBu_r"].with_extremes(bad=NO_VALUE)
SEQUENTIAL = colormaps["viridis"].with_extremes(bad=NO_VALUE)
OUTCOME_COLOURS = {
    "coexistence": SKY,
    "extinction": ORANGE,
    "divergence or other failure": "#333333",
}
INDICES = {
    "total": (INK, "o", "Sobol, total"),
    "first_order": (ORANGE, "s", "Sobol, first order"),
    "mu_star": (INK, "D", "Morris, mean size of effect"),
    "sigma": (ORANGE, "^", "Morris, s.d. of effect"),
    "pawn": (GREY, "P", "PAWN"),
}
UNITS_OF_INDICES = {"total": "share of the variance", "mu_star": "effect, in the metric's units"}


def draw_effects(chart: charts.Effects, read: Reader) -> Figure:
    table, contrasts, metrics = read(chart.effects), chart.contrasts, chart.metrics
    labels = [wrapped(words(contrast), 30) for contrast in contrasts]
    row_height = 0.17 + 0.1 * max(label.count("\n") for label in labels)
    figure, cells = grid(len(metrics), 0.7 + row_height * len(contrasts), sharey=True)
    for axes, metric in zip(cells, metrics, strict=True):
        rows = rows_of(table, metric).set_index("contrast").loc[contrasts]
        axes.axvline(0, color=GREY, lw=0.5)
        if metric in chart.shares:
            _differences(axes, rows)
        else:
            _changes(axes, rows)
        has_failed = too_many_failed(rows["failed"], rows["runs"])
        for place in np.flatnonzero(has_failed & rows["low"].isna()).tolist():
            axes.text(0.98, place, "too many failed", ha="right", color=GREY, **_in_row(axes))
        undefined = rows["undefined"].min()
        note = f"\n({undefined:,} or more undefined)" if undefined else ""
        axes.set_title(wrapped(metric_label(metric), 26) + note)
        failures = [f", {failed:,} failed" if failed else "" for failed in rows["failed"]]
        named = [label + failure for label, failure in zip(labels, failures, strict=True)]
        axes.set_yticks(range(len(rows)), named)
        stripe_rows(axes, len(rows))
    return figure


def _in_row(axes: Axes, va: str = "center") -> dict[str, Any]:
    return {"va": va, "size": 6, "transform": axes.get_yaxis_transform()}


def _differences(axes: Axes, rows: pd.DataFrame) -> None:
    y = np.arange(len(rows))
    axes.hlines(y, rows["low"], rows["high"], color=INK, lw=0.9)
    axes.plot(rows["value"].to_numpy(), y, "o", color=INK)
    axes.set_xlabel("difference in the share")


def _changes(axes: Axes, rows: pd.DataFrame) -> None:
    y = np.arange(len(rows))
    low, change, high = placed(
        rows[["change_p05", "change", "change_p95"]].to_numpy(),
        rows[["relative_p05", "relative", "relative_p95"]].to_numpy(),
        LARGEST_CHANGE,
    ).T
    axes.hlines(y, low, high, color=INK, lw=0.9)
    edge = np.trunc(change / LARGEST_CHANGE)
    for side, marker in ((0, "o"), (1, ">"), (-1, "<")):
        axes.plot(change[edge == side], y[edge == side], marker, color=INK)
    axes.text(1.01, -0.5, "same\nsign", color=GREY, **_in_row(axes, va="bottom"))
    for place, (share, median) in enumerate(zip(rows["same_sign"], change, strict=True)):
        text = "tie" if median == 0 else percent(share)
        axes.text(1.01, place, text if np.isfinite(share) else "n/a", **_in_row(axes))
    use_effect_axis(axes, "change, %", most=LARGEST_CHANGE)
    if not (np.fmin(low, change) < -1.5).any():  # only what can be negative falls by over 100%
        axes.set_xlim(left=-1.6)
    axes.set_xticks([-1, -0.1, 0, 0.1, 1, LARGEST_CHANGE])


def draw_maps(chart: charts.Maps, read: Reader) -> Figure:
    table = read(chart.maps)
    contrasts = dict(chart.contrasts)
    layers = list(product(contrasts or chart.arms[:1], chart.metrics))
    coexistence = rows_of(table[table["side"].isin(chart.arms)], f"{COMMUNITY}.coexistence")
    arms = [] if (coexistence["value"] == 1).all() else chart.arms  # or the panels would be blank
    count = len(arms) + len(layers)
    figure, cells = grid(count, 2.4 if count == 1 else 1.9)
    for axes, arm in zip(cells[: len(arms)], arms, strict=True):
        _paint_outcomes(axes, table[table["side"] == arm])
        axes.set_title(wrapped(f"outcome: {words(arm)}", 30))
    for outcome, colour in OUTCOME_COLOURS.items() if arms else ():
        cells[0].fill_between([], [], color=colour, label=outcome)
    for axes, (side, metric) in zip(cells[len(arms) :], layers, strict=True):
        values = _layer(table[table["side"] == side], metric)
        if values.isna().any(axis=None):
            axes.fill_between([], [], color=NO_VALUE, label="no value")
        if contrasts:
            if metric in chart.shares:
                values[:] = _difference(table, metric, contrasts[side])
            else:
                change = _layer(table[table["side"] == side], metric, "change")
                values[:] = placed(change.to_numpy(), values.to_numpy(), LARGEST_CHANGE)
            reach = min(pd.Series([values.abs().stack().quantile(0.98), 1e-4]).max(), 1)
            mesh = _paint(axes, values, cmap=DIVERGING, vmin=-reach, vmax=reach)
            figure.colorbar(mesh, ax=axes, format=PercentFormatter(1), extend="both")
        elif values.min(axis=None) < 0 < values.max(axis=None):
            _paint_signed(figure, axes, values)
        else:
            figure.colorbar(_paint(axes, values, cmap=SEQUENTIAL), ax=axes)
        title = wrapped(metric_label(metric), 30)
        if contrasts:
            kind = "difference" if metric in chart.shares else "change"
            change = f"{kind} in {metric_label(metric)}"
            title = f"{wrapped(words(side), 30)}\n{wrapped(change, 30)}"
        axes.set_title(title)
    x_name, y_name = table["x_name"].iloc[0], table["y_name"].iloc[0]
    for axes in cells:
        axes.set(xlabel=wrapped(words(x_name), 30), ylabel=wrapped(words(y_name), 26))
        if x_name in chart.log_axes:
            use_log(axes, "x")
        if y_name in chart.log_axes:
            use_log(axes, "y")
    return figure


def _layer(rows: pd.DataFrame, metric: str, column: str = "value") -> pd.DataFrame:
    return rows_of(rows, metric).pivot(index="y", columns="x", values=column)


def _difference(table: pd.DataFrame, metric: str, weights: Weights) -> np.ndarray:
    used = {arm: weight for arm, weight in weights.items() if weight}
    return np.sum([used[arm] * _layer(table[table["side"] == arm], metric) for arm in used], axis=0)


def _paint(axes: Axes, values: pd.DataFrame, **style: Any) -> QuadMesh:
    mesh = axes.pcolormesh(values.columns, values.index, values, rasterized=True, **style)
    axes.set(xlim=values.columns[[0, -1]], ylim=values.index[[0, -1]])
    return mesh


def _paint_signed(figure: Figure, axes: Axes, values: pd.DataFrame) -> None:
    """The sign matters most, so small values get colour too, and a line parts the signs."""
    reach = values.abs().max(axis=None)
    norm = SymLogNorm(linear_part(reach), vmin=-reach, vmax=reach)
    mesh = _paint(axes, values, cmap=DIVERGING, norm=norm)
    figure.colorbar(mesh, ax=axes, ticks=signed_ticks(reach), format="%g").minorticks_off()
    axes.contour(values.columns, values.index, values, [0], colors="black", linewidths=0.8)
    for sign, text in ((1, "+"), (-1, MINUS)):
        regions, count = ndimage.label(sign * values > 1e-4 * reach)
        for region in (regions == number for number in range(1, count + 1)):
            depth = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
            if depth.max() >= 0.05 * len(values) + 1:  # there is room for a mark
                row, column = np.unravel_index(depth.argmax(), depth.shape)
                box = {"boxstyle": "circle,pad=0.1", "fc": "white", "lw": 0}
                place = values.columns[column], values.index[row]
                axes.text(*place, text, ha="center", va="center", size=9, bbox=box)


def _paint_outcomes(axes: Axes, rows: pd.DataFrame) -> None:
    coexistence = _layer(rows, f"{COMMUNITY}.coexistence").fillna(0)
    failure = _layer(rows, f"{COMMUNITY}.failure").fillna(0)
    extinction = 1 - coexistence - failure  # the table's is null where any replicate failed
    commonest = np.argmax([coexistence, extinction, failure], axis=0)
    values = pd.DataFrame(commonest, coexistence.index, coexistence.columns)
    _paint(axes, values, cmap=ListedColormap(list(OUTCOME_COLOURS.values())), vmin=0, vmax=2)


def draw_sensitivity(chart: charts.Sensitivity, read: Reader) -> Figure:
    table = read(chart.indices)
    keys = ["side", "subject", "metric", "of"]
    groups = list(table[table["of"] == "metric"].groupby(keys, sort=False))
    # Runs mostly fail for all metrics alike, so one panel explains that.
    failures = list(table[table["of"] == "failure"].groupby(keys, sort=False))
    if failures:
        groups.append(max(failures, key=lambda group: _without_value(group[1])))
    shown = min(MOST_IMPORTANT, table["parameter"].nunique())
    row_height = 0.15 if table["parameter"].str.len().max() <= NAME_WIDTH else 0.24
    figure, cells = grid(len(groups), 0.75 + row_height * shown, min(2, len(groups)))
    for axes, ((side, subject, metric, of), rows) in zip(cells, groups, strict=True):
        missing, runs = _without_value(rows), rows["runs"].iloc[0]
        title = wrapped(f"{words(side)}, {metric_label(f'{subject}.{metric}')}", 34)
        if missing:
            note = (
                "why some have no value"
                if of == "failure"
                else f"{missing:,} of {runs:,} have no value"
            )
            title = f"{title}\n({note})"
        axes.set_title(title)
        _indices(axes, rows)
    return figure


def _without_value(rows: pd.DataFrame) -> int:
    return rows["failed"].iloc[0] + rows["undefined"].iloc[0]


def _indices(axes: Axes, rows: pd.DataFrame) -> None:
    known = rows.dropna(subset="value")
    kinds = [kind for kind in INDICES if (known["index"] == kind).any()][:2]
    if not kinds:
        say(axes, rows["note"].iloc[0])
        axes.set_yticks([])
        return
    axes.set_xlabel(UNITS_OF_INDICES.get(kinds[0], "index"))
    is_dummy = known["parameter"] == "(dummy)"
    if "pawn" in kinds:
        chance = known.loc[is_dummy & (known["index"] == "pawn"), "value"].iloc[0]
        axes.axvline(chance, color=GREY, lw=0.7, ls=":", label="PAWN of an input with no effect")
    known = known[~is_dummy]
    ranked = known[known["index"] == kinds[0]].nlargest(MOST_IMPORTANT, "value")["parameter"]
    for place, kind in enumerate(kinds):
        indices = known[known["index"] == kind].set_index("parameter").loc[ranked]
        (colour, marker, label), done = INDICES[kind], indices["converged"].to_numpy(bool)
        y = np.arange(len(indices)) + 0.3 * (place - (len(kinds) - 1) / 2)
        axes.hlines(y, indices["low"], indices["high"], color=colour, lw=0.9)
        axes.plot(indices["value"][done], y[done], marker, color=colour, label=label)
        axes.plot(indices["value"][~done], y[~done], marker, color=colour, mfc="white", mew=0.7)
        if not done.all():
            axes.plot([], [], "o", color=GREY, mfc="white", mew=0.7, label="hollow: not converged")
    axes.axvline(0, color=GREY, lw=0.5)
    axes.set_yticks(range(len(ranked)), [wrapped(words(name), NAME_WIDTH) for name in ranked])
    stripe_rows(axes, len(ranked))
