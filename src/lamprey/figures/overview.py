"""The comparison across models."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.config.study.contrasts import STANDARD_CONTRASTS
from lamprey.figures.effect_axis import placed, use_effect_axis
from lamprey.figures.style import (
    BLUE,
    GREY,
    RED,
    WIDTH,
    grid,
    say,
    stripe_rows,
    subplots,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.words import words

LARGEST = 5  # a larger change, or one from 0, is drawn at the edge
DIRECTIONS = {
    "raises": (BLUE, BLUE, "more"),
    "lowers": (RED, RED, "less"),
    "depends": (GREY, "white", "either way"),
    "none": ("#BBBBBB", "#BBBBBB", "no effect"),
}


def draw_comparison(chart: charts.Comparison, read: Reader) -> Figure:
    """A row of panels for each question, with a panel for each contrast that has a percentage."""
    table = read(chart.comparison)
    asked = {heading: table[table["question"] == heading.question] for heading in chart.headings}
    shown = {heading: rows for heading, rows in asked.items() if _contrasts(rows)}
    if not shown:
        figure, (axes,) = grid(1)
        say(axes, "No standard contrast has a percentage")
        axes.set_axis_off()
        return figure
    # The contrasts that most questions have come first, so that any gap is at the end of a row.
    used = Counter(name for rows in shown.values() for name in _contrasts(rows))
    contrasts = [name for name, _ in used.most_common()]
    heights = [rows["study"].nunique() + 1 for rows in shown.values()]
    size = (WIDTH, 0.6 + sum(max(0.55 + 0.125 * height, 1.4) for height in heights))
    figure, cells = subplots(size, len(shown), len(contrasts), sharey="row", height_ratios=heights)
    for row, (heading, rows) in zip(cells, shown.items(), strict=True):
        studies = list(rows["study"].unique())
        for axes, contrast in zip(row, contrasts, strict=True):
            if contrast in _contrasts(rows):
                _effects(axes, rows[rows["contrast"] == contrast], studies)
                arms = " - ".join(STANDARD_CONTRASTS[contrast])
                axes.set_title(f"{words(contrast)} ({arms})", size=6.5)
                use_effect_axis(axes, "change, %" if heading == list(shown)[-1] else "", LARGEST)
                axes.tick_params("x", labelsize=5.5)
            else:
                axes.set_axis_off()
        row[0].set_yticks(range(len(studies)), [words(study) for study in studies])
        turned = "\n(a fall counts as more)" if rows["reversed"].any() else ""
        row[0].set_ylabel(wrapped(heading.asks, 26) + turned)
    return figure


def _contrasts(rows: pd.DataFrame) -> list[str]:
    """A species' own presence raises it from 0, which is no percentage and no finding."""
    with_change = set(rows.loc[rows["change"].notna(), "contrast"])
    return [contrast for contrast in STANDARD_CONTRASTS if contrast in with_change]


def _effects(axes: Axes, rows: pd.DataFrame, studies: list[str]) -> None:
    stripe_rows(axes, len(studies))
    axes.axvline(0, color=GREY, lw=0.5)
    for direction, (colour, fill, label) in DIRECTIONS.items():
        alike = rows[rows["direction"] == direction]
        y = [studies.index(study) for study in alike["study"]]
        # `change` is in terms of the metric, and `effect` in terms of the question.
        changes = alike[["change_p05", "change", "change_p95"]].to_numpy()
        asked = np.where(alike[["reversed"]], -changes[:, ::-1], changes)
        low, median, high = placed(asked, alike[["p05", "effect", "p95"]].to_numpy(), LARGEST).T
        if y:
            axes.hlines(y, low, high, color=colour)
        axes.plot(median, y, "o", color=colour, mfc=fill, mew=0.8, label=label)
