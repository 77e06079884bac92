"""Ranking fits, from pointwise scores that are small enough to sum by hand."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pytest

from lamprey.analysis.fitting.comparison import Rival, compare_fits, why_not_compared
from lamprey.tables.arrow import to_arrow
from lamprey.tables.fits import Residuals


def rival(fit, elpd, lines=(2, 3, 4, 5), column="fish", error="poisson", k=0.1, **more):
    """A line holds ten times its number."""
    lines, ones = np.array(lines), np.ones(len(lines))
    residuals = Residuals(
        *(f"name in {fit}", "", column, error, lines, ones, 10.0 * lines, ones, ones),
        *(elpd * ones, ones / 2, k * ones),
    )
    hold_out = more.pop("hold_out", 0)
    whole = {"log_likelihood": -1, "aic": 4, "converged": True, "warning_codes": ""} | more
    estimates = [SimpleNamespace(fit=fit, **whole)]
    return Rival("study", "base", estimates, to_arrow(Residuals, [residuals]), hold_out=hold_out)


def test_differences_are_paired_by_observation_whatever_the_order_and_the_letter_case():
    worse = rival("worse", [-11, -10, -5, -4], lines=(5, 4, 3, 2), column="FISH", aic=3)
    first, second = compare_fits([worse, rival("best", [-1, -4, -7, -10], aic=10)])
    assert (first.fit, first.elpd_loo, first.elpd_difference, first.p_loo) == ("best", -22, 0, 2)
    assert first.elpd_se == pytest.approx(math.sqrt(45))
    # The differences are -3, -1, -3 and -1, with a variance of 1.
    assert (second.elpd_difference, second.difference_se) == (-8, 2)
    assert (first.aic_difference, second.aic_difference) == (7, 0)
    assert (first.warning, second.warning) == ("", "")


@pytest.mark.parametrize(
    ("elpd", "is_clear"), [([-2] * 4, True), ([-1.9] * 4, False), ([-1, -1, -1, -21], False)]
)
def test_a_clear_loss_is_both_large_and_steady(elpd, is_clear):
    rows = compare_fits([rival("best", -1), rival("other", elpd)])
    assert [row.clearly_worse for row in rows] == [False, is_clear]


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"k": [0.1, 0.9, 0.7, 1.2]}, "on 2 observations .* first at line 5"),
        ({"converged": False}, "not converged"),
        ({"warning_codes": "modes autocorrelated"}, "standard errors are too small"),
    ],
)
def test_a_doubt_about_the_best_fit_reaches_its_rivals(flaw, words):
    best, other = compare_fits([rival("best", -1, **flaw), rival("other", -2)])
    assert re.search(words, best.warning)
    assert other.warning


def test_only_a_difference_between_a_density_and_a_probability_is_doubted():
    errors = ("negative_binomial", "poisson", "normal")
    rows = compare_fits(rival(error, -place, error=error) for place, error in enumerate(errors))
    assert ["a density" in row.warning for row in rows] == [False, False, True]


def test_a_fit_without_a_score_is_last_and_says_so():
    best, other = compare_fits([rival("broken", math.nan), rival("sound", -1)])
    assert (best.fit, best.warning, other.clearly_worse) == ("sound", "", False)
    assert "undefined" in other.warning


@pytest.mark.parametrize(
    ("other", "remedy"),
    [
        ({"lines": (2, 3, 4), "hold_out": 1}, "the same 'hold_out'"),
        ({"lines": (2, 3, 4, 4)}, "the same rows"),
        ({"column": "birds"}, "the same columns"),
    ],
)
def test_fits_to_other_observations_are_not_compared_and_a_note_says_why(other, remedy):
    rivals = [rival("a", -1), rival("b", -1, **other), rival("c", -2)]
    assert [row.fit for row in compare_fits(rivals)] == ["a", "c"]
    (note,) = why_not_compared(rivals)
    assert "study/a and study/c (4 observations); study/b" in note.text
    assert remedy in note.text
