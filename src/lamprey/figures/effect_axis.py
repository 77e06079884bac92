"""The axis of changes in per cent, and where on it a change is drawn."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator


def use_effect_axis(axes: Axes, label: str, most: float) -> None:
    """Effects run from under 1% to over 100%, so beyond 1% the axis is logarithmic."""
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.6)
    axes.set(xlim=(-1.5 * most, 1.5 * most), xlabel=label)
    axes.xaxis.set_major_locator(FixedLocator([-1, -0.1, 0, 0.1, 1]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def placed(change: np.ndarray, relative: np.ndarray, most: float) -> np.ndarray:
    """A change from 0 is null. It goes to the edge, on the side that the relative effect tells."""
    return np.where(np.isnan(change), np.sign(relative) * most, change).clip(-most, most)
