"""How far each fit is behind the best of its rivals."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.model.file import BASE
from lamprey.figures import style
from lamprey.figures.style import BLUE, GREY, RED, wrapped
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.words import words

LEAST_REACH = 5  # so that a difference of no importance looks small


def draw_fit_comparison(chart: charts.FitComparison, read: Reader) -> Figure:
    return comparison_figure(read(chart.comparison))


def comparison_figure(comparison: pd.DataFrame) -> Figure:
    """A row of two panels for each set of fits to the same observations."""
    sets = [rows.reset_index() for _, rows in comparison.groupby("set")]
    if not sets:
        figure, (axes,) = style.grid(1, height=0.6)
        style.say(axes, "No two fits have the same observations")
        axes.set_axis_off()
        return figure
    heights = [len(rows) for rows in sets]
    size = (style.WIDTH, 0.6 + sum(0.7 + 0.3 * height for height in heights))
    figure, cells = style.subplots(size, len(sets), 2, height_ratios=heights, width_ratios=[3, 2])
    for (by_elpd, by_aic), rows in zip(cells, sets, strict=True):
        _draw_elpd(by_elpd, rows)
        _draw_aic(by_aic, rows)
        by_elpd.set_yticks(rows.index, _labels(rows, comparison["study"].nunique() > 1))
        by_aic.set_yticks([])
        by_elpd.set_title(f"{rows['observations'][0]:,} observations")
    return figure


def _labels(rows: pd.DataFrame, with_study: bool) -> list[str]:
    labels = []
    for study, fit, variant in zip(rows["study"], rows["fit"], rows["variant"], strict=True):
        label = fit if variant in (BASE, fit) else f"{fit} ({variant})"
        labels.append(wrapped(words(f"{study}: {label}" if with_study else label), 36))
    return labels


def _draw_elpd(axes: Axes, rows: pd.DataFrame) -> None:
    difference, error = rows["elpd_difference"], rows["difference_se"]
    kinds = (False, BLUE, "best, or not clearly worse"), (True, RED, "clearly worse")
    for is_worse, colour, label in kinds:
        alike = rows.index[rows["clearly_worse"] == is_worse]
        if len(alike):
            for errors, width in ((1, 1.8), (2, 0.6)):
                ends = (difference - errors * error)[alike], (difference + errors * error)[alike]
                axes.hlines(alike, *ends, color=colour, lw=width)
            axes.plot(difference[alike], alike, "o", color=colour, ms=5, label=label)
    if len(doubted := rows.index[rows["warning"] != ""]):
        axes.plot(difference[doubted], doubted, "o", color="white", ms=3.4, mew=0)
        axes.plot([], [], "o", color=GREY, mfc="white", ms=5, label="unreliable: see its warning")
    for row in rows.index[difference.isna()]:
        axes.text(0, row, f"{style.UNDEFINED} ", color=GREY, ha="right", va="center")
    _finish(axes, len(rows), -LEAST_REACH, "elpd, less that of the best (right is better)")


def _draw_aic(axes: Axes, rows: pd.DataFrame) -> None:
    bars = axes.barh(rows.index, rows["aic_difference"], height=0.45, color="#999999")
    axes.bar_label(bars, fmt="{:,.1f}", padding=3, size=6.5)
    axes.margins(x=0.2)
    _finish(axes, len(rows), LEAST_REACH, "AIC above the lowest (shorter is better)")


def _finish(axes: Axes, count: int, reach: float, label: str) -> None:
    axes.axvline(0, color=GREY, lw=0.5, zorder=1)
    axes.update_datalim([(reach, 0)])
    axes.autoscale_view()
    style.stripe_rows(axes, count)
    axes.set_xlabel(label)
