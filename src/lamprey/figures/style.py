"""One style for every figure."""

import math
import textwrap
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from lamprey.figures.fonts import fonts_for
from lamprey.figures.shapes import coinciding
from lamprey.figures.ticks import write_whole_numbers
from lamprey.words import words

DPI = 300
WIDTH = 7.2  # inches: two columns of a journal
GREY, INK = "#555555", "#222222"
# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, RED, GREEN, ORANGE, SKY, PINK = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#56B4E9",
    "#CC79A7",
)
START, UNDEFINED, FAILED_RUN = "start", "undefined", "failed run"
FAST_CYCLES = "range of fast cycles"
Dashes = Literal["solid"] | tuple[float, tuple[float, ...]]
Grid = Callable[[int, float, int], tuple[Figure, list[Axes]]]
"""Makes panels, as `grid` does."""
DASHES: list[Dashes] = [
    "solid",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (2, 3)),
]


@dataclass(frozen=True)
class ArmStyle:
    """Arms often coincide, so they differ in dashes and marker as well as in colour."""

    colour: str
    marker: str
    dashes: Dashes = "solid"


_ARMS = {
    "plastic": ArmStyle(BLUE, "o"),
    "baseline": ArmStyle(BLUE, "o"),
    "fixed": ArmStyle(RED, "s", (0, (4, 1.5))),
    "matched": ArmStyle(GREEN, "^", (0, (1, 1.2))),
    "absent": ArmStyle(GREY, "D", (0, (5, 1.2, 1, 1.2))),
}
_SPARE = [
    ArmStyle(ORANGE, "v"),
    ArmStyle(PINK, "P"),
    ArmStyle("#882255", "X"),
    ArmStyle("#000000", "*"),
    ArmStyle(SKY, "<"),
    ArmStyle("#999933", ">"),
]

RC: dict[Any, Any] = {
    "backend": "agg",  # or a box plot would look for a screen
    "text.parse_math": False,  # users' text stays text
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as in the SVG
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "svg.fonttype": "none",
    "svg.hashsalt": "lamprey",
}


def arm_styles(arms: Iterable[str], among: Iterable[str] = ()) -> dict[str, ArmStyle]:
    """An arm's colour follows from its name, unless another of the arms has taken that colour.

    So a figure that shows only some of a study's arms gives them all as `among`.
    """
    arms, among = list(dict.fromkeys(arms)), list(dict.fromkeys(among))
    everyone = list(dict.fromkeys([*among, *arms]))
    styles = {arm: _ARMS[arm] for arm in everyone if arm in _ARMS}
    if {"plastic", "fixed"} <= styles.keys():
        styles.pop("baseline", None)  # it would be a second blue
    ordered = [*sorted(among), *sorted(set(arms) - set(among))]
    for arm, spare in _dealt([arm for arm in ordered if arm not in styles], _SPARE).items():
        first = everyone.index(arm) % len(DASHES)
        looks = [replace(spare, dashes=dashes) for dashes in DASHES[first:] + DASHES[:first]]
        styles[arm] = next((look for look in looks if look not in styles.values()), looks[0])
    return {arm: styles[arm] for arm in arms}


def colours_beside(arms: Iterable[ArmStyle], names: Iterable[str]) -> dict[str, str]:
    """For species or scenarios in a figure with these arms. They too follow from the name."""
    taken = {style.colour for style in arms}
    free = [style for style in _SPARE if style.colour not in taken] or _SPARE
    return {name: style.colour for name, style in _dealt(sorted(set(names)), free).items()}


def _dealt(names: list[str], styles: list[ArmStyle]) -> dict[str, ArmStyle]:
    """A name picks a style, or the next that is left. When none is, they come round again."""
    dealt = {}
    taken: set[int] = set()
    for name in names:
        if len(taken) == len(styles):
            taken = set()
        slot = zlib.crc32(name.encode()) % len(styles)
        while slot in taken:
            slot = (slot + 1) % len(styles)
        taken.add(slot)
        dealt[name] = styles[slot]
    return dealt


def line_look(style: ArmStyle) -> dict[str, Any]:
    """Broken lines are thinner and lie on top, so that arms that coincide all show."""
    is_solid = style.dashes == "solid"
    width, layer = (1.3, 2) if is_solid else (0.95, 2.1)
    return {"color": style.colour, "ls": style.dashes, "lw": width, "zorder": layer}


def quantity_label(name: str) -> str:
    spelled_out = {"community": "total of all species", "shannon": "Shannon's index"}
    return spelled_out.get(name, words(name))


def metric_label(metric: str) -> str:
    subject, _, name = metric.partition(".")
    name = {"cv": "CV", "shannon": "Shannon's index", "pielou": "Pielou's evenness"}.get(name, name)
    return words(f"{subject}: {name}")


