"""Bifurcation diagrams, the arms side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures.style import (
    GREY,
    add_remarks,
    arm_styles,
    grid,
    mark_failures,
    say,
    use_log,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.tables.attractors import EQUILIBRIUM
from lamprey.words import words

MAX_SUBJECTS = 6
FLATTENED = 4  # swings that reach this many times higher than the equilibria flatten them
UNSTABLE = (0, (1.5, 1.2))
MARKS = {"hopf": "v", "fold": "s", "flip": "D", "corner": "P", "branch_point": "o"}


def draw_bifurcations(chart: charts.Bifurcations, read: Reader) -> Figure:
    table, events = read(chart.branches), read(chart.events)
    table = table[table["arm"].isin(chart.arms)]
    others = _beside_another(read(chart.coexisting))
    others = others[others["arm"].isin(chart.arms)]
    if table.empty:
        figure, (axes,) = grid(1)
        say(axes, "no arm could be run")
        return figure
    styles = arm_styles(chart.arms, among=chart.all_arms)
    every_subject = table["subject"].unique()
    subjects = every_subject[:MAX_SUBJECTS]
    count = len(styles) * len(subjects)
    figure, cells = grid(count, 1.3, len(styles), sharex=True, sharey="row")
    if len(every_subject) > MAX_SUBJECTS:
        add_remarks(figure, [f"Only {MAX_SUBJECTS} of {len(every_subject):,} species are drawn."])
    letters = max(8, 110 // len(styles))  # that fit the width of a panel
    for row, subject in enumerate(subjects):
        of_subject = table[table["subject"] == subject]
        beside = others[others["subject"] == subject]
        for column, (arm, style) in enumerate(styles.items()):
            axes = cells[row * len(styles) + column]
            _diagram(axes, of_subject[of_subject["arm"] == arm], style.colour)
            _attractors(axes, beside[beside["arm"] == arm], style.colour)
            _events(axes, events[events["arm"] == arm], subject, table["at"].min())
            if row == 0:
                axes.set_title(wrapped(words(arm), letters))
            if row == len(subjects) - 1:
                axes.set_xlabel(wrapped(words(table["parameter"].iloc[0]), letters))
            if column == 0:
                axes.set_ylabel(wrapped(words(subject), 20))
        axes.set_xlim(table["at"].min(), table["at"].max())
        _set_height(cells[row * len(styles)], of_subject, beside)
    if chart.log:
        use_log(cells[0], "x")
    else:
        cells[0].locator_params(axis="x", nbins=max(4, 8 // len(styles)))
    cells[0].plot([], [], color=GREY, label="stable")
    cells[0].plot([], [], color=GREY, ls=UNSTABLE, label="unstable")
    cells[0].fill_between([], [], color=GREY, alpha=0.25, lw=0, label="range of a long run")
    if (others["kind"] != EQUILIBRIUM).any():
        cells[0].plot([], [], "|", color=GREY, ms=7, label="swings from other starts")
    if (others["kind"] == EQUILIBRIUM).any():
        cells[0].plot([], [], "o", color=GREY, ms=2, label="equilibrium reached")
    return figure


def _beside_another(found: pd.DataFrame) -> pd.DataFrame:
    """Where some start leaves the scenario's attractor. A lone equilibrium has its branch."""
    numbers = found.groupby(["arm", "at"])["attractor"]
    has_company = numbers.transform("nunique") > 1
    return found[has_company | ((found["attractor"] > 1) & (found["kind"] != EQUILIBRIUM))]


def _attractors(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    rests, swings = rows[rows["kind"] == EQUILIBRIUM], rows[rows["kind"] != EQUILIBRIUM]
    axes.plot(rests["at"].to_numpy(), rests["low"].to_numpy(), "o", color=colour, ms=2)
    axes.vlines(swings["at"], swings["low"], swings["high"], color=colour, lw=0.6, alpha=0.7)
    for end in ("low", "high"):
        axes.plot(swings["at"].to_numpy(), swings[end].to_numpy(), "_", color=colour, ms=3)


def _set_height(axes: Axes, rows: pd.DataFrame, others: pd.DataFrame) -> None:
    """Swings far above the equilibria get a square-root axis, on which both can be seen."""
    stable = rows.loc[rows["stable"].eq(True), "level"]
    reached = pd.concat([stable, rows["low"], rows["high"], others["low"], others["high"]])
    reached = reached[np.isfinite(reached)].to_numpy()
    low, high = reached.min(initial=0), reached.max(initial=0)
    span = (high - low) or 1
    least, most = low - 0.04 * span, high + 0.25 * span
    usual = stable if stable.max() > 0 else rows["high"]
    if low == 0 < FLATTENED * usual.quantile(0.95) < high:
        axes.set_yscale("function", functions=(_root, lambda root: root * np.abs(root)))
        ticks = [float(f"{most * share:.1g}") for share in (0, 0.05, 0.25, 0.7)]
        axes.set_yticks(ticks)
        axes.set_ylabel(f"{axes.get_ylabel()}\n(square-root scale)")
        least, most = -0.002 * most, 1.2 * most
    axes.set_ylim(least, most)


def _root(amounts: np.ndarray) -> np.ndarray:
    return np.sign(amounts) * np.sqrt(np.abs(amounts))


def _diagram(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    runs = rows[rows["branch"].isna()]
    if rows["branch"].isna().all() and not (runs["high"] > runs["low"]).any():
        # Without a branch or a swing, the shading has no area.
        axes.plot(runs["at"].to_numpy(), runs["low"].to_numpy(), color=colour, lw=2, alpha=0.25)
    axes.fill_between(runs["at"], runs["low"], runs["high"], color=colour, alpha=0.25, lw=0)
    mark_failures(axes, runs.loc[runs["status"] != "ok", "at"].to_numpy(), 0, GREY)
    for _, branch in rows.groupby("branch"):
        stable, invadable = branch["stable"].to_numpy(bool), branch["invadable"].to_numpy(bool)
        if not stable.any() and len(branch["missing"].iloc[0]) > rows["missing"].str.len().min():
            continue  # a saddle that lacks species would only crowd the picture
        for shown, dashes in ((stable, "solid"), (~stable & ~invadable, UNSTABLE)):
            joined = shown | np.append(False, shown[:-1])  # so that the two kinds of line meet
            if shown.any():
                level = np.where(joined, branch["level"], np.nan)
                axes.plot(branch["at"].to_numpy(), level, color=colour, ls=dashes)


def _events(axes: Axes, events: pd.DataFrame, subject: str, start: float) -> None:
    edge = axes.get_xaxis_transform()
    for value, kind in events.loc[events["species"] == subject, ["value", "kind"]].values:
        axes.axvline(value, color="black", lw=0.5, ymax=0.92)
        # On the side where the species is not, unless the axis is in the way.
        side = "right" if kind == "entry" and value > 1.5 * start else "left"
        axes.annotate(
            {"entry": "enters", "loss": "lost"}[kind],
            (value, 0.9),
            (-1.5 if side == "right" else 2, 0),
            xycoords=edge,
            textcoords="offset points",
            rotation=90,
            ha=side,
            va="top",
            size=6,
            in_layout=False,
        )
    for kind, marker in MARKS.items():
        at = events.loc[(events["kind"] == kind) & events["changes_stability"], "value"]
        if len(at):
            axes.vlines(at, 0, 0.96, color="#cccccc", lw=0.4, transform=edge, zorder=0)
            label = words(kind).replace("hopf", "Hopf")
            axes.plot(
                at, [0.96] * len(at), marker, color="black", ms=2.5, transform=edge, label=label
            )
