"""What a fit leaves unexplained."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures import style
from lamprey.figures.fit_axes import Calendar
from lamprey.figures.style import BLUE, GREY, ArmStyle, Grid, wrapped
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.words import words

MAX_NAMES = 8
MAX_COLOURS = 6
LOG_SPAN = 100  # expected values that differ by this factor get a log axis


def draw_residuals(chart: charts.Residuals, read: Reader) -> Figure:
    return residual_figure(read(chart.residuals), read(chart.predictions), chart.x_label)


def residual_figure(
    residuals: pd.DataFrame, predictions: pd.DataFrame, x_label: str, grid: Grid = style.grid
) -> Figure:
    """A row of panels for each observed name. The predictions give the table's calendar."""
    by_name, groups = list(residuals.groupby("name")), list(residuals["group"].unique())
    shown, calendar = by_name[:MAX_NAMES], Calendar.of(predictions, x_label)
    looks = style.arm_styles(groups) if 1 < len(groups) <= MAX_COLOURS else {}
    figure, cells = grid(3 * len(shown), 1.9 if len(shown) < 4 else 1.4, 3)
    for row, (name, of_name) in enumerate(shown):
        panels = in_time, by_size, by_previous = cells[3 * row : 3 * row + 3]
        courses = []
        for group, rows in of_name.groupby("group", sort=False):
            look, x = looks.get(str(group), ArmStyle(BLUE, "o")), calendar.places(rows["time"])
            dots: dict[str, Any] = {"color": look.colour, "marker": look.marker, "ls": "", "mew": 0}
            dots |= {"ms": 3.2 if len(of_name) < 300 else 1.8, "alpha": 0.85}
            # Observations at one time have no order, so they count as their mean.
            at_times = rows["residual"].groupby(x)
            means = at_times.mean()
            courses.append(course := (means * np.sqrt(at_times.size())).to_numpy())  # in its s.d.
            if len(groups) <= MAX_COLOURS:
                in_time.plot(means.index, means, color=look.colour, lw=0.4, alpha=0.6)
            label = wrapped(words(str(group)), 30) if looks else None
            in_time.plot(x, rows["residual"], label=label, **dots)
            by_size.plot(rows["expected"], rows["residual"], **dots)
            by_previous.plot(course[:-1], course[1:], **dots)
        sizes = np.abs(np.concatenate([of_name["residual"], *courses]))
        reach = 1.1 * sizes[np.isfinite(sizes)].max(initial=2.5)
        for axes in panels:
            _add_levels(axes, reach)
        in_time.set_ylabel(f"{wrapped(words(str(name)), 22)}\nresidual, in s.d.")
        calendar.mark(in_time, 33)
        _finish_by_size(by_size, of_name["expected"])
        _finish_by_previous(by_previous, courses, reach)
    if len(shown) < len(by_name):
        style.add_remarks(figure, [f"Only {len(shown)} of the {len(by_name):,} names are drawn."])
    return figure


def _add_levels(axes: Axes, reach: float) -> None:
    axes.axhline(0, color=GREY, lw=0.6, zorder=1)
    for level in (-2, 2):
        axes.axhline(level, color=GREY, lw=0.5, ls=(0, (3, 2)), zorder=1)
    axes.set_ylim(-reach, reach)


def _finish_by_size(axes: Axes, expected: pd.Series) -> None:
    if 0 < LOG_SPAN * expected.min() < expected.max():
        style.use_log(axes, "x")
        axes.set_xlabel("expected value (log scale)")
    else:
        style.settle_flat_axis(axes, "x")
        axes.locator_params("x", nbins=4)
        axes.set_xlabel("expected value")


def _finish_by_previous(axes: Axes, courses: list[np.ndarray], reach: float) -> None:
    axes.axvline(0, color=GREY, lw=0.6, zorder=1)
    axes.set(xlim=(-reach, reach), xlabel="the residual before it")
    products = np.concatenate([course[:-1] * course[1:] for course in courses])
    squares = sum(course @ course for course in courses)
    if len(products) > 2 and 0 < squares < np.inf:
        axes.set_title(f"correlation {products.sum() / squares:z.2f}", color=GREY)
