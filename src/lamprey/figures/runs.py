"""Runs in time and in the phase plane, beside what they leave at their end."""

from dataclasses import dataclass, replace
from itertools import product, zip_longest

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.study.figure import Panel
from lamprey.figures.courses import Course, Series
from lamprey.figures.shapes import needs_log_axis, outline
from lamprey.figures.snapshots import draw_snapshot
from lamprey.figures.style import (
    DASHES,
    FAST_CYCLES,
    GREY,
    START,
    UNDEFINED,
    ArmStyle,
    add_band,
    add_notes,
    add_remarks,
    arm_styles,
    colours_beside,
    grid,
    line_look,
    name_log_scale,
    note_on,
    on_one_line,
    quantity_label,
    say,
    settle_flat_axis,
    use_log,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.figures.ticks import use_calendar
from lamprey.plan import charts
from lamprey.words import words

PALE = "#999999"
MANY_CYCLES = 8  # a panel with more is made wider
MOST_CYCLES = 20  # that a narrow panel shows one by one


@dataclass(frozen=True)
class Line:
    course: Course
    variant: str
    """What tells it from the other lines of its arm: its scenario, its quantity, both or none."""
    style: ArmStyle


def draw_runs(chart: charts.RunPanels, read: Reader) -> Figure:
    arms = [arm for entry in chart.panels for arm in entry.panel.arms]
    styles = arm_styles(arms, among=chart.all_arms)
    tables = {
        table for entry in chart.panels if entry.panel.kind == "line" for table in entry.tables
    }
    series = {table: Series(read(table)) for table in tables}
    lines = [
        _lines(entry, [series[table] for table in entry.tables], styles)
        if entry.panel.kind == "line"
        else []
        for entry in chart.panels
    ]
    variants = [line.variant for of_panel in lines for line in of_panel if line.variant]
    variant_colours = colours_beside(styles.values(), variants)
    names_arm = len({*chart.all_arms, *arms}) > 1
    figure, cells = _grid(chart, lines)
    alike: dict[tuple[object, ...], list[int]] = {}
    for index, (axes, entry) in enumerate(zip(cells, chart.panels, strict=True)):
        _label(axes, entry)
        if entry.panel.kind == "line":
            lines[index] = _told_apart(axes, lines[index], variant_colours, names_arm)
            alike.setdefault(_what_is_compared(entry), []).append(index)
        else:
            draw_snapshot(axes, entry.panel, read(entry.tables[0]), styles)
            if entry.panel.log:
                use_log(axes, "y")
    for indices in alike.values():
        compared = {cells[index]: lines[index] for index in indices}
        _draw_compared(compared, chart.panels[indices[0]].panel, names_arm)
    add_remarks(figure, chart.remarks)
    return figure


def _draw_compared(compared: dict[Axes, list[Line]], panel: Panel, names_arm: bool) -> None:
    """Panels of the same quantity, which share their y axis."""
    first, *others = compared
    courses = [line.course for lines in compared.values() for line in lines]
    is_log = _is_log(panel, courses)
    for axes in others:
        axes.sharey(first)
    for axes, lines in compared.items():
        _draw_lines(axes, lines, in_time=panel.x == "time", is_log=is_log)
    if is_log:
        use_log(first, "y")
    else:
        if any(course.failed for course in courses):
            _cut_off_runaways(first, courses)
        settle_flat_axis(first)
    for axes, lines in compared.items():
        if is_log:
            name_log_scale(axes)
        _annotate(axes, panel, lines, is_log, names_arm)


def _lines(
    entry: charts.RunPanel, sources: list[Series], styles: dict[str, ArmStyle]
) -> list[Line]:
    panel = entry.panel
    scenarios = zip_longest(panel.scenario, sources, entry.calendar_starts)
    return [
        Line(
            series.course(arm, panel.x, name, start or 0),
            _variant_label(panel, scenario, name),
            styles[arm],
        )
        for (scenario, series, start), name in product(scenarios, panel.y)
        for arm in panel.arms
    ]


def _variant_label(panel: Panel, scenario: str, name: str) -> str:
    parts = []
    if len(panel.scenario) > 1:
        parts.append(words(scenario))
    if len(panel.y) > 1:
        parts.append(quantity_label(name))
    return ", ".join(parts)


def _grid(chart: charts.RunPanels, lines: list[list[Line]]) -> tuple[Figure, list[Axes]]:
    """Cycles and bands need width. But where panels differ in their runs, rows have a meaning."""
    panels = [entry.panel for entry in chart.panels]
    if any(panel.kind == "map" for panel in panels):
        return grid(len(panels), 2.0, chart.columns)
    runs = {(panel.x, *panel.scenario, *panel.arms) for panel in panels}
    courses = [line.course for of_panel in lines for line in of_panel]
    is_busy = any(course.cycles > MANY_CYCLES or course.has_band for course in courses)
    if len(panels) > 4 and len(runs) == 1 and panels[0].x == "time" and is_busy:
        return grid(len(panels), 1.45, chart.columns or 2)
    return grid(len(panels), 1.75, chart.columns)


def _what_is_compared(entry: charts.RunPanel) -> tuple[object, ...]:
    """Panels that agree in this share their y axis."""
    panel = entry.panel
    runs = () if panel.x == "time" else entry.tables  # a path's shape matters more than its size
    return panel.study, panel.log, panel.x, *panel.y, *runs


def _is_log(panel: Panel, courses: list[Course]) -> bool:
    if panel.log is not None:
        return panel.log
    is_plain = not any(course.failed or (course.p05 <= 0).any() for course in courses)
    return panel.x == "time" and is_plain and needs_log_axis([each.median for each in courses])


def _label(axes: Axes, entry: charts.RunPanel) -> None:
    panel, time_label = entry.panel, entry.time_label
    if any(entry.calendar_starts) and (panel.kind, panel.x) == ("line", "time"):
        use_calendar(axes)
    names = [quantity_label(name) for name in panel.y]
    named = ", ".join(names) if len(names) <= 2 else f"{names[0]} and others"
    axes.set_title(wrapped(panel.title, 38))
    axes.set_xlabel(wrapped(time_label if panel.x == "time" else quantity_label(panel.x), 38))
    axes.set_ylabel(wrapped(named, 22))


def _told_apart(
    axes: Axes, lines: list[Line], variant_colours: dict[str, str], names_arm: bool
) -> list[Line]:
    """Colour is the arm, and dashes the variant. With one arm, colour is the variant too."""
    arms = {line.course.arm: line.style for line in lines}
    variants = list(dict.fromkeys(line.variant for line in lines))
    if len(arms) > 1 or (names_arm and len(variants) == 1):
        for arm, style in arms.items():
            axes.plot([], [], color=style.colour, ls=style.dashes, label=words(arm))
    if len(variants) == 1:
        return lines
    restyled = []
    for line in lines:
        dashes = DASHES[variants.index(line.variant) % len(DASHES)]
        colour = line.style.colour if len(arms) > 1 else variant_colours[line.variant]
        axes.plot([], [], color=PALE if len(arms) > 1 else colour, ls=dashes, label=line.variant)
        restyled.append(replace(line, style=replace(line.style, colour=colour, dashes=dashes)))
    return restyled


def _draw_lines(axes: Axes, lines: list[Line], in_time: bool, is_log: bool) -> None:
    cycles = max(line.course.cycles for line in lines)
    bands = sum(line.course.has_band for line in lines)
    inches = axes.bbox.width / axes.figure.dpi
    most = max(MOST_CYCLES, inches * (8 if len(lines) > 1 else 12))
    for line in lines:
        course, style = line.course, line.style
        y = np.where(course.median > 0, course.median, np.nan) if is_log else course.median
        if not in_time:
            _path(axes, line, y, is_tangled=len({line.course.arm for line in lines}) > 1)
        elif course.period and cycles > most and not bands:
            _cycles_in_outline(axes, course.x, outline(y, course.period), style)
        else:
            axes.plot(course.x, y, **line_look(style))
            if course.has_band:
                add_band(axes, course.x, course.p05, course.p95, style, among=bands)


def _cycles_in_outline(
    axes: Axes, time: np.ndarray, edges: tuple[np.ndarray, np.ndarray], style: ArmStyle
) -> None:
    step = max(1, len(time) // 1000)  # the fill lies under its edges, so it needs no detail
    low, high = (edge[::step] for edge in edges)
    axes.fill_between(time[::step], low, high, color=style.colour, alpha=0.13, lw=0)
    axes.plot(time, np.column_stack(edges), **line_look(style))
    axes.fill_between([], [], color=GREY, alpha=0.25, lw=0, label=FAST_CYCLES)


def _path(axes: Axes, line: Line, y: np.ndarray, is_tangled: bool) -> None:
    """Of spirals that would hide each other, the last turn stands out."""
    x, period, style = line.course.x, line.course.period, line.style
    if is_tangled and period:
        axes.plot(x, y, color=style.colour, lw=0.4, alpha=min(0.4, 5 / line.course.cycles))
        last = slice(-round(1.1 * period), None)
        axes.plot(x[last], y[last], **line_look(style))
        axes.plot(x[-1], y[-1], style.marker, color=style.colour, ms=2.5, zorder=3)
        axes.plot([], [], color=PALE, label="pale: before the last cycle")
    else:
        axes.plot(x, y, **line_look(style))
    axes.plot(x[0], y[0], "o", color="black", mfc="white", mew=0.7, zorder=4, label=START)


def _annotate(axes: Axes, panel: Panel, lines: list[Line], is_log: bool, names_arm: bool) -> None:
    """With why a line ends early or is not there, and with the arm if no colour tells it."""
    arm, *other_arms = {line.course.arm for line in lines}
    of_arm = f"arm: {words(arm)}" if names_arm and lines[0].variant and not other_arms else ""
    undefined, at_zero, curves = [], [], {}
    for line in lines:
        course, name = line.course, line.variant or line.course.arm
        if line.variant and other_arms:
            name = f"{course.arm}, {line.variant}"
        if course.failed:
            _mark_failure(axes, course, line.style.colour)
        elif not np.isfinite(course.median).any():
            undefined.append(name)
        elif is_log and not (course.median > 0).any():
            at_zero.append(name)
        elif panel.x == "time":
            curves[name] = course.median
    if len(undefined) == len(lines):
        say(axes, UNDEFINED)
    else:
        lacking = note_on(undefined, UNDEFINED), note_on(at_zero, "never above 0")
        is_cut = any((line.course.median > axes.get_ylim()[1]).any() for line in lines)
        cut = "a failed run leaves the axis" if is_cut else ""
        add_notes(axes, of_arm, *lacking, cut, *on_one_line(axes, curves))


def _cut_off_runaways(axes: Axes, courses: list[Course]) -> None:
    """A run on its way to infinity would flatten all the others."""
    highs, lows = [], [0.0]
    for course in courses:
        median = pd.Series(course.median)  # which skips what is undefined
        if course.failed:
            highs += [median.quantile(0.9), 0.7 * pd.Series(course.p95).quantile(0.9)]
            lows.append(median.quantile(0.1))
        else:
            highs += [median.max(), pd.Series(course.p95).max()]
            lows.append(pd.Series(course.p05).min())
    top, bottom = 2 * pd.Series(highs).max(), 2 * pd.Series(lows).min()
    if 0 < top < axes.get_ylim()[1]:
        axes.set_ylim(bottom - 0.03 * top, top)


def _mark_failure(axes: Axes, course: Course, colour: str) -> None:
    """A cross where the line ends."""
    known = np.flatnonzero(~np.isnan(course.median) & np.isfinite(course.x))
    start = np.nan_to_num(course.x[0])
    x, y = (course.x[known[-1]], course.median[known[-1]]) if len(known) else (start, 0)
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
