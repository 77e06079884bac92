"""The runs of one call to `simulate`, in a figure that its user goes on to change."""

import io
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures import style
from lamprey.figures.fonts import use_installed_fonts
from lamprey.figures.ticks import use_calendar
from lamprey.words import words

SCREEN_DPI = 110
BandOf = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""From [run, time] to the median, the 5th percentile and the 95th."""


@dataclass(frozen=True)
class PlottedRuns:
    arm: str
    all_arms: list[str]
    """So that the arm has the colour that it has in a study's figures."""
    time: np.ndarray
    """In the model's calendar, as is `failed_at`."""
    time_label: str
    status: np.ndarray
    failed_at: np.ndarray


class NotebookFigure(Figure):
    """Pyplot does not hold it, so a notebook shows it only as the value of a cell."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=2 * self.dpi)  # sharp on a dense screen
        return picture.getvalue(), {"width": round(self.bbox.width)}


def styled() -> AbstractContextManager[None]:
    """Our style for a while. The backend is left out, since matplotlib would not restore it."""
    settings = {key: value for key, value in style.RC.items() if key != "backend"}
    return matplotlib.style.context(["default", settings])


def plot_runs(
    plotted: PlottedRuns, series: Mapping[str, np.ndarray], band: BandOf, title: str
) -> Figure:
    """A panel for each series, which is [run, time]."""
    colour = style.arm_styles([plotted.arm], among=plotted.all_arms)[plotted.arm].colour
    with styled():
        figure, cells = _grid(len(series), 1.8, style.usual_columns(len(series)))
        for axes, (name, runs) in zip(cells, series.items(), strict=True):
            axes.set_xlabel(style.wrapped(plotted.time_label, 38))
            axes.set_ylabel(style.wrapped(words(name), 26))
            if plotted.time[0]:
                use_calendar(axes)
            _draw_runs(axes, plotted.time, runs, band, colour)
            _set_limits(axes, plotted, runs)
            _mark_failures(axes, plotted, runs)
        return _finished(figure, title)


def for_notebook(draw: Callable[[style.Grid], Figure], title: str) -> Figure:
    """A figure of the workflow's, at the size of a screen."""
    with styled():
        return _finished(draw(_grid), title)


def _grid(count: int, height: float, columns: int) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    size = (style.WIDTH, 3.2 if count == 1 else height * rows + 0.6)
    figure = NotebookFigure(size, dpi=SCREEN_DPI, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _finished(figure: Figure, title: str) -> Figure:
    for axes in figure.axes:
        _keep_style_of_ticks(axes)
    style.finish(figure, title)
    use_installed_fonts(figure)
    return figure


def _draw_runs(axes: Axes, time: np.ndarray, runs: np.ndarray, band: BandOf, colour: str) -> None:
    if len(runs) <= len(style.DASHES):
        for number, (run, dashes) in enumerate(zip(runs, style.DASHES, strict=False)):
            axes.plot(time, run, color=colour, ls=dashes, label=f"run {number}")
    else:
        median, p05, p95 = band(runs)
        axes.plot(time, median, color=colour, label="median")
        axes.fill_between(time, p05, p95, color=colour, alpha=0.2, lw=0, label="90% of the runs")
    if not np.isfinite(runs).any():
        style.say(axes, style.UNDEFINED)


def _set_limits(axes: Axes, plotted: PlottedRuns, runs: np.ndarray) -> None:
    """The whole span of time shows, and a run on its way to infinity does not flatten the rest."""
    axes.update_datalim([(plotted.time[0], 0), (plotted.time[-1], 0)], updatey=False)
    axes.autoscale_view()
    style.settle_flat_axis(axes)
    diverged, is_known = plotted.status == "diverged", np.isfinite(runs)
    if not (diverged.any() and is_known.any()):
        return
    sound = runs[is_known & ~diverged[:, None]]
    ordinary = sound if sound.size else np.quantile(runs[is_known], [0.1, 0.9])
    low, high = 2 * min(ordinary.min(), 0), 2 * max(ordinary.max(), 0)
    bottom, top = axes.get_ylim()
    if 0 < high - low < top - bottom:
        axes.set_ylim(low - 0.03 * (high - low), high)


def _mark_failures(axes: Axes, plotted: PlottedRuns, runs: np.ndarray) -> None:
    """A cross when each run failed: at its last value, or at the nearest edge of the panel."""
    bottom, top = axes.get_ylim()
    for status in np.unique(plotted.status[plotted.status != "ok"]):
        failed = runs[plotted.status == status]
        last = np.where(np.isfinite(failed), np.arange(len(plotted.time)), 0).max(axis=1)
        heights = np.nan_to_num(failed[np.arange(len(failed)), last], nan=bottom)
        axes.plot(
            plotted.failed_at[plotted.status == status],
            np.clip(heights, bottom, top),
            "X",
            color="black",
            ms=6,
            mec="white",
            mew=0.5,
            clip_on=False,
            scaley=False,
            label=f"{words(status)} ({len(failed):,} of {len(runs):,})",
        )


def _keep_style_of_ticks(axes: Axes) -> None:
    """Ticks are made when the figure is drawn, by which time our style no longer holds."""
    size, width = style.RC["xtick.labelsize"], style.RC["xtick.major.width"]
    axes.tick_params(labelsize=size, width=width, colors="black")
    for axis in (axes.xaxis, axes.yaxis):
        axis.reset_ticks()  # those made by now could not show the powers of a log scale
