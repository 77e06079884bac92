"""The time series and the phase portrait. A move changes their data, and builds nothing anew."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTickFormatter,
    Column,
    ColumnDataSource,
    HoverTool,
    NoOverlap,
    PlainText,
    Range1d,
)
from bokeh.plotting import figure

from lamprey.config.model.file import Model
from lamprey.explore.markup import LINE_WIDTH, dashes, source
from lamprey.explore.outcome import Outcome
from lamprey.explore.scales import linear_limits, log_limits
from lamprey.figures.style import GREY, ArmStyle, arm_styles, quantity_label

SHORT, TALL = 195, 385  # heights, in pixels


@dataclass(frozen=True)
class Frame:
    """All that the plots are built from, besides their data."""

    styles: dict[str, ArmStyle]
    series: list[str]
    across: str
    up: str
    logarithmic: bool
    time_label: str
    start: float
    """What the axis shows at time 0."""
    stop: float
    is_discrete: bool


class Plots:
    def __init__(self) -> None:
        self._panels = Column(name="panels", sizing_mode="stretch_width")
        self._panels.stylesheets = [source("controls.css")]
        self._portrait = Column(name="portrait", sizing_mode="stretch_width")
        self._frame: Frame | None = None
        self.roots = [self._panels, self._portrait]

    def show(self, model: Model, outcome: Outcome) -> None:
        settings = outcome.settings
        frame = Frame(
            arm_styles(settings.arms, among=model.arms),
            settings.series,
            settings.across,
            settings.up,
            settings.logarithmic,
            model.time.label,
            model.calendar_start or 0,
            model.time.stop,
            model.facts.is_discrete,
        )
        if is_new := frame != self._frame:
            self._frame, self._series, self._phase = frame, TimeSeries(frame), Portrait(frame)
        self._series.show(outcome)
        self._phase.show(outcome)
        if is_new:
            self._panels.css_classes = ["panels", "many"] if len(frame.series) > 3 else ["panels"]
            self._panels.children = list(self._series.panels.values())
            self._portrait.children = [self._phase.plot]

    def clear(self) -> None:
        self._frame, self._panels.children, self._portrait.children = None, [], []


class TimeSeries:
    """Its columns are named as `plastic prey line`, and `low` and `high` for a band's edges."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._source = ColumnDataSource(name="time series")
        self._failures = {name: ColumnDataSource() for name in frame.series}
        time = Range1d(start=frame.start, end=frame.start + frame.stop, bounds="auto")
        self.panels = {name: self._panel(name, time) for name in frame.series}

    def _panel(self, name: str, time: Range1d) -> figure:
        frame = self._frame
        plot = _plot(frame.time_label, quantity_label(name), time, False, frame.logarithmic)
        plot.height = TALL if len(frame.series) == 1 else SHORT
        drawn = list(reversed(frame.styles.items()))  # the first arm goes on top
        for arm, style in drawn:
            low, high = f"{arm} {name} low", f"{arm} {name} high"
            plot.varea("time", low, high, source=self._source, color=style.colour, alpha=0.11)
        for arm, style in drawn:
            line = plot.line("time", f"{arm} {name} line", source=self._source, **_pen(style))
        _mark_ends(plot, self._failures[name])
        # A tooltip reads @ and $ in its text, so it gets only the model's checked names.
        values = [(arm, f"@{{{arm} {name} line}}") for arm in frame.styles]
        when = "@time{0.[0000]}" if frame.start else "@time"  # or 1967.5 would be 1.968e+3
        tooltips = [("time", when), *values]
        plot.add_tools(HoverTool(tooltips=tooltips, renderers=[line], mode="vline", visible=False))
        return plot

    def show(self, outcome: Outcome) -> None:
        logarithmic, time = self._frame.logarithmic, self._frame.start + outcome.time
        columns = {"time": time}
        for name, plot in self.panels.items():
            lines = _lines(outcome, name)
            bands = (outcome.over_draws or outcome.at_sliders).bands
            edges = [edge for arm in lines for edge in (bands[arm][name].p05, bands[arm][name].p95)]
            low, high = _fit(plot.y_range, _to_fit(outcome, lines), edges, logarithmic)
            for arm, line in lines.items():
                columns[f"{arm} {name} line"] = _drawable(line, logarithmic)
                columns[f"{arm} {name} low"] = bands[arm][name].p05.clip(low, high)
                columns[f"{arm} {name} high"] = bands[arm][name].p95.clip(low, high)
            failures = [
                _end(time, lines[arm].clip(low, high), self._frame.styles[arm], "x")
                for arm in outcome.at_sliders.reasons
            ]
            _show_marks(self._failures[name], failures)
        self._source.data = columns


