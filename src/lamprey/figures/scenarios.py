"""Metrics by scenario, and along a sweep."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.study.metric_names import (
    DISTURBANCE_METRICS,
    INVASION_RATE,
    PERSISTENCE_TIME,
    is_share,
    split_metric,
)
from lamprey.figures.shapes import needs_log_axis
from lamprey.figures.signed_scale import use_signed_axis
from lamprey.figures.style import (
    FAILED_RUN,
    GREY,
    UNDEFINED,
    ArmStyle,
    add_band,
    add_notes,
    arm_styles,
    grid,
    line_look,
    mark_failures,
    metric_label,
    name_log_scale,
    note_on,
    on_one_line,
    say,
    settle_flat_axis,
    stripe_rows,
    use_log,
    wrapped,
)
from lamprey.figures.tables import Reader, rows_of
from lamprey.number_formats import percent
from lamprey.plan import charts
from lamprey.tables.groups import too_many_failed
from lamprey.words import words

TOO_MANY_FAILED = "too many runs failed"


def draw_indicators(chart: charts.Indicators, read: Reader) -> Figure:
    """A row for each scenario or ensemble. If there is only one, a row for each arm."""
    table, styles = read(chart.table), arm_styles(chart.arms, among=chart.all_arms)
    table, key = table[table["arm"].isin(chart.arms)], str(chart.row_for_each)
    # A metric that no scenario takes would get a blank panel.
    metrics = [metric for metric in chart.metrics if len(rows_of(table, metric))] or chart.metrics
    by_metric = [rows_of(table, metric) for metric in metrics]
    names = list(dict.fromkeys(name for rows in by_metric for name in rows[key]))
    if len(names) <= 1 and len(styles) > 1:
        key, names = "arm", list(styles)
    in_row = 1 if key == "arm" else len(styles)
    labels = [wrapped(words(name), 22) for name in names]
    lines = 1 + max((label.count("\n") for label in labels), default=0)
    height = 0.6 + len(names) * max(0.1 + 0.045 * in_row, 0.11 * lines)
    figure, cells = grid(len(metrics), max(height, 1.05), chart.columns, sharey=True)
    for axes, metric, rows in zip(cells, metrics, by_metric, strict=True):
        for place, (arm, style) in enumerate(styles.items()):
            of_arm = rows[rows["arm"] == arm]
            y = np.array([names.index(name) for name in of_arm[key]], float)
            if key != "arm":
                y += 0.7 * ((place + 0.5) / in_row - 0.5)
            _dots(axes, of_arm, y, style, label="" if key == "arm" else words(arm))
        stripe_rows(axes, max(len(names), 1))
        axes.set_yticks(range(len(names)), labels)
        unit = "\n(share of runs)" if _is_share(metric, rows) else ""
        axes.set_xlabel(wrapped(metric_label(metric), 34) + unit)
        axes.locator_params(axis="x", nbins=4)
        settle_flat_axis(axes, "x")
        if _is_blank(rows):
            say(axes, _why_blank(rows))
            axes.set_xticks([])
        elif _is_share(metric, rows):
            axes.set_xlim(-0.04, 1.04)
        elif split_metric(metric)[1] == PERSISTENCE_TIME:
            axes.set_xlim(0, 1.04 * axes.dataLim.xmax)
        elif split_metric(metric)[1] in DISTURBANCE_METRICS:  # these are read against 0
            axes.update_datalim([(0, 0)], updatey=False)
            axes.autoscale(axis="x")
        elif split_metric(metric)[1] == INVASION_RATE:
            use_signed_axis(axes, rows["value"].abs().max())
        elif needs_log_axis([np.sort(rows["value"])]) and not (rows["low"] <= 0).any():
            use_log(axes, "x")
            axes.set_xlabel(f"{axes.get_xlabel()} (log scale)")
    return figure


def _dots(axes: Axes, rows: pd.DataFrame, y: np.ndarray, style: ArmStyle, label: str) -> None:
    """What has no place on the axis is marked beside the panel."""
    if rows["low"].notna().any():
        axes.hlines(y, rows["low"], rows["high"], color=style.colour, lw=1)
    axes.plot(rows["value"].to_numpy(), y, style.marker, color=style.colour, label=label)
    has_failed = rows["failed"].to_numpy() > 0
    is_undefined = rows["value"].isna().to_numpy() & ~has_failed
    for places, marker, meaning in (
        (y[has_failed], "x", FAILED_RUN),
        (y[is_undefined], "o", UNDEFINED),
    ):
        if len(places):
            look: dict[str, Any] = {"marker": marker, "ls": "", "mfc": "white", "mew": 0.7, "ms": 3}
            edge, beside = axes.get_yaxis_transform(), [1.03] * len(places)
            axes.plot(beside, places, color=style.colour, transform=edge, clip_on=False, **look)
            axes.plot([], [], color=GREY, label=meaning, **look)


def draw_sweep(chart: charts.Sweep, read: Reader) -> Figure:
    table, styles = read(chart.points), arm_styles(chart.arms, among=chart.all_arms)
    table = table[table["arm"].isin(chart.arms)]
    figure, cells = grid(len(chart.metrics))
    for axes, metric in zip(cells, chart.metrics, strict=True):
        rows, name = rows_of(table, metric), split_metric(metric)[1]
        curves = {arm: rows[rows["arm"] == arm] for arm in styles}
        bands = sum((curve["high"] > curve["low"]).any() for curve in curves.values())
        for place, (arm, style) in enumerate(styles.items()):
            _curve(axes, curves[arm], place, arm, style, bands)
        if name == INVASION_RATE or rows["value"].min() < 0 < rows["value"].max():
            axes.axhline(0, color=GREY, lw=0.5, zorder=1)
        axes.set(xlabel=wrapped(chart.x_label, 34), ylabel=wrapped(metric_label(metric), 22))
        axes.update_datalim([(table["at"].min(), 0), (table["at"].max(), 0)], updatey=False)
        blank = {arm: _why_blank(curve) for arm, curve in curves.items() if _is_blank(curve)}
        if len(blank) == len(curves):
            say(axes, _why_blank(rows))
            axes.set_yticks([])
        else:
            if _is_share(metric, rows):
                axes.set_ylim(-0.04, 1.04)
            _scale_sweep(axes, list(curves.values()))
            means = {arm: curve["value"].to_numpy() for arm, curve in curves.items()}
            notes = [
                note_on([arm for arm in blank if blank[arm] == why], why)
                for why in (UNDEFINED, TOO_MANY_FAILED)
            ]
            add_notes(axes, _note_on_chance(rows), *notes, *on_one_line(axes, means))
        if chart.log:
            use_log(axes, "x")
    return figure


def _is_share(metric: str, rows: pd.DataFrame) -> bool:
    """A study's measure may have taken the name of one."""
    return is_share(metric) and bool(rows["value"].dropna().between(0, 1).all())


