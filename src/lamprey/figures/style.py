"""One style for every figure."""

import math
import textwrap
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter, NullLocator

from lamprey.figures.rulers import RuledAxes

DPI = 300
WIDTH = 7.2  # inches: two columns of a journal
GREY = "#555555"
# Okabe and Ito's colours, which stay distinct to colour-blind readers.
BLUE, RED, GREEN, ORANGE, SKY, PINK = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#56B4E9",
    "#CC79A7",
)
# Arms often coincide, so each has its own dashes and marker as well as its colour.
_ARMS: dict[str, tuple[str, Any, str]] = {
    "plastic": (BLUE, "solid", "o"),
    "baseline": (BLUE, "solid", "o"),
    "fixed": (RED, (0, (4, 1.5)), "s"),
    "matched": (GREEN, (0, (1, 1.2)), "^"),
    "absent": (GREY, (0, (5, 1.2, 1, 1.2)), "D"),
}
_SPARE = [
    (ORANGE, "v"),
    (PINK, "P"),
    (SKY, "X"),
    ("#000000", "*"),
    ("#882255", "<"),
    ("#999933", ">"),
]

RC: dict[Any, Any] = {
    "text.parse_math": False,  # users' text stays text
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as in the SVG
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 6),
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


def arm_styles(arms: Iterable[str]) -> dict[str, dict[str, Any]]:
    """An arm's look follows from its name, so it is the same in every figure."""
    styles = {}
    taken: set[int] = set()
    arms = list(dict.fromkeys(arms))
    for arm in sorted(arms):
        if arm in _ARMS and not (arm == "baseline" and {"plastic", "fixed"} <= {*arms}):
            colour, dashes, marker = _ARMS[arm]
        else:
            slot = zlib.crc32(arm.encode()) % len(_SPARE)
            while slot in taken and len(taken) < len(_SPARE):
                slot = (slot + 1) % len(_SPARE)
            taken.add(slot)
            (colour, marker), dashes = _SPARE[slot], "solid"
        styles[arm] = {"color": colour, "linestyle": dashes, "marker": marker}
    return {arm: styles[arm] for arm in arms}


def words(name: str) -> str:
    return name.replace("_", " ")


def metric_label(metric: str) -> str:
    subject, _, name = metric.partition(".")
    name = {"cv": "CV", "shannon": "Shannon's index", "pielou": "Pielou's evenness"}.get(name, name)
    return words(f"{subject}: {name}")


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder=" ...")


def subplots(
    size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure of this size in inches, and its panels by row and column."""
    figure = Figure(size, dpi=DPI, layout="constrained")
    ruled = {"axes_class": RuledAxes}
    return figure, figure.subplots(rows, columns, squeeze=False, subplot_kw=ruled, **options)


def grid(
    count: int, height: float = 1.75, columns: int = 0, **shared: Any
) -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    height *= 1.4 if count == 1 else 1
    size = (WIDTH if count > 1 else 0.7 * WIDTH, rows * height + 0.6)
    figure, table = subplots(size, rows, columns, **shared)
    axes = list(table.ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def add_legend(figure: Figure) -> None:
    """One legend below the panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(entries) > 1:
        typical = sum(map(len, entries)) / len(entries)
        columns = max(1, min(len(entries), int(figure.get_figwidth() * 16 / (typical + 7))))
        labels = sorted(entries, key=lambda label: label == "failed run")
        figure.legend(
            [entries[label] for label in labels], labels, loc="outside lower center", ncols=columns
        )


def use_log(axes: Axes, which: str) -> None:
    """A log axis with plain numbers, since mathematical text is off."""
    axes.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    steps = (1, 2, 3, 5) if high < 10 * low else (1, 3) if high < 300 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def use_effect_axis(axes: Axes) -> None:
    """Relative effects run from under 1% to 200%, so beyond 1% the axis is logarithmic."""
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.6)
    axes.set(xlim=(-3, 3), xlabel="relative effect, %")
    axes.xaxis.set_major_locator(FixedLocator([-1, -0.1, 0, 0.1, 1]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def stripe_rows(axes: Axes, count: int) -> None:
    """For rows at 0, 1, ..., read from the top."""
    for row in range(0, count, 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0, lw=0)
    axes.set_ylim(count - 0.5, -0.5)


def settle_flat_axis(axes: Axes, which: str = "y") -> None:
    """Do not blow rounding noise up to fill an axis."""
    low, high = getattr(axes, f"get_{which}lim")()
    if 0 < high - low < 1e-5 * abs(high):
        axes.set(**{f"{which}lim": sorted((0.95 * low, 1.05 * high))})


def mark_failures(axes: Axes, at: Any, level: int, colour: str) -> None:
    """Crosses along the lower edge, a row for each arm."""
    if len(at):
        heights, edge = [0.03 + 0.04 * level] * len(at), axes.get_xaxis_transform()
        axes.plot(at, heights, "x", color=colour, transform=edge, ms=3, mew=0.7)
        axes.plot([], [], "x", color=GREY, label="failed run")


def say(axes: Axes, text: str) -> None:
    axes.text(
        0.5, 0.5, wrapped(text, 34), ha="center", va="center", color=GREY, transform=axes.transAxes
    )
