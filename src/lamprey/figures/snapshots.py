"""The cells or animals at the end of a run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lamprey.config.study.figure import Panel
from lamprey.figures.style import ArmStyle, quantity_label, say, wrapped
from lamprey.words import words

MAX_BOXES = 30
Units = Mapping[str, pd.DataFrame]
"""For each arm, a row for each cell or animal."""


def draw_snapshot(
    axes: Axes, panel: Panel, table: pd.DataFrame, styles: Mapping[str, ArmStyle]
) -> None:
    units = {}
    for arm in panel.arms:
        rows = table[table["arm"] == arm]
        if not rows.empty:
            units[arm] = rows.pivot(index="unit", columns="variable", values="value")
    if not units:
        axes.set_xlabel("")
        say(axes, "nothing to show: the run failed, or no animal is left")
    elif panel.kind == "map":
        _map(axes, panel, units)
    elif panel.kind == "histogram":
        _histogram(axes, panel.y[0], units, styles)
    else:
        _boxes(axes, panel.x, panel.y[0], units, styles)


def _map(axes: Axes, panel: Panel, units: Units) -> None:
    name, arm = panel.y[0], next(iter(units))
    cells = units[arm].assign(shown=units[arm][name]).pivot(index="y", columns="x", values="shown")
    # These are the middles of the cells, so the first is half a cell.
    extent = (0, cells.columns[-1] + cells.columns[0], 0, cells.index[-1] + cells.index[0])
    image = axes.imshow(cells, origin="lower", extent=extent, cmap="viridis", aspect="auto")
    axes.figure.colorbar(image, ax=axes, label=quantity_label(name))
    axes.set(xlabel="x", ylabel="y", title=wrapped(panel.title or words(arm), 38))


def _histogram(axes: Axes, name: str, units: Units, styles: Mapping[str, ArmStyle]) -> None:
    known = {arm: rows[name][np.isfinite(rows[name])] for arm, rows in units.items()}
    edges = np.histogram_bin_edges(pd.concat(known.values()), 15)
    for arm, values in known.items():
        counts, style = np.histogram(values, edges)[0], styles[arm]
        axes.stairs(counts, edges, label=words(arm), lw=1.1, color=style.colour, ls=style.dashes)
    axes.set(xlabel=quantity_label(name), ylabel="count")


def _boxes(axes: Axes, by: str, name: str, units: Units, styles: Mapping[str, ArmStyle]) -> None:
    groups = np.unique(pd.concat([rows[by] for rows in units.values()]).dropna())
    if len(groups) > MAX_BOXES:
        say(axes, f"{by} has too many values to group by")
        return
    width = 0.8 / len(units)
    for place, (arm, rows) in enumerate(units.items()):
        style = styles[arm]
        line = {"color": style.colour, "linewidth": 0.7}
        axes.boxplot(
            [rows.loc[rows[by] == group, name].dropna() for group in groups],
            positions=np.arange(len(groups)) + (place + 0.5) * width - 0.4,
            widths=0.8 * width,
            whis=(0, 100),
            manage_ticks=False,
            boxprops=line,
            whiskerprops=line,
            capprops=line,
            medianprops=line,
        )
        axes.plot([], [], color=style.colour, ls=style.dashes, label=words(arm))
    axes.set_xticks(range(len(groups)), [f"{group:g}" for group in groups])
