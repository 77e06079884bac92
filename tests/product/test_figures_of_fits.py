"""What a fit's figure shows of awkward tables."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

from lamprey.figures.fits import fit_figure
from lamprey.figures.ticks import fix_ticks

NO_SCORES = pd.DataFrame(columns=["name", "group", "error", "naive_error"])


def series(value=(1, 2, 3), band=1.2, group="", time=(2020, 2020.5, 2021), day=None):
    value = np.array(value, float)
    seen = pd.DataFrame({"name": "n", "group": group, "time": time, "value": value})
    seen = seen.assign(kind="observed", low=np.nan, high=np.nan, date=day, failed=0)
    curve = seen.assign(kind="fitted", predictive_low=value / band, predictive_high=value * band)
    return pd.concat([curve, seen])


def drawn(*every_series, modes=1):
    estimates = pd.DataFrame({"modes": [modes], "converged": True})
    return fit_figure(pd.concat(every_series, ignore_index=True), estimates, NO_SCORES, "Year")


def test_it_says_that_there_are_several_modes_and_that_groups_are_left_out():
    figure = drawn(*(series(group=f"plot {number}") for number in range(41)), modes=3)
    assert len(figure.axes) == 40
    assert "3 separate modes" in figure.get_suptitle()
    assert "Only 40 of the 41" in figure.get_suptitle()


@pytest.mark.parametrize(("factor", "is_shared"), [(2, True), (100, False)])
def test_groups_share_a_scale_unless_it_would_squeeze_one(factor, is_shared):
    small, large = drawn(series(group="a"), series(factor * np.arange(1, 4), group="b")).axes
    assert (small.get_ylim() == large.get_ylim()) == is_shared


@pytest.mark.parametrize(("first", "scale"), [(1, "log"), (0, "linear")])
def test_a_huge_band_neither_flattens_the_data_nor_hides_a_zero(first, scale):
    (axes,) = drawn(series((first, 2, 3), band=100)).axes
    bottom, top = axes.get_ylim()
    assert axes.get_yscale() == scale
    assert bottom < first
    assert (top > 300) != any("cut off" in text.get_text() for text in axes.texts)


def test_years_are_whole_and_dates_are_dates():
    (axes,) = drawn(series(time=(2019, 2020, 2021))).axes
    fix_ticks(axes.figure)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2019", "2020", "2021"]
    (axes,) = drawn(series(day="given")).axes
    days = [moment.date() for moment in num2date(axes.lines[0].get_xdata())]
    assert days == [date(2020, 1, 1), date(2020, 7, 2), date(2021, 1, 1)]
