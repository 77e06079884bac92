"""Runs in time, in the phase plane, and at their end."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.study.figure import Panel
from lamprey.figures.style import (
    GREY,
    arm_styles,
    grid,
    say,
    settle_flat_axis,
    use_log,
    words,
    wrapped,
)

Styles = Mapping[str, dict[str, Any]]
DASHES = ["solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (2, 3))]
LABELS = {"community": "total of all species", "shannon": "Shannon's index"}


def draw_panels(tables: Mapping[str, pd.DataFrame], panels: list[dict[str, Any]]) -> Figure:
    parsed = [Panel(**entry["panel"]) for entry in panels]
    figure, cells = grid(len(panels), 2.0 if any(p.kind == "map" for p in parsed) else 1.75)
    styles = arm_styles(arm for panel in parsed for arm in panel.arms)
    alike: dict[tuple[str, ...], Axes] = {}
    for axes, panel, entry in zip(cells, parsed, panels, strict=True):
        sources = [tables[role] for role in entry["tables"]]
        axes.set_title(wrapped(panel.title, 38))
        axes.set_xlabel(wrapped(entry["time_label"] if panel.x == "time" else _label(panel.x), 38))
        axes.set_ylabel(
            wrapped(", ".join(map(_label, panel.y[: 1 if len(panel.y) > 2 else 2])), 26)
        )
        if panel.kind == "line":
            _lines(axes, panel, sources, styles)
            # Panels that differ only in their arm are there to be compared.
            first = alike.setdefault((panel.x, *panel.y, *entry["tables"]), axes)
            if first is not axes:
                axes.sharey(first)
                first.autoscale()
        else:
            _snapshot(axes, panel, sources[0], styles)
        if panel.log:
            use_log(axes, "y")
    return figure


def _label(name: str) -> str:
    return LABELS.get(name, words(name))


def _lines(axes: Axes, panel: Panel, sources: list[pd.DataFrame], styles: Styles) -> None:
    """Colour is the arm. Dashes are the variable or scenario if there are several, else the arm."""
    variants = list(product(zip(panel.scenario, sources, strict=True), panel.y))
    calm, failures = [], []
    for index, ((scenario, table), name) in enumerate(variants):
        wanted = table[table["variable"].isin([name, panel.x])]
        for arm in panel.arms:
            own = wanted[wanted["arm"] == arm]
            y = own[own["variable"] == name]
            x = y["time"] if panel.x == "time" else own[own["variable"] == panel.x]["median"]
            colour = styles[arm]["color"]
            dashes = DASHES[index % len(DASHES)] if len(variants) > 1 else styles[arm]["linestyle"]
            shown = np.ma.masked_less_equal(y["median"], 0) if panel.log else y["median"]
            width = 0.7 if len(y) > 2500 else 1.1
            axes.plot(
                x, shown, color=colour, ls=dashes, lw=width, zorder=3 - panel.arms.index(arm) / 10
            )
            if index == 0:
                axes.plot([], [], color=colour, ls=dashes, label=words(arm))
            if panel.x != "time":
                axes.plot(x.iloc[0], y["median"].iloc[0], "o", color=colour, ms=3)
            elif y["p05"].notna().any():
                axes.fill_between(x, y["p05"], y["p95"], color=colour, alpha=0.16, lw=0)
            if y["failed"].iloc[0]:
                failures.append((arm, x.to_numpy(), y))
            else:
                calm += [y["median"].max(), y["p95"].max()]
        if len(variants) > 1:
            parts = [words(scenario)] * (len(sources) > 1) + [_label(name)] * (len(panel.y) > 1)
            axes.plot([], [], color="black", ls=DASHES[index % len(DASHES)], label=", ".join(parts))
    if failures:
        _mark_failed_runs(axes, panel, failures, calm, styles)
    elif not np.isfinite(calm).any():
        say(axes, "undefined")
    settle_flat_axis(axes)


def _mark_failed_runs(
    axes: Axes,
    panel: Panel,
    failures: list[tuple[str, np.ndarray, pd.DataFrame]],
    calm: list[float],
    styles: Styles,
) -> None:
    # A run on its way to infinity would flatten all the others.
    typical = [y["median"].quantile(0.9) for _, _, y in failures]
    top = 2 * pd.Series([*calm, *typical]).max()
    if 0 < top < axes.get_ylim()[1] and not panel.log:
        bottom = pd.Series([0, *(y["median"].quantile(0.1) for _, _, y in failures)]).min()
        axes.set_ylim(2 * bottom - 0.03 * top, top)
    for arm, x, y in failures:
        known = np.flatnonzero(y["median"].notna().to_numpy() & np.isfinite(x))
        at = (x[known[-1]], y["median"].iloc[known[-1]]) if len(known) else (0, 0)
        failed, runs, status = y[["failed", "runs", "status"]].iloc[0]
        label = f"{words(arm)}: {words(status)}" + (f" ({failed} of {runs})" if runs > 1 else "")
        colour, height = styles[arm].get("color", GREY), np.clip(at[1], *axes.get_ylim())
        axes.plot(
            at[0],
            height,
            "X",
            color=colour,
            ms=6,
            mec="white",
            mew=0.5,
            label=label,
            clip_on=False,
            zorder=5,
        )


def _snapshot(axes: Axes, panel: Panel, table: pd.DataFrame, styles: Styles) -> None:
    name = panel.y[0]
    arms = {
        arm: own.pivot(index="unit", columns="variable", values="value")
        for arm in panel.arms
        if len(own := table[table["arm"] == arm])
    }
    if not arms:
        axes.set_xlabel("")
        say(axes, "nothing to show: the run failed, or no animal is left")
    elif panel.kind == "map":
        arm, units = next(iter(arms.items()))
        cells = units.assign(shown=units[name]).pivot(index="y", columns="x", values="shown")
        extent = (0, cells.columns[-1] + cells.columns[0], 0, cells.index[-1] + cells.index[0])
        image = axes.imshow(cells, origin="lower", extent=extent, cmap="viridis", aspect="auto")
        axes.figure.colorbar(image, ax=axes, label=_label(name))
        axes.set(xlabel="x", ylabel="y", title=wrapped(panel.title or words(arm), 38))
    elif panel.kind == "histogram":
        known = {arm: own[name][np.isfinite(own[name])] for arm, own in arms.items()}
        edges = np.histogram_bin_edges(pd.concat(known.values()), 15)
        for arm, own in known.items():
            line = {key: styles[arm][key] for key in ("color", "linestyle")}
            axes.stairs(*np.histogram(own, edges), label=words(arm), lw=1.1, **line)
        axes.set(xlabel=_label(name), ylabel="count")
    else:
        _boxes(axes, panel.x, name, arms, styles)


def _boxes(
    axes: Axes, by: str, name: str, arms: Mapping[str, pd.DataFrame], styles: Styles
) -> None:
    groups = np.unique(pd.concat([own[by] for own in arms.values()]).dropna())
    if len(groups) > 30:
        say(axes, f"{by} has too many values to group by")
        return
    width = 0.8 / len(arms)
    for place, (arm, own) in enumerate(arms.items()):
        line = {"color": styles[arm]["color"], "linewidth": 0.7}
        axes.boxplot(
            [own.loc[own[by] == group, name].dropna() for group in groups],
            positions=np.arange(len(groups)) + (place + 0.5) * width - 0.4,
            widths=0.8 * width,
            whis=(0, 100),
            manage_ticks=False,
            **dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line),  # type: ignore[arg-type]
        )
        axes.plot([], [], color=line["color"], ls=styles[arm]["linestyle"], label=words(arm))
    axes.set_xticks(range(len(groups)), [f"{group:g}" for group in groups])
