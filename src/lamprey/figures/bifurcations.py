"""Bifurcation diagrams, the arms side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures.style import GREY, arm_styles, grid, mark_failures, say, use_log, words

MAX_SUBJECTS = 6


def draw_bifurcations(tables: Mapping[str, pd.DataFrame], log: bool) -> Figure:
    table, events = tables["branches"], tables["bifurcations"]
    if table.empty:
        figure, (axes,) = grid(1)
        say(axes, "no arm could be run")
        return figure
    styles, subjects = arm_styles(table["arm"]), table["subject"].unique()[:MAX_SUBJECTS]
    count = len(styles) * len(subjects)
    figure, cells = grid(count, 1.3, len(styles), sharex=True, sharey="row")
    for row, subject in enumerate(subjects):
        own_row = table[table["subject"] == subject]
        for column, (arm, style) in enumerate(styles.items()):
            axes = cells[row * len(styles) + column]
            _diagram(axes, own_row[own_row["arm"] == arm], style["color"])
            changes = events[(events["arm"] == arm) & events["changes_stability"]]
            _events(axes, changes, labelled=row == 0)
            axes.set_title(words(arm) if row == 0 else "")
            axes.set_ylabel(words(subject) if column == 0 else "")
            axes.set_xlabel(words(table["parameter"].iloc[0]) if row == len(subjects) - 1 else "")
        low, high = _range(own_row)
        axes.set(xlim=(table["at"].min(), table["at"].max()), ylim=(low, high))
    if log:
        use_log(cells[0], "x")
    else:
        cells[0].locator_params(axis="x", nbins=3)
    cells[0].plot([], [], color=GREY, label="stable")
    cells[0].plot([], [], color=GREY, ls=(0, (2, 1.5)), lw=0.8, label="unstable")
    cells[0].fill_between([], [], color=GREY, alpha=0.2, lw=0, label="range of a long run")
    return figure


def _diagram(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    runs = rows[rows["branch"].isna()]
    axes.fill_between(runs["at"], runs["low"], runs["high"], color=colour, alpha=0.2, lw=0)
    mark_failures(axes, runs.loc[runs["status"] != "ok", "at"], 0, GREY)
    for _, branch in rows.groupby("branch"):
        stable, invadable = (branch[key].to_numpy(bool) for key in ("stable", "invadable"))
        for shown, style in (
            (stable, {}),
            (~stable & ~invadable, {"ls": (0, (2, 1.5)), "lw": 0.8}),
        ):
            joined = shown | np.append(False, shown[:-1])  # so that the two kinds of line meet
            axes.plot(branch["at"], branch["level"].where(joined), color=colour, **style)


def _events(axes: Axes, events: pd.DataFrame, labelled: bool) -> None:
    for place, (value, kind, species) in enumerate(events[["value", "kind", "species"]].values):
        axes.axvline(value, color=GREY, lw=0.5, ls=(0, (1, 1.5)))
        if labelled:
            text = f"{species} {kind}" if species else words(kind).replace("hopf", "Hopf")
            axes.text(
                value,
                0.99 - 0.1 * (place % 5),
                text,
                size=5.5,
                ha="center",
                va="top",
                transform=axes.get_xaxis_transform(),
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.5},
                in_layout=False,
            )


def _range(rows: pd.DataFrame) -> tuple[float, float]:
    """Enough for the stable equilibria and most long runs."""
    stable = rows.loc[rows["stable"].eq(True), "level"]
    top = pd.Series([rows["high"].quantile(0.95), stable.quantile(0.98), 0]).max()
    bottom = pd.Series([rows["low"].quantile(0.05), stable.quantile(0.02), 0]).min()
    span = (top - bottom) or 1
    return bottom - 0.04 * span, top + 0.25 * span
