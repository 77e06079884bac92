"""Every answer in every case, as a table of coloured cells."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from lamprey.config.study.answers import AXES, REFERENCE, USUAL_CONTRAST
from lamprey.figures.style import BLUE, GREY, RED, WIDTH, metric_label, subplots
from lamprey.figures.tables import Reader
from lamprey.number_formats import MINUS, is_too_small_to_write, with_sign
from lamprey.plan import charts
from lamprey.tables.answers import BELOW_ONE, FAILED, FLAGGED, MOSTLY
from lamprey.tables.groups import too_many_failed
from lamprey.words import words


class Shade(NamedTuple):
    label: str
    fill: str
    ink: str = "black"


SHADES = {
    "raises": Shade("more", BLUE, "white"),
    "mostly raises": Shade("mostly more", "#B9DCF0"),
    "depends": Shade("varies", "#DDDDDD"),
    "mostly lowers": Shade("mostly less", "#F7CFB0"),
    "lowers": Shade("less", RED, "white"),
    "none": Shade("no effect", "#F6F6F6"),
    "undefined": Shade("no value", "white"),
}
AXIS_TITLES = {
    "values": "Values",
    "start": "Start",
    "window": "Time",
    "variant": "Equations",
    "chance": "Chance",
}
GAP = 0.4  # between axes, in cells
HEADING = 1.5  # the height of a question, in rows
AXIS_LINE = 1.0  # that of the axes' titles
FEWEST_COLUMNS = 9  # that there is room for, or a few cells would stretch across the page
ROW, CELL, LETTER = 0.138, 0.33, 0.055  # inches
_CORNERS = np.array([(-0.46, -0.42), (0.46, -0.42), (0.46, 0.42), (-0.46, 0.42)])

Places = dict[tuple[str, str], float]  # of each axis and case, from the left


def draw_robustness(chart: charts.Robustness, read: Reader) -> Figure:
    """All in one panel whose unit is a cell, so that a small table is laid out like a large one."""
    table = read(chart.robustness)
    places = _columns(table)
    table["x"] = [places[tried] for tried in zip(table["axis"], table["case"], strict=True)]
    table["shade"], table["text"] = _shades(table), _texts(table)
    asked = [heading for heading in chart.headings if heading.question in set(table["question"])]
    lines = len(table.groupby(["question", "study"])) + HEADING * len(asked) + AXIS_LINE
    last = max(places.values())
    longest_case = max(len(_cut(case)) for _, case in places)
    size = (max(WIDTH, 3 + CELL * (last + 1)), 0.75 + LETTER * longest_case + ROW * lines)
    figure, ((axes,),) = subplots(size)
    axes.set_axis_off()
    axes.set_xlim(-0.55, max(last, FEWEST_COLUMNS) + 0.55)
    axes.set_ylim(lines, 0)
    top = AXIS_LINE
    for heading in asked:
        rows = table[table["question"] == heading.question]
        top += HEADING
        _write(axes, _cut(heading.asks, 80), -0.46, top - 0.6, weight="bold", in_layout=False)
        _draw_cells(axes, rows, top + 0.5)
        _label_rows(axes, rows, top + 0.5, right=last + 0.6)
        top += rows["study"].nunique()
    _label_cases(axes, places)
    _add_keys(axes, table)
    return figure


def _columns(table: pd.DataFrame) -> Places:
    """Cases of one name share a column."""
    places: Places = {}
    x = 0.0
    for axis in AXES:
        cases = list(table.loc[table["axis"] == axis, "case"].unique())
        for case in sorted(cases) if axis == "variant" else cases:
            places[axis, case] = x
            x += 1
        if cases:
            x += GAP
    return places


def _shades(table: pd.DataFrame) -> pd.Series:
    depends = table["direction"] == "depends"
    shades = table["direction"].mask(depends & (table["positive"] >= MOSTLY), "mostly raises")
    return shades.mask(depends & (table["negative"] >= MOSTLY), "mostly lowers")


def _texts(table: pd.DataFrame) -> pd.Series:
    below_one = np.where(table["below_one"] >= FLAGGED, BELOW_ONE, "")
    failed = np.where(too_many_failed(table["failed"], table["runs"]), FAILED, "")
    return table["change"].map(_per_cent) + below_one + failed


def _per_cent(change: float) -> str:
    """Short enough for a cell. Only no change at all is written as 0."""
    if np.isnan(change):
        return "n/a"
    if is_too_small_to_write(change):
        return "0.0"
    if abs(change) >= 9.995:
        return ">999" if change > 0 else f"<{MINUS}999"
    return with_sign(change).removesuffix("%")


def _draw_cells(axes: Axes, rows: pd.DataFrame, top: float) -> None:
    studies = list(rows["study"].unique())
    centres = np.column_stack([rows["x"], [top + studies.index(study) for study in rows["study"]]])
    boxes, shades = centres[:, None] + _CORNERS, [SHADES[shade] for shade in rows["shade"]]
    fills = [shade.fill for shade in shades]
    axes.add_collection(PolyCollection(list(boxes), facecolors=fills, linewidths=0))
    # An answer that was never firm cannot be lost.
    firm = rows.loc[(rows["case"] == REFERENCE) & (rows["direction"] != "depends"), "study"]
    is_lost = (rows["agrees"].isin([False]) & rows["study"].isin(firm)).to_numpy()
    frames = PolyCollection(list(boxes[is_lost]), facecolors="none", edgecolors="black")
    axes.add_collection(frames)
    for (x, y), shade, text in zip(centres, shades, rows["text"], strict=True):
        _write(axes, text, x, y + 0.05, ha="center", size=5.5, color=shade.ink, in_layout=False)


def _label_rows(axes: Axes, rows: pd.DataFrame, top: float, right: float) -> None:
    for line, row in enumerate(rows.drop_duplicates("study").to_dict("records")):
        _write(axes, _cut(row["study"]), -0.6, top + line, ha="right")
        measured = _cut(metric_label(f"{row['subject']}.{row['metric']}"), 28)
        if row["reversed"]:
            measured += " (less is more)"
        if row["contrast"] != USUAL_CONTRAST:
            measured += f", {_cut(row['contrast'])}"
        _write(axes, measured, right, top + line, size=5.5, color=GREY)


def _label_cases(axes: Axes, places: Places) -> None:
    for (_, case), x in places.items():
        _write(axes, _cut(case), x, 0, ha="center", va="bottom", rotation=90)
    for axis, title in AXIS_TITLES.items():
        if along := [x for (of_case, _), x in places.items() if of_case == axis]:
            _write(axes, title, (along[0] + along[-1]) / 2, 0.7, ha="center", color=GREY)


def _write(axes: Axes, text: str, x: float, y: float, **style: Any) -> None:
    axes.text(x, y, text, {"size": 6.5, "va": "center"}, **style)


def _cut(name: str, most: int = 24) -> str:
    return words(name if len(name) <= most else name[: most - 3] + "...")


def _add_keys(axes: Axes, table: pd.DataFrame) -> None:
    for name, shade in SHADES.items():
        if name in set(table["shade"]):
            axes.plot([], [], "s", color=shade.fill, mec=GREY, mew=0.3, ms=7, label=shade.label)
    axes.plot([], [], "s", mfc="none", mec="black", ms=7, label="a firm answer is lost")
    for mark, label in ((BELOW_ONE, "below one animal"), (FAILED, "runs failed")):
        if table["text"].str.contains(mark, regex=False).any():
            axes.plot([], [], " ", label=f"{mark} {label}")
    axes.plot([], [], " ", label="numbers: change in %")
