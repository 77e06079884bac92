"""The figures that span all studies."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lamprey.config.study.contrasts import QUESTIONS, STANDARD_CONTRASTS
from lamprey.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    WIDTH,
    stripe_rows,
    subplots,
    use_effect_axis,
    words,
)

DIRECTIONS = {
    "raises": (BLUE, BLUE, "raises it"),
    "lowers": (RED, RED, "lowers it"),
    "depends": (GREY, "white", "sign depends on the values"),
    "none": ("#BBBBBB", "#BBBBBB", "no effect"),
}
VERDICTS = {"reproduced": (BLUE, "o"), "depends": (ORANGE, "D"), "not reproduced": (RED, "s")}


def draw_comparison(tables: Mapping[str, pd.DataFrame]) -> Figure:
    table = tables["comparison"]
    groups = {key: own for key in QUESTIONS if len(own := table[table["question"] == key])}
    heights = [own["study"].nunique() + 1 for own in groups.values()] or [1]
    figure, cells = subplots(
        (WIDTH, 1.2 + 0.135 * sum(heights)),
        len(heights),
        len(STANDARD_CONTRASTS),
        sharex=True,
        sharey="row",
        height_ratios=heights,
    )
    for row, (question, rows) in zip(cells, groups.items(), strict=False):
        studies = list(rows["study"].unique())
        for axes, contrast in zip(row, STANDARD_CONTRASTS, strict=True):
            axes.axvline(0, color=GREY, lw=0.5)
            stripe_rows(axes, len(studies))
            for direction, (colour, fill, label) in DIRECTIONS.items():
                own = rows[(rows["contrast"] == contrast) & (rows["direction"] == direction)]
                y = [studies.index(study) for study in own["study"]]
                axes.hlines(y, own["p05"], own["p95"], color=colour)
                axes.plot(own["effect"], y, "o", color=colour, mfc=fill, mew=0.8, label=label)
        row[0].set_yticks(range(len(studies)), [words(study) for study in studies])
        row[0].set(ylabel=QUESTIONS[question].capitalize())
    for top, bottom, (contrast, weights) in zip(
        cells[0], cells[-1], STANDARD_CONTRASTS.items(), strict=True
    ):
        top.set_title(f"{words(contrast).capitalize()}\n({' - '.join(weights)})", loc="center")
        use_effect_axis(bottom)
    return figure


def draw_claims(tables: Mapping[str, pd.DataFrame]) -> Figure:
    table = tables["claims"]
    figure, cells = subplots((WIDTH, 1.2 + 0.135 * len(table)))
    axes, y = cells.item(), np.arange(len(table))
    for verdict, (colour, marker) in VERDICTS.items():
        chosen = (table["verdict"] == verdict).to_numpy()
        own = table[chosen]
        axes.hlines(y[chosen], own["support_low"], own["support_high"], color=colour)
        axes.plot(own["support"], y[chosen], marker, color=colour, label=verdict)
    for place in y[table["support"].isna()]:
        axes.text(
            0.5, place, table["verdict"].iloc[place], ha="center", va="center", color=GREY, size=6.5
        )
    stripe_rows(axes, len(y))
    labels = [
        f"{claim}: {says if len(says) <= 72 else says[:69] + '...'}"
        for claim, says in table[["claim", "says"]].values
    ]
    axes.set_yticks(y, labels)
    axes.tick_params("y", labelsize=6)
    axes.set(xlim=(-0.04, 1.04), xlabel="support")
    return figure
