"""Every claim on a line: its verdict, what that rests on, its readings and its flags."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures.style import BLUE, GREY, ORANGE, RED, WIDTH, stripe_rows, subplots, wrapped
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.tables.claims import DISAGREE, Basis, Flag

PALE, SMALL = "#AAAAAA", 5.5
COLOURS = {"reproduced": BLUE, "depends": ORANGE, "not reproduced": RED, "untestable": GREY}
INKS = COLOURS | {"depends": "#996A00"}  # small letters in orange are hard to read
# Each flag's place in its column, its marker and its fill. The later of two covers the earlier.
FLAGS = {
    Flag.SOME_BELOW_ONE: (0, "v", "white"),
    Flag.RESTS_BELOW_ONE: (0, "v", "black"),
    Flag.NOT_BY_CONSTRUCTION: (1, "*", "black"),
    Flag.DOUBTFUL_FIND: (2, "D", "white"),
}
WIDTHS = {
    "Verdict": 0.8,
    "On what basis": 1.55,
    "Each\nreading": 0.42,
    "Stated\nvalues": 0.42,
    "Draws over\nthe ranges": 1.0,
    "Flags": 0.32,
}


def draw_claims(chart: charts.Claims, read: Reader) -> Figure:
    """From the table of readings. A claim's stand side by side, or one under another."""
    readings = read(chart.verdicts)
    by_claim = readings.groupby("claim", sort=False)
    readings = readings.assign(
        line=by_claim.ngroup(), place=by_claim.cumcount(), among=by_claim["name"].transform("size")
    )
    count = by_claim.ngroups
    figure, cells = subplots(
        (WIDTH, 1.5 + 0.2 * count), 1, len(WIDTHS), width_ratios=list(WIDTHS.values())
    )
    figure.set_layout_engine("constrained", w_pad=0.02, wspace=0)
    verdicts, outcomes, votes, stated, support, flags = cells[0]
    for axes, title in zip(cells[0], WIDTHS, strict=True):
        stripe_rows(axes, count)
        axes.set_title(title, size=6.5)
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        if axes is not support:
            axes.set_xticks([])
            axes.spines["bottom"].set_visible(False)
    _words(verdicts, outcomes, readings)
    _votes(votes, readings)
    _stated(stated, readings[readings["statement"].notna()])
    for axes in (votes, stated):
        axes.set_xlim(-0.7, max(2, readings["place"].max()) + 0.7)
    _support(support, readings[readings["support_low"].notna()])
    _flags(flags, readings)
    return figure


def _words(verdicts: Axes, outcomes: Axes, readings: pd.DataFrame) -> None:
    labels = []
    for line, voters in enumerate(rows for _, rows in readings.query("has_vote").groupby("line")):
        first = voters.iloc[0]
        says = f"{first['claim']}: {first['says']}"
        labels.append(wrapped(says, 62, lines=2))
        outcome = first["outcome"]
        if voters["verdict"].nunique() > 1:
            outcome = DISAGREE
        elif first["basis"] == Basis.ASSUMED:
            outcome = f"assumed: {outcome}"
        verdict = first["claim_verdict"]
        ink = GREY if first["basis"] == Basis.CONSTRUCTION else INKS[verdict]
        style: dict[str, Any] = {"va": "center", "size": SMALL, "in_layout": False}
        verdicts.text(0.03, line, verdict, color=ink, weight="bold", **style)
        outcomes.text(0.02, line, outcome, **style)
    verdicts.set_yticks(range(len(labels)), labels)
    verdicts.tick_params("y", labelsize=SMALL)


def _votes(axes: Axes, readings: pd.DataFrame) -> None:
    """Only of claims that have several."""
    several = readings[readings["among"] > 1]
    is_test = several["basis"].isin([Basis.PUBLISHED, Basis.ASSUMED])
    for verdict, marker in zip(COLOURS, "sDo_", strict=True):
        colour, is_alike = COLOURS[verdict], several["verdict"] == verdict
        for rows, fill in (
            (several[is_alike & is_test], colour),
            (several[is_alike & ~is_test], "w"),
        ):
            axes.plot(rows["place"], rows["line"], marker, color=colour, mfc=fill, ms=3, mew=0.6)
        if is_alike.any():
            axes.plot([], [], marker, color=colour, label=f"reading: {verdict}")
    if (several["basis"] == Basis.CONSTRUCTION).any():
        axes.plot([], [], "s", color=GREY, mfc="w", mew=0.6, label="hollow: by construction")


def _stated(axes: Axes, readings: pd.DataFrame) -> None:
    """What sets a verdict is in colour, and the rest is pale."""
    for holds, marker, colour in ((True, "P", BLUE), (False, "X", RED)):
        alike = readings[readings["holds_as_stated"] == holds]
        colours = [colour if basis == Basis.PUBLISHED else PALE for basis in alike["basis"]]
        axes.scatter(alike["place"], alike["line"], 22, colours, marker=marker, lw=0)
        label = f"{'holds' if holds else 'fails'} at the stated values"
        axes.plot([], [], marker, color=colour, mew=0, ms=5, label=label)


def _support(axes: Axes, readings: pd.DataFrame) -> None:
    colours = [
        COLOURS[verdict] if basis == Basis.ASSUMED else PALE
        for verdict, basis in zip(readings["verdict"], readings["basis"], strict=True)
    ]
    for threshold in (10, 90):
        axes.axvline(threshold, color=PALE, lw=0.4, ls=":")
    if len(readings):
        y = readings["line"] + 0.8 * ((readings["place"] + 0.5) / readings["among"] - 0.5)
        low, high = 100 * readings["support_low"], 100 * readings["support_high"]
        axes.hlines(y, low, high, colors=colours, lw=0.7)
        axes.scatter(100 * readings["support"], y, 7, colours, lw=0, zorder=3)
    axes.plot([], [], color=PALE, label="pale: does not set the verdict")
    axes.set(xlim=(-4, 104), xticks=[10, 50, 90], xlabel="% in which it holds")


def _flags(axes: Axes, readings: pd.DataFrame) -> None:
    for flag, (place, marker, fill) in FLAGS.items():
        if len(y := readings.loc[readings["flags"].str.contains(flag), "line"]):
            axes.plot([place] * len(y), y, marker, color="k", mfc=fill, mew=0.4, label=flag)
    axes.set_xlim(-0.8, 2.8)
