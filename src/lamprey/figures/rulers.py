"""Axes that draw their ticks directly.

Matplotlib makes five artists of each tick, and places and measures them again for every pass of the
layout and every file. That is more than half of the time of a figure with several panels. Here its
locators and formatters still choose the ticks, so limits, scales, `set_xticks` and labels work as
usual. Ticks are at the bottom and the left, unrotated, and have no grid lines.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from matplotlib.transforms import Bbox, IdentityTransform

from lamprey.figures.lettering import Lettering, pixels_per_point

# In points.
MAJOR_LENGTH, MINOR_LENGTH, TICK_WIDTH = 3.5, 2.0, 0.6
TO_TICK_LABELS = 7.0  # from the panel
TO_LABEL = 4.0  # from the ticks' labels

Point = tuple[float, float]


@dataclass(frozen=True)
class Markings:
    """What an axis shows. A place is a share of its length."""

    lengths: dict[float, float]
    """Of the tick at each place."""
    tick_labels: dict[float, str]
    label: str


class _Ruler(Axis):
    """What the two axes share. Its markings are kept, so ask for them only when all is plotted."""

    majorTicks = minorTicks = ()  # type: ignore[assignment]
    shows_labels: str
    """The key of `tick_params` that says whether it does."""

    def __init__(self, axes: Axes) -> None:
        super().__init__(axes, clear=False)
        self._by_room: dict[int, Markings] = {}
        self._room: int | None = None

    def get_major_ticks(self, numticks: int | None = None) -> list[Tick]:
        return []

    def markings(self) -> Markings:
        """As the layout last measured them. Others might not fit the margin that it left."""
        room = self.get_tick_space() if self._room is None else self._room
        if room not in self._by_room:
            self._by_room[room] = self._mark()
        return self._by_room[room]

    def _mark(self) -> Markings:
        values, formatter = list(self.get_majorticklocs()), self.get_major_formatter()
        major, minor = self._in_view(values), self._in_view(self.get_minorticklocs())
        lengths = dict.fromkeys(minor.values(), MINOR_LENGTH)
        lengths |= dict.fromkeys(major.values(), MAJOR_LENGTH)
        label = self.get_label_text()
        if not self.get_tick_params().get(self.shows_labels, True):
            return Markings(lengths, {}, label)
        texts = dict(zip(values, formatter.format_ticks(values), strict=True))
        if factor := formatter.get_offset():
            label = f"{label}\n\N{MULTIPLICATION SIGN} {factor}".lstrip()
        return Markings(lengths, {place: texts[value] for value, place in major.items()}, label)

    def _in_view(self, values: Iterable[float]) -> dict[float, float]:
        """The place of each value that lies within the limits."""
        values = list(values)
        start, end, *scaled = self.get_transform().transform([*self.get_view_interval(), *values])
        places = (np.array(scaled) - start) / (end - start)
        return {
            value: place
            for value, place in zip(values, places.tolist(), strict=True)
            if -1e-10 <= place <= 1 + 1e-10
        }

    def _tick_label_size(self) -> float:
        return self.get_tick_params().get("labelsize", rcParams["xtick.labelsize"])


class BottomRuler(_Ruler, XAxis):
    shows_labels = "labelbottom"

    @cached_property
    def _small(self) -> Lettering:
        return Lettering(self._tick_label_size(), "center")

    @cached_property
    def _large(self) -> Lettering:
        return Lettering(self.label.get_fontsize(), "center")

    def _depth(self, markings: Markings) -> float:
        """How far the ticks and their labels reach from the panel."""
        heights = [self._small.height(text) for text in markings.tick_labels.values()]
        return TO_TICK_LABELS + max(heights) if heights else MAJOR_LENGTH

    def get_tightbbox(self, renderer: Any = None, *, for_layout_only: bool = False) -> Bbox:
        self._room = self.get_tick_space()  # it changes as the layout resizes the panel
        markings, panel, pixels = self.markings(), self.axes.bbox.frozen(), self.figure.dpi / 72
        depth, reach = self._depth(markings), [panel.x0, panel.x1]
        if markings.label:
            depth += TO_LABEL + self._large.height(markings.label)
        for place, text in markings.tick_labels.items():
            middle, half = panel.x0 + place * panel.width, pixels * self._small.width(text) / 2
            reach += [middle - half, middle + half]
        return Bbox.from_extents(min(reach), panel.y0 - pixels * depth, max(reach), panel.y0)

    def draw(self, renderer: RendererBase) -> None:
        markings, pixels = self.markings(), pixels_per_point(renderer)
        left, bottom, width, _ = self.axes.bbox.bounds
        ends: list[Point] = []
        for place, length in markings.lengths.items():
            x = left + place * width
            ends += [(x, bottom), (x, bottom - pixels * length)]
        _draw_ticks(renderer, ends)
        taken_up_to = -np.inf
        for place, text in sorted(markings.tick_labels.items()):
            middle, half = left + place * width, pixels * self._small.width(text) / 2
            if middle - half > taken_up_to:  # or it would run into the one before
                self._small.write(renderer, text, middle, bottom - pixels * TO_TICK_LABELS)
                taken_up_to = middle + half
        top = bottom - pixels * (self._depth(markings) + TO_LABEL)
        self._large.write(renderer, markings.label, left + width / 2, top)


class LeftRuler(_Ruler, YAxis):
    shows_labels = "labelleft"

    @cached_property
    def _small(self) -> Lettering:
        return Lettering(self._tick_label_size(), "right")

    @cached_property
    def _large(self) -> Lettering:
        return Lettering(self.label.get_fontsize(), "center", upright=True)

    def _depth(self, markings: Markings) -> float:
        """How far the ticks and their labels reach from the panel."""
        widths = [self._small.width(text) for text in markings.tick_labels.values()]
        return TO_TICK_LABELS + max(widths) if widths else MAJOR_LENGTH

    def _label_depth(self, label: str) -> float:
        """How far its label reaches from the panel. The labels of a column line up."""
        rulers = [axes.yaxis for axes in self.figure.axes if isinstance(axes.yaxis, LeftRuler)]
        column = [ruler for ruler in rulers if ruler._column_number == self._column_number]
        depth = max(ruler._depth(ruler.markings()) for ruler in column)
        return depth + TO_LABEL + self._large.height(label)

    @cached_property
    def _column_number(self) -> int:
        cell = self.axes.get_subplotspec()
        return cell.colspan.start if cell else 0

    def get_tightbbox(self, renderer: Any = None, *, for_layout_only: bool = False) -> Bbox:
        self._room = self.get_tick_space()  # it changes as the layout resizes the panel
        markings, panel, pixels = self.markings(), self.axes.bbox.frozen(), self.figure.dpi / 72
        depth = self._label_depth(markings.label) if markings.label else self._depth(markings)
        reach = [panel.y0, panel.y1]
        for place, text in markings.tick_labels.items():
            middle, half = panel.y0 + place * panel.height, pixels * self._small.height(text) / 2
            reach += [middle - half, middle + half]
        return Bbox.from_extents(panel.x0 - pixels * depth, min(reach), panel.x0, max(reach))

    def draw(self, renderer: RendererBase) -> None:
        markings, pixels = self.markings(), pixels_per_point(renderer)
        left, bottom, _, height = self.axes.bbox.bounds
        ends: list[Point] = []
        for place, length in markings.lengths.items():
            y = bottom + place * height
            ends += [(left, y), (left - pixels * length, y)]
        _draw_ticks(renderer, ends)
        for place, text in markings.tick_labels.items():
            top = bottom + place * height + pixels * self._small.top_to_middle(text)
            self._small.write(renderer, text, left - pixels * TO_TICK_LABELS, top)
        if markings.label:
            depth = self._label_depth(markings.label)
            self._large.write(renderer, markings.label, left - pixels * depth, bottom + height / 2)


def _draw_ticks(renderer: RendererBase, ends: list[Point]) -> None:
    """A line between each pair of points."""
    if ends:
        pen = renderer.new_gc()
        pen.set_linewidth(TICK_WIDTH)
        pen.set_snap(True)
        path = Path(ends, [Path.MOVETO, Path.LINETO] * (len(ends) // 2))
        renderer.draw_path(pen, path, IdentityTransform())
        pen.restore()


class RuledAxes(Axes):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.patch.set_visible(False)  # white on white
        for spine in self.spines.values():
            spine.set_position(("outward", 0))  # it would wait for the first tick
            spine.set_in_layout(False)  # the rulers reach further

    def _init_axis(self) -> None:
        """Matplotlib's hook for axes of another kind."""
        self.xaxis, self.yaxis = BottomRuler(self), LeftRuler(self)
        for side in ("bottom", "top"):
            self.spines[side].register_axis(self.xaxis)
        for side in ("left", "right"):
            self.spines[side].register_axis(self.yaxis)
