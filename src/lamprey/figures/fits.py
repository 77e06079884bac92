"""Observations with a fitted model."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from lamprey.figures.style import BLUE, grid, words, wrapped


def draw_fit(tables: Mapping[str, pd.DataFrame], time_label: str) -> Figure:
    groups = tables["predictions"].groupby("name")
    figure, cells = grid(len(groups), 2.1)
    for axes, (name, rows) in zip(cells, groups, strict=True):
        fitted, seen = (rows[rows["kind"] == kind] for kind in ("fitted", "observed"))
        bands = (("predictive_", 0.13, "new observations, 95%"), ("", 0.3, "fit, 95%"))
        for prefix, alpha, label in bands:
            low, high = fitted[f"{prefix}low"], fitted[f"{prefix}high"]
            axes.fill_between(fitted["time"], low, high, color=BLUE, alpha=alpha, lw=0, label=label)
        axes.plot(fitted["time"], fitted["value"], color=BLUE, label="fit, median")
        axes.vlines(seen["time"], seen["low"], seen["high"], color="black", lw=0.7)
        axes.plot(seen["time"], seen["value"], "o", color="black", ms=2.8, label="observed")
        axes.set(xlabel=wrapped(time_label, 38), ylabel=words(str(name)))
        axes.locator_params(axis="x", integer=True)
    return figure
