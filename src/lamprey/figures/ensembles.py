"""Paired effects, two-value maps and sensitivity indices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lamprey.config.study.measures import COMMUNITY, OUTCOMES
from lamprey.figures.scenarios import rows_of
from lamprey.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    grid,
    metric_label,
    say,
    stripe_rows,
    use_effect_axis,
    use_log,
    words,
    wrapped,
)

MOST_IMPORTANT = 8
INDICES = {
    "total": (BLUE, "o", "Sobol, total"),
    "first_order": (RED, "s", "Sobol, first order"),
    "mu_star": (BLUE, "D", "Morris, mean size of effect"),
    "sigma": (RED, "^", "Morris, s.d. of effect"),
    "pawn": (GREY, "P", "PAWN"),
}


def draw_effects(
    tables: Mapping[str, pd.DataFrame], contrasts: list[str], metrics: list[str]
) -> Figure:
    figure, cells = grid(len(metrics), 0.65 + 0.17 * len(contrasts), sharey=True)
    for axes, metric in zip(cells, metrics, strict=True):
        rows = rows_of(tables["effects"], metric).set_index("contrast").loc[contrasts]
        y = np.arange(len(rows))
        axes.axvline(0, color=GREY, lw=0.5)
        axes.hlines(y, rows["relative_p05"], rows["relative_p95"], color=BLUE)
        axes.plot(rows["relative"], y, "o", color=BLUE)
        for place, share in enumerate(rows["same_sign"]):
            text = f"{share:.0%}" if np.isfinite(share) else "n/a"
            axes.text(1.01, place, text, va="center", size=6, transform=axes.get_yaxis_transform())
        undefined = rows["undefined"].min()
        note = f"\n({undefined:,} or more undefined)" if undefined else ""
        axes.set_title(wrapped(metric_label(metric), 30) + note)
        labels = [
            words(contrast) + (f", {failed:,} failed" if failed else "")
            for contrast, failed in rows["failed"].items()
        ]
        axes.set_yticks(y, labels)
        stripe_rows(axes, len(rows))
        use_effect_axis(axes)
    return figure


def draw_maps(
    tables: Mapping[str, pd.DataFrame],
    arms: list[str],
    contrasts: list[str],
    metrics: list[str],
    log: list[str],
) -> Figure:
    table = tables["maps"]
    sides = [(side, metric) for side in contrasts or arms[:1] for metric in metrics]
    figure, cells = grid(len(arms) + len(sides), 1.9)

    def layer(side: str, metric: str) -> pd.DataFrame:
        return rows_of(table[table["side"] == side], metric).pivot(
            index="y", columns="x", values="value"
        )

    def paint(axes: Axes, values: pd.DataFrame, title: str, **style: Any) -> Any:
        names = table["x_name"].iloc[0], table["y_name"].iloc[0]
        mesh = axes.pcolormesh(values.columns, values.index, values, rasterized=True, **style)
        axes.set(xlabel=words(names[0]), ylabel=words(names[1]), title=title)
        axes.set(xlim=values.columns[[0, -1]], ylim=values.index[[0, -1]])
        for which, name in zip("xy", names, strict=True):
            if name in log:
                use_log(axes, which)
        return mesh

    colours = (SKY, ORANGE, "#333333")
    for axes, arm in zip(cells, arms, strict=False):
        shares = [layer(arm, f"{COMMUNITY}.{outcome}").fillna(0) for outcome in OUTCOMES]
        shares[1] = 1 - shares[0] - shares[2]  # which is null where any replicate failed
        commonest = shares[0] * 0 + np.argmax(shares, axis=0)
        paint(
            axes, commonest, f"outcome: {words(arm)}", cmap=ListedColormap(colours), vmin=0, vmax=2
        )
    for colour, outcome in zip(
        colours, ("coexistence", "extinction", "divergence or other failure"), strict=True
    ):
        cells[0].fill_between([], [], color=colour, label=outcome)
    for axes, (side, metric) in zip(cells[len(arms) :], sides, strict=True):
        values, title = layer(side, metric), f"{words(side)}\n{wrapped(metric_label(metric), 30)}"
        if not contrasts:
            figure.colorbar(paint(axes, values, title, cmap="viridis"), ax=axes)
            continue
        reach = pd.Series([values.abs().stack().quantile(0.98), 1e-4]).max()
        palette = colormaps["RdBu_r"].with_extremes(bad="#999999")
        mesh = paint(axes, values, title, cmap=palette, vmin=-reach, vmax=reach)
        figure.colorbar(mesh, ax=axes, format=PercentFormatter(1), extend="both")
    return figure


def draw_sensitivity(tables: Mapping[str, pd.DataFrame]) -> Figure:
    table = tables["sensitivity"]
    keys = ["side", "subject", "metric", "of"]
    groups = list(table[table["of"] == "metric"].groupby(keys, sort=False))
    # Runs mostly fail for all metrics alike, so one panel explains that.
    failures = table[table["of"] == "failure"].groupby(keys, sort=False)
    groups += sorted(failures, key=lambda group: -_without_value(group[1]))[:1]
    shown = min(MOST_IMPORTANT, table["parameter"].nunique())
    figure, cells = grid(len(groups), 0.75 + 0.15 * shown, min(2, len(groups)))
    for axes, ((side, subject, metric, of), rows) in zip(cells, groups, strict=True):
        missing, runs = _without_value(rows), rows["runs"].iloc[0]
        title = f"{words(side)}, {metric_label(f'{subject}.{metric}')}"
        if missing:
            note = (
                "why some have no value"
                if of == "failure"
                else f"{missing:,} of {runs:,} have no value"
            )
            title = f"{wrapped(title, 44)}\n({note})"
        axes.set(title=title, xlabel="index")
        _indices(axes, rows)
    return figure


def _without_value(rows: pd.DataFrame) -> int:
    return rows["failed"].iloc[0] + rows["undefined"].iloc[0]


def _indices(axes: Axes, rows: pd.DataFrame) -> None:
    known = rows.dropna(subset="value")
    kinds = [kind for kind in INDICES if (known["index"] == kind).any()][:2]
    if not kinds:
        say(axes, rows["note"].iloc[0])
        axes.set_yticks([])
        return
    is_dummy = known["parameter"] == "(dummy)"
    if "pawn" in kinds:
        chance = known.loc[is_dummy & (known["index"] == "pawn"), "value"].iloc[0]
        axes.axvline(chance, color=GREY, lw=0.7, ls=":", label="PAWN of an input with no effect")
    known = known[~is_dummy]
    ranked = known[known["index"] == kinds[0]].nlargest(MOST_IMPORTANT, "value")["parameter"]
    for place, kind in enumerate(kinds):
        own = known[known["index"] == kind].set_index("parameter").loc[ranked]
        (colour, marker, label), done = INDICES[kind], own["converged"].to_numpy(bool)
        y = np.arange(len(own)) + 0.3 * (place - (len(kinds) - 1) / 2)
        axes.hlines(y, own["low"], own["high"], color=colour, lw=0.9)
        axes.plot(own["value"][done], y[done], marker, color=colour, label=label)
        axes.plot(own["value"][~done], y[~done], marker, color=colour, mfc="white", mew=0.7)
    axes.axvline(0, color=GREY, lw=0.5)
    axes.set_yticks(range(len(ranked)), [words(name) for name in ranked])
    stripe_rows(axes, len(ranked))