def wrapped(text: str, width: int, lines: int = 3) -> str:
    """The width is in Latin letters. A Chinese one takes the room of two."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    letters = max(4, width * len(text) // (len(text) + wide)) if wide else width
    return textwrap.fill(text, letters, max_lines=lines, placeholder=" ...")


def subplots(
    size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure of this size in inches, and its panels by row and column."""
    figure = Figure(size, dpi=DPI, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def usual_columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def grid(
    count: int, height: float = 1.75, columns: int = 0, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """Panels in reading order. The height is that of a row, in inches."""
    columns = columns or usual_columns(count)
    rows = math.ceil(count / columns)
    width = WIDTH
    if count == 1:
        width, height = 0.7 * width, 1.4 * height
    figure, table = subplots((width, rows * height + 0.6), rows, columns, **shared)
    axes = list(table.ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def finish(figure: Figure, title: str) -> None:
    """What every figure gets once its panels are drawn."""
    add_legend(figure)
    add_title(figure, title)
    write_whole_numbers(figure)


def add_legend(figure: Figure) -> None:
    """One legend below the panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    signs = [label for label in (FAST_CYCLES, START, UNDEFINED, FAILED_RUN) if label in entries]
    if len(entries) > 1 or signs:
        for label in signs:  # they go last
            entries[label] = entries.pop(label)
        columns = _legend_columns(list(entries), room=72 * figure.get_figwidth())
        _make_room(figure, extra_lines=math.ceil(len(entries) / columns) - 1)
        legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        for line in legend.get_lines():
            line.set_linewidth(RC["lines.linewidth"])  # even if a panel draws it thinner


def _legend_columns(labels: list[str], room: float) -> int:
    """The most that fit. Lengths are in points."""
    size = RC["legend.fontsize"]
    font = FontProperties(family=fonts_for("".join(labels))[0], size=size)
    handle_and_gaps = 4.8 * size
    widths = [_width(label, font) + handle_and_gaps for label in labels]
    for columns in range(len(labels), 1, -1):
        if sum(column.max() for column in np.array_split(widths, columns)) <= room:
            return columns
    return 1


def _width(text: str, font: FontProperties) -> float:
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, ismath=False)[0] for line in text.split("\n"))


def _make_room(figure: Figure, extra_lines: int) -> None:
    """A long title or legend makes the figure taller, and leaves the panels their size."""
    figure.set_figheight(figure.get_figheight() + 0.15 * extra_lines)


def add_remarks(figure: Figure, remarks: Iterable[str]) -> None:
    """What a reader must not miss. Each becomes a line under the title."""
    figure.suptitle("\n".join(remarks))


def add_title(figure: Figure, title: str) -> None:
    lines = [title, *figure.get_suptitle().splitlines()]
    heading = "\n".join(wrapped(line, int(13.5 * figure.get_figwidth())) for line in lines)
    _make_room(figure, extra_lines=heading.count("\n"))
    figure.suptitle(heading, x=0.01, ha="left", fontsize=8.5, fontweight="bold")


def use_log(axes: Axes, which: Literal["x", "y"]) -> None:
    """A log axis with plain numbers, since mathematical text is off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high < 10 * low:
        steps = [1, 2, 3, 5]
    elif high < 300 * low:
        steps = [1, 3]
    else:
        steps = [1]
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def name_log_scale(axes: Axes) -> None:
    axes.set_ylabel(f"{axes.get_ylabel()}\n(log scale)")


def stripe_rows(axes: Axes, count: int) -> None:
    """For rows at 0, 1, ..., read from the top."""
    stripes = [
        [(0, row - 0.5), (1, row - 0.5), (1, row + 0.5), (0, row + 0.5)]
        for row in range(0, count, 2)
    ]
    across = axes.get_yaxis_transform()
    shading = PolyCollection(stripes, color="#f2f2f2", zorder=0, lw=0, transform=across)
    axes.add_collection(shading, autolim=False)
    axes.set_ylim(count - 0.5, -0.5)


def settle_flat_axis(axes: Axes, which: Literal["x", "y"] = "y") -> None:
    """Do not blow rounding noise up to fill an axis."""
    low, high = axes.get_xlim() if which == "x" else axes.get_ylim()
    if 0 < high - low < 1e-5 * abs(high):
        axes.set(**{f"{which}lim": sorted((0.95 * low, 1.05 * high))})


def add_band(
    axes: Axes, x: np.ndarray, low: np.ndarray, high: np.ndarray, style: ArmStyle, among: int
) -> None:
    """One of so many. Fills that overlap blend into one colour, so each then has its edges."""
    axes.fill_between(x, low, high, color=style.colour, alpha=0.16 / among, lw=0)
    if among > 1:
        edges = np.column_stack([low, high])
        axes.plot(x, edges, color=style.colour, lw=0.35, alpha=0.75, zorder=1.5)


def note_on(names: list[str], reason: str) -> str:
    """Why a panel seems to lack these lines."""
    return f"{reason}: {words('; '.join(names))}" if names else ""


def on_one_line(axes: Axes, curves: Mapping[str, np.ndarray]) -> list[str]:
    """Notes on the curves whose colours blend, since they lie on each other."""
    scale = axes.yaxis.get_transform().transform
    bottom, top = scale(np.array(axes.get_ylim()))
    groups = coinciding({name: scale(curve) for name, curve in curves.items()}, top - bottom)
    return [note_on(group, "overlap") for group in groups]


def add_notes(axes: Axes, *notes: str) -> None:
    """Small print between a panel and its title."""
    if text := "\n".join(wrapped(note, 38) for note in notes if note):
        axes.text(0, 1.03, text, va="bottom", color=GREY, size=6, transform=axes.transAxes)
        axes.set_title(axes.get_title("left"), loc="left", pad=14 + 7 * text.count("\n"))


def mark_failures(axes: Axes, at: np.ndarray, level: int, colour: str) -> None:
    """Crosses along the lower edge, a row for each arm."""
    if len(at):
        heights, edge = [0.03 + 0.04 * level] * len(at), axes.get_xaxis_transform()
        axes.plot(at, heights, "x", color=colour, transform=edge, ms=3, mew=0.7)
        axes.plot([], [], "x", color=GREY, label=FAILED_RUN)


def say(axes: Axes, text: str) -> None:
    lines = wrapped(text, 34)
    axes.text(0.5, 0.5, lines, ha="center", va="center", color=GREY, transform=axes.transAxes)