def _is_blank(rows: pd.DataFrame) -> bool:
    """A share keeps its interval when too many runs failed for a mean."""
    return bool(rows[["value", "low"]].isna().all(axis=None))


def _why_blank(rows: pd.DataFrame) -> str:
    has_failed = len(rows) and too_many_failed(rows["failed"], rows["runs"]).all()
    return TOO_MANY_FAILED if has_failed else UNDEFINED


def _note_on_chance(rows: pd.DataFrame) -> str:
    share = rows["noise_share"].iloc[0]
    return f"replicates make {percent(share)} of the variance" if np.isfinite(share) else ""


def _scale_sweep(axes: Axes, curves: list[pd.DataFrame]) -> None:
    means = [curve["value"].to_numpy() for curve in curves]
    is_positive = not any((curve["low"] <= 0).any() for curve in curves)
    if any(curve["failed"].any() for curve in curves):
        # Room for the rows of crosses, which would otherwise pass for values.
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.055 * len(curves) * (high - low), high)
    elif is_positive and needs_log_axis(means):
        use_log(axes, "y")
        name_log_scale(axes)
    settle_flat_axis(axes)


def _curve(
    axes: Axes, rows: pd.DataFrame, place: int, arm: str, style: ArmStyle, bands: int
) -> None:
    at, mean, colour = rows["at"].to_numpy(), rows["value"].to_numpy(), style.colour
    axes.plot(at, mean, label=words(arm), **line_look(style))
    low, high = rows["low"].to_numpy(), rows["high"].to_numpy()
    if (high > low).any():
        add_band(axes, at, low, high, style, among=bands)
    # A value between two gaps has no line to show it.
    is_gap = np.pad(np.isnan(mean), 1, constant_values=True)
    alone = is_gap[:-2] & is_gap[2:]
    if alone.any():
        axes.plot(at[alone], mean[alone], ".", color=colour)
    mark_failures(axes, at[rows["failed"].to_numpy() > 0], place, colour)
