"""Runs in time and in the phase plane, beside what they leave at their end."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.study.figure import Panel
from lamprey.figures.snapshots import draw_snapshot
from lamprey.figures.style import (
    DASHES,
    ArmStyle,
    arm_styles,
    grid,
    quantity_label,
    say,
    settle_flat_axis,
    use_log,
    words,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.plan import charts

MANY_POINTS = 2500  # such lines are drawn thinner


@dataclass(frozen=True)
class Course:
    """One quantity against another in one arm, over all the replicates."""

    arm: str
    x: np.ndarray
    median: np.ndarray
    p05: np.ndarray
    p95: np.ndarray
    runs: int
    failed: int
    status: str


class Series:
    """A scenario's table of series. It is long, so its rows are sorted out only once."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._rows = table.groupby(["arm", "variable"], sort=False).indices

    def course(self, arm: str, x: str, y: str) -> Course:
        first = self._rows[arm, y][0]
        return Course(
            arm,
            x=self._values(arm, y, "time") if x == "time" else self._values(arm, x, "median"),
            median=self._values(arm, y, "median"),
            p05=self._values(arm, y, "p05"),
            p95=self._values(arm, y, "p95"),
            runs=self._table["runs"].iloc[first],
            failed=self._table["failed"].iloc[first],
            status=self._table["status"].iloc[first],
        )

    def _values(self, arm: str, variable: str, column: str) -> np.ndarray:
        return self._table[column].to_numpy()[self._rows[arm, variable]]


def draw_runs(chart: charts.Runs, read: Reader) -> Figure:
    panels = [entry.panel for entry in chart.panels]
    has_map = any(panel.kind == "map" for panel in panels)
    figure, cells = grid(len(panels), 2.0 if has_map else 1.75)
    styles = arm_styles(arm for panel in panels for arm in panel.arms)
    lines = [entry for entry in chart.panels if entry.panel.kind == "line"]
    tables = {table for entry in lines for table in entry.tables}
    series = {table: Series(read(table)) for table in tables}
    alike: dict[tuple[object, ...], Axes] = {}
    for axes, panel, entry in zip(cells, panels, chart.panels, strict=True):
        _label(axes, panel, entry.time_label)
        if panel.kind == "line":
            _lines(axes, panel, [series[table] for table in entry.tables], styles)
            # Panels that differ only in their arm are there to be compared.
            first = alike.setdefault((panel.x, *panel.y, *entry.tables), axes)
            if first is not axes:
                axes.sharey(first)
                first.autoscale()
        else:
            draw_snapshot(axes, panel, read(entry.tables[0]), styles)
        if panel.log:
            use_log(axes, "y")
    return figure


def _label(axes: Axes, panel: Panel, time_label: str) -> None:
    named = panel.y if len(panel.y) <= 2 else panel.y[:1]  # the legend has them all
    axes.set_title(wrapped(panel.title, 38))
    axes.set_xlabel(wrapped(time_label if panel.x == "time" else quantity_label(panel.x), 38))
    axes.set_ylabel(wrapped(", ".join(map(quantity_label, named)), 26))


def _lines(axes: Axes, panel: Panel, sources: list[Series], styles: Mapping[str, ArmStyle]) -> None:
    """Colour is the arm. Dashes are the variable or scenario if there are several, else the arm."""
    variants = list(product(zip(panel.scenario, sources, strict=True), panel.y))
    courses = []
    for index, ((scenario, series), name) in enumerate(variants):
        dashes = DASHES[index % len(DASHES)]
        for place, arm in enumerate(panel.arms):
            course, style = series.course(arm, panel.x, name), styles[arm]
            courses.append(course)
            (line,) = axes.plot(
                course.x,
                np.ma.masked_less_equal(course.median, 0) if panel.log else course.median,
                color=style.colour,
                ls=dashes if len(variants) > 1 else style.dashes,
                lw=0.7 if len(course.x) > MANY_POINTS else 1.1,
                zorder=3 - place / 10,
            )
            if index == 0:
                line.set_label(words(arm))
            if panel.x != "time":
                axes.plot(course.x[0], course.median[0], "o", color=style.colour, ms=3)
            elif not np.isnan(course.p05).all():
                band = course.x, course.p05, course.p95
                axes.fill_between(*band, color=style.colour, alpha=0.16, lw=0)
        if len(variants) > 1:
            axes.plot([], [], color="black", ls=dashes, label=_variant_label(panel, scenario, name))
    if any(course.failed for course in courses):
        if not panel.log:
            _cut_off_runaways(axes, courses)
        for course in courses:
            if course.failed:
                _mark_failure(axes, course, styles[course.arm].colour)
    elif not any(np.isfinite(course.median).any() for course in courses):
        say(axes, "undefined")
    settle_flat_axis(axes)


def _variant_label(panel: Panel, scenario: str, name: str) -> str:
    """What tells it from the other lines of its arm."""
    parts = []
    if len(panel.scenario) > 1:
        parts.append(words(scenario))
    if len(panel.y) > 1:
        parts.append(quantity_label(name))
    return ", ".join(parts)


def _cut_off_runaways(axes: Axes, courses: list[Course]) -> None:
    """A run on its way to infinity would flatten all the others."""
    highs, lows = [], [0.0]
    for course in courses:
        median = pd.Series(course.median)  # which skips what is undefined
        if course.failed:
            highs.append(median.quantile(0.9))
            lows.append(median.quantile(0.1))
        else:
            highs += [median.max(), pd.Series(course.p95).max()]
    top, bottom = 2 * pd.Series(highs).max(), 2 * pd.Series(lows).min()
    if 0 < top < axes.get_ylim()[1]:
        axes.set_ylim(bottom - 0.03 * top, top)


def _mark_failure(axes: Axes, course: Course, colour: str) -> None:
    """A cross where the line ends."""
    known = np.flatnonzero(~np.isnan(course.median) & np.isfinite(course.x))
    x, y = (course.x[known[-1]], course.median[known[-1]]) if len(known) else (0, 0)
    label = f"{words(course.arm)}: {words(course.status)}"
    if course.runs > 1:
        label += f" ({course.failed} of {course.runs})"
    axes.plot(
        x,
        np.clip(y, *axes.get_ylim()),
        "X",
        color=colour,
        ms=6,
        mec="white",
        mew=0.5,
        label=label,
        clip_on=False,
        zorder=5,
    )
