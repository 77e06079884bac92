"""One question's answer beside every test of it, small enough to stand by its sentences."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures.effect_axis import use_effect_axis
from lamprey.figures.style import (
    GREY,
    RED,
    metric_label,
    stripe_rows,
    subplots,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.tables.answers import (
    Answer,
    answers_to,
    comparable,
    has_failed,
    has_value,
    is_firm,
    rises_and_falls,
)
from lamprey.tables.arrow import rows_from
from lamprey.tables.robustness import RobustnessRow

SIZE = (2.6, 1.85)  # inches
LARGEST = 5  # a larger change is drawn at the edge
BEYOND_THE_EDGE: dict[float, str] = {-LARGEST: "<", LARGEST: ">"}
UNIT = "change\N{NO-BREAK SPACE}in\N{NO-BREAK SPACE}%"
BLANK = {"fc": "white", "lw": 0, "pad": 1}  # behind text, over the line at 0
OTHER_CASES = {
    "values": "other values",
    "start": "other starts",
    "window": "other times",
    "variant": "other equations",
    "chance": "chance",
}


@dataclass(frozen=True)
class Mark:
    label: str
    marker: str
    colour: str
    fill: str


FIRM = Mark("firm", "o", "black", "black")
UNSURE = Mark("not firm", "o", GREY, "white")
TURNS = Mark("turns", "D", RED, RED)


def draw_answer(chart: charts.Answer, read: Reader) -> Figure:
    table = pa.Table.from_pandas(read(chart.robustness), nthreads=1)
    lead, *others = answers_to(chart.question, rows_from(RobustnessRow, table))
    lines = {"the answer": [lead.found]}
    for axis, label in OTHER_CASES.items():
        if cases := [case for case in lead.cases if case.tried.axis == axis]:
            lines[label] = cases
    others = comparable(lead, others)
    # A change in a metric of which less is more cannot share an axis with one of which more is.
    if alike := [other.found for other in others if other.found.reversed == lead.found.reversed]:
        lines["other studies"] = alike
    figure, ((axes,),) = subplots(SIZE)
    axes.axvline(0, color=GREY, lw=0.5)
    for line, rows in enumerate(lines.values()):
        _draw_line(axes, line, [row for row in rows if has_value(row)], lead)
        if not any(map(has_value, rows)):
            text = "runs failed" if all(map(has_failed, rows)) else "no value"
            axes.text(0, line, text, ha="center", va="center", color=GREY, bbox=BLANK)
    axes.set_yticks(range(len(lines)), list(lines))
    stripe_rows(axes, len(lines))
    measured = lead.found.measured
    label = metric_label(f"{measured.subject}.{measured.metric}")
    use_effect_axis(axes, wrapped(f"{label}, {UNIT}", 28), LARGEST)
    _add_key(axes)
    return figure


def _draw_line(axes: Axes, line: int, rows: list[RobustnessRow], lead: Answer) -> None:
    rows = sorted(rows, key=_place)
    # Neighbours stand a little above and below each other, so that none hides the next.
    heights = np.resize([-0.16, 0.16], len(rows)) if len(rows) > 1 else [0.0] * len(rows)
    for row, height in zip(rows, heights, strict=True):
        mark = FIRM if is_firm(row) else UNSURE
        if any(row is turn for turn in lead.turns):
            mark = TURNS
        place = _place(row)
        marker = BEYOND_THE_EDGE.get(place, mark.marker)
        axes.plot(place, line + height, marker, c=mark.colour, mfc=mark.fill, mew=0.7)
        if row is lead.found:
            ends = np.clip([row.change.change_p05, row.change.change_p95], -LARGEST, LARGEST)
            axes.hlines(line, *ends, color=mark.colour, zorder=1.5)


def _place(row: RobustnessRow) -> float:
    change = row.change.change
    if math.isnan(change):  # from 0, any change is endless
        rises, falls = rises_and_falls(row)
        change = math.copysign(math.inf, rises - falls)
    return float(np.clip(change, -LARGEST, LARGEST))


def _add_key(axes: Axes) -> None:
    """Tighter than the usual legend, and the same in every answer."""
    marks = (FIRM, UNSURE, TURNS)
    handles = [axes.plot([], [], m.marker, c=m.colour, mfc=m.fill, mew=0.7)[0] for m in marks]
    axes.figure.legend(
        handles,
        [mark.label for mark in marks],
        loc="outside lower right",
        ncols=len(marks),
        handletextpad=0,
        columnspacing=0.8,
        borderpad=0,
    )
