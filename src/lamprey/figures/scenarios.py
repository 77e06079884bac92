"""Metrics by scenario, and along a sweep."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lamprey.figures.style import (
    GREY,
    arm_styles,
    grid,
    mark_failures,
    metric_label,
    say,
    settle_flat_axis,
    stripe_rows,
    use_log,
    words,
    wrapped,
)


def rows_of(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    subject, _, name = metric.partition(".")
    return table[(table["subject"] == subject) & (table["metric"] == name)]


def draw_indicators(
    tables: Mapping[str, pd.DataFrame], metrics: list[str], arms: list[str]
) -> Figure:
    (whole,) = (table.rename(columns={"ensemble": "scenario"}) for table in tables.values())
    table = pd.concat([rows_of(whole, metric) for metric in metrics])
    scenarios, styles = list(table["scenario"].unique()), arm_styles(arms)
    height = 0.6 + len(scenarios) * (0.1 + 0.045 * len(styles))
    figure, cells = grid(len(metrics), max(height, 1.05), sharey=True)
    for axes, metric in zip(cells, metrics, strict=True):
        rows = rows_of(table, metric)
        for place, (arm, style) in enumerate(styles.items()):
            own = rows[rows["arm"] == arm]
            y = own["scenario"].map(scenarios.index).to_numpy(float)
            y = y + 0.7 * ((place + 0.5) / len(styles) - 0.5)
            colour, edge = style["color"], axes.get_yaxis_transform()
            axes.hlines(y, own["low"], own["high"], color=colour, lw=1)
            axes.plot(own["value"], y, style["marker"], color=colour, label=words(arm))
            if (failed := own["failed"].to_numpy() > 0).any():
                axes.plot([0.98] * failed.sum(), y[failed], "x", color=colour, transform=edge)
                axes.plot([], [], "x", color=GREY, label="failed run")
        stripe_rows(axes, len(scenarios))
        axes.set_yticks(range(len(scenarios)), [wrapped(words(own), 22) for own in scenarios])
        axes.set(xlabel=wrapped(metric_label(metric), 34))
        axes.locator_params(axis="x", nbins=4)
        settle_flat_axis(axes, "x")
        if rows["value"].isna().all():
            say(axes, "undefined")
    return figure


def draw_sweep(
    tables: Mapping[str, pd.DataFrame], metrics: list[str], arms: list[str], log: bool
) -> Figure:
    table = tables["sweep"]
    figure, cells = grid(len(metrics))
    for axes, metric in zip(cells, metrics, strict=True):
        rows = rows_of(table, metric)
        for place, (arm, style) in enumerate(arm_styles(arms).items()):
            own, colour = rows[rows["arm"] == arm], style["color"]
            axes.plot(
                own["at"],
                own["median"],
                color=colour,
                ls=style["linestyle"],
                label=words(arm),
                zorder=3 - place / 10,
            )
            if own["p05"].notna().any():
                axes.fill_between(own["at"], own["p05"], own["p95"], color=colour, alpha=0.16, lw=0)
            # A value between two gaps has no line to show it.
            alone = own[own["median"].shift().isna() & own["median"].shift(-1).isna()]
            axes.plot(alone["at"], alone["median"], ".", color=colour)
            mark_failures(axes, own.loc[own["failed"] > 0, "at"], place, colour)
        axes.set_xlabel(words(table["parameter"].iloc[0]))
        axes.set_ylabel(wrapped(metric_label(metric), 26))
        axes.update_datalim([(table["at"].min(), 0), (table["at"].max(), 0)], updatey=False)
        if np.isfinite(share := rows["noise_share"].iloc[0]):
            axes.set_title(f"{share:.0%} of the variance is within points", color=GREY, size=6.5)
        if rows["median"].isna().all():
            say(axes, "undefined")
        settle_flat_axis(axes)
        if log:
            use_log(axes, "x")
    return figure
