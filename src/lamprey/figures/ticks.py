"""Where matplotlib's ticks go, and how their numbers are written."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    AutoLocator,
    FixedFormatter,
    FixedLocator,
    MaxNLocator,
    ScalarFormatter,
)
from matplotlib.transforms import ScaledTranslation

PLAIN = (1e-4, 1e6)  # an axis that reaches so far has no exponents
MOST_INTERVALS = 5
GAP = 4 / 72  # inches from the ticks' labels to that of the axis


class WholeNumbers(ScalarFormatter):
    """Each tick has its whole number: a factor in a corner is overlooked, or lies under a title."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_scientific(False)

    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        reach = np.abs(self.axis.get_view_interval()).max()
        if PLAIN[0] <= reach < PLAIN[1]:
            return super().__call__(x, pos)
        if abs(x) < 1e-9 * reach:
            return "0"
        written = np.format_float_scientific(float(f"{x:.9g}"), trim="-", exp_digits=1)
        return self.fix_minus(written.replace("+", ""))


def write_whole_numbers(figure: Figure) -> None:
    """On every axis that has no format of its own."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(WholeNumbers())


def use_calendar(axes: Axes, is_whole: bool = True) -> None:
    """Ticks at round years, and never at 1967.5 if two whole ones are in view."""
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=is_whole))


def fix_ticks(figure: Figure) -> None:
    """For a figure that will not change again.

    Matplotlib would choose and measure the ticks anew in each pass of the layout and for each file,
    which takes most of a figure's time.
    """
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _keep_those_in_view(axis)
        for spine in axes.spines.values():
            spine.set_in_layout(False)  # the ticks reach further


def _keep_those_in_view(axis: Axis) -> None:
    locator = axis.get_major_locator()
    if isinstance(locator, AutoLocator):
        locator.set_params(nbins=np.clip(axis.get_tick_space(), 2, MOST_INTERVALS))
    major, minor = np.array(locator()), np.array(axis.get_minorticklocs())
    labels = np.array(axis.get_major_formatter().format_ticks(major.tolist()))
    is_shown = _is_in_view(axis, major)
    axis.set_major_locator(FixedLocator(major[is_shown].tolist()))
    axis.set_major_formatter(FixedFormatter(labels[is_shown].tolist()))
    axis.set_minor_locator(FixedLocator(minor[_is_in_view(axis, minor)].tolist()))


def _is_in_view(axis: Axis, places: np.ndarray) -> np.ndarray:
    scale = axis.get_transform().transform
    start, end = scale(axis.get_view_interval())
    return np.abs((scale(places) - start) / (end - start) - 0.5) <= 0.5 + 1e-10


def fix_labels(figure: Figure) -> None:
    """Put each axis' label just beyond its ticks. Those of a column of panels line up."""
    columns: dict[int, list[Axes]] = defaultdict(list)
    for axes in figure.axes:
        if cell := axes.get_subplotspec():  # a colour bar has none
            columns[cell.colspan.start].append(axes)
    inches = figure.dpi_scale_trans
    for column in columns.values():
        labelled = [axes for axes in column if axes.get_ylabel()]
        left = max((_depth(axes.yaxis) for axes in labelled), default=0)
        for axes in column:
            below = _depth(axes.xaxis) if axes.get_xlabel() else 0
            axes.xaxis.set_label_coords(
                0.5, 0, axes.transAxes + ScaledTranslation(0, -below, inches)
            )
            axes.yaxis.set_label_coords(
                0, 0.5, axes.transAxes + ScaledTranslation(-left, 0, inches)
            )


def _depth(axis: Axis) -> float:
    """From the panel to the axis' label, in inches."""
    panel, boxes = axis.axes.bbox, [label.get_window_extent() for label in axis.get_ticklabels()]
    is_x = axis is axis.axes.xaxis
    depths = [panel.y0 - box.y0 if is_x else panel.x0 - box.x0 for box in boxes]
    return max(depths, default=0) / axis.axes.figure.dpi + GAP


def hide_crowded_labels(figure: Figure) -> None:
    """Those that would run into their left neighbour, once the panels have their size."""
    for axes in figure.axes:
        taken_up_to = -np.inf
        for label in axes.get_xticklabels():
            if (box := label.get_window_extent()).x0 > taken_up_to:
                taken_up_to = box.x1
            else:
                label.set_visible(False)