class Portrait:
    """One series against another, or against its own change if both axes have the same one."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._is_change = frame, frame.across == frame.up
        self._source, self._marks = ColumnDataSource(name="phase portrait"), ColumnDataSource()
        across, up = quantity_label(frame.across), quantity_label(frame.up)
        self._is_log_up = frame.logarithmic and not self._is_change
        up = f"change of {up} per unit of time" if self._is_change else up
        self.plot = _plot(across, up, Range1d(), frame.logarithmic, self._is_log_up)
        self.plot.height = TALL
        self.plot.xaxis.ticker.desired_num_ticks = 3  # type: ignore[union-attr]
        for arm, style in reversed(frame.styles.items()):
            x, y = f"{arm} across", f"{arm} up"
            pen = _pen(style, width=0.5 if frame.is_discrete else 1.4)
            self.plot.line(x, y, source=self._source, **pen)
            if frame.is_discrete:  # nothing lies between its steps
                self.plot.scatter(x, y, source=self._source, color=style.colour, size=3)
        _mark_ends(self.plot, self._marks)

    def show(self, outcome: Outcome) -> None:
        frame, columns, marks = self._frame, {}, []
        across, up = _lines(outcome, frame.across), _lines(outcome, frame.up)
        if self._is_change:
            with np.errstate(all="ignore"):
                up = {arm: np.diff(line) / np.diff(outcome.time) for arm, line in up.items()}
            across = {arm: line[:-1] for arm, line in across.items()}
        x_limits = _fit(self.plot.x_range, _to_fit(outcome, across), [], frame.logarithmic)
        y_limits = _fit(self.plot.y_range, _to_fit(outcome, up), [], self._is_log_up)
        for arm, style in reversed(frame.styles.items()):
            columns[f"{arm} across"] = _drawable(across[arm], frame.logarithmic)
            columns[f"{arm} up"] = _drawable(up[arm], self._is_log_up)
            x, y = across[arm].clip(*x_limits), up[arm].clip(*y_limits)
            # A start beyond the axes has no ring, which would claim a place where it was not.
            marks.append(Mark(across[arm][0], up[arm][0], "circle", style.colour, "white"))
            marks.append(_end(x, y, style, "x" if arm in outcome.at_sliders.reasons else "circle"))
        self._source.data = columns
        _show_marks(self._marks, marks)


def _plot(x_label: str, y_label: str, x_range: Range1d, is_log_x: bool, is_log_y: bool) -> figure:
    plot = figure(
        x_range=x_range,
        y_range=Range1d(),
        x_axis_type="log" if is_log_x else "linear",
        y_axis_type="log" if is_log_y else "linear",
        tools="xbox_zoom,reset,save",
        active_drag=None,  # so that a finger scrolls the page
        toolbar_location="above",
        toolbar_inner=True,
        sizing_mode="stretch_width",
        outline_line_color=None,
        min_border_left=62,
        min_border_right=14,
        min_border_top=10,
    )
    plot.toolbar.update(logo=None, autohide=True)
    # Bokeh would typeset what stands between $$ and $$ in a plain string.
    plot.xaxis.axis_label, plot.yaxis.axis_label = PlainText(text=x_label), PlainText(text=y_label)
    for axis, is_log in ((plot.xaxis[0], is_log_x), (plot.yaxis[0], is_log_y)):
        axis.update(
            axis_label_text_font_style="normal",
            axis_label_text_color="#1f2933",
            major_label_text_color=GREY,
            major_label_policy=NoOverlap(),
            axis_line_color="#9aa5b1",
            major_tick_line_color="#9aa5b1",
            major_tick_in=0,
            minor_tick_line_color=None,
        )
        axis.ticker.desired_num_ticks = 5  # type: ignore[union-attr]
        if not is_log:
            axis.formatter = BasicTickFormatter(power_limit_high=6, power_limit_low=-4)
    plot.xgrid.visible, plot.ygrid.grid_line_color = False, "#eef1f4"
    return plot


def _pen(style: ArmStyle, width: float = LINE_WIDTH) -> dict[str, Any]:
    return {"line_color": style.colour, "line_dash": dashes(style), "line_width": width}


def _lines(outcome: Outcome, name: str) -> dict[str, np.ndarray]:
    return {arm: bands[name].median for arm, bands in outcome.at_sliders.bands.items()}


def _drawable(line: np.ndarray, logarithmic: bool) -> np.ndarray:
    return np.where(line > 0, line, np.nan) if logarithmic else line


def _to_fit(outcome: Outcome, lines: dict[str, np.ndarray]) -> list[np.ndarray]:
    """A run that blew up would flatten the others."""
    whole = [line for arm, line in lines.items() if arm not in outcome.at_sliders.reasons]
    return whole or list(lines.values())


def _fit(
    axis: Any, lines: list[np.ndarray], edges: list[np.ndarray], logarithmic: bool
) -> tuple[float, float]:
    low, high = (log_limits if logarithmic else linear_limits)(lines, edges)
    if (axis.reset_start, axis.reset_end) != (low, high):
        axis.update(start=low, end=high, reset_start=low, reset_end=high)
    return low, high


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    marker: str
    colour: str
    fill: str


def _end(x: np.ndarray, y: np.ndarray, style: ArmStyle, marker: str) -> Mark:
    """At the last point that is known."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    last = known[-1] if len(known) else 0
    return Mark(x[last], y[last], marker, style.colour, style.colour)


def _mark_ends(plot: figure, marks: ColumnDataSource) -> None:
    plot.scatter(
        "x",
        "y",
        source=marks,
        marker="marker",
        size=10,
        line_width=2,
        line_color="colour",
        fill_color="fill",
        level="overlay",  # so that the plot's edge does not cut a cross in half
    )


def _show_marks(source: ColumnDataSource, marks: list[Mark]) -> None:
    if marks or not source.data or len(source.data["x"]):
        columns = Mark.__dataclass_fields__
        source.data = {name: [getattr(mark, name) for mark in marks] for name in columns}
