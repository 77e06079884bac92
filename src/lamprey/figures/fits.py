"""Observations with a fitted model."""

from matplotlib.figure import Figure

from lamprey.figures.style import BLUE, grid, words, wrapped
from lamprey.figures.tables import Reader
from lamprey.plan import charts

BANDS = (
    ("predictive_low", "predictive_high", 0.13, "new observations, 95%"),
    ("low", "high", 0.3, "fit, 95%"),
)


def draw_fit(chart: charts.Fit, read: Reader) -> Figure:
    groups = read(chart.predictions).groupby("name")
    figure, cells = grid(len(groups), 2.1)
    for axes, (name, rows) in zip(cells, groups, strict=True):
        fitted, seen = rows[rows["kind"] == "fitted"], rows[rows["kind"] == "observed"]
        for low, high, alpha, label in BANDS:
            band = fitted["time"], fitted[low], fitted[high]
            axes.fill_between(*band, color=BLUE, alpha=alpha, lw=0, label=label)
        axes.plot(fitted["time"], fitted["value"], color=BLUE, label="fit, median")
        axes.vlines(seen["time"], seen["low"], seen["high"], color="black", lw=0.7)
        axes.plot(seen["time"], seen["value"], "o", color="black", ms=2.8, label="observed")
        axes.set(xlabel=wrapped(chart.time_label, 38), ylabel=wrapped(words(str(name)), 30))
        axes.locator_params(axis="x", integer=True)
    return figure
