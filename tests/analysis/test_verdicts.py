import re

import numpy as np
import pytest
from scipy import stats

from lamprey.analysis.claims.verdicts import judge
from lamprey.config.study.claim import Claim
from lamprey.tables.evidence import Evidence

X = np.append(np.nan, np.linspace(0, 1, 100))


def judged(quantity, holds="q > 0", values="assumed", replicates=None, fails=False, **inputs):
    """The first of each is at the stated values."""
    draws = np.arange(-1, len(quantity) - 1)
    evidence = Evidence(
        draw=draws,
        failed_runs=np.isnan(quantity).astype(int) * fails,
        inputs=inputs,
        quantities={"q": quantity},
        replicate=draws if replicates is None else replicates,
    )
    return judge(
        "c", "s", Claim(says="", let={"q": "a.mean"}, holds=holds, values=values), evidence
    )


def verdict(quantity, stated=1.0, values="assumed", **inputs):
    return judged(np.append(stated, quantity), values=values, **inputs)


@pytest.mark.parametrize(
    ("holding", "expected"),
    [
        (100, "reproduced"),
        (90, "reproduced"),
        (89, "depends"),
        (11, "depends"),
        (10, "not reproduced"),
    ],
)
def test_assumed_values_are_judged_by_support(holding, expected):
    found = verdict(holding - 0.5 - np.arange(100), stated=-1)
    assert (found.verdict, found.support.support) == (expected, holding / 100)


def test_published_values_are_judged_where_they_stand():
    assert verdict(-np.ones(100), 1, "published").verdict == "reproduced"
    assert verdict(np.ones(100), -1, "published").verdict == "not reproduced"
    assert verdict(np.ones(100), np.nan, "published").verdict == "not reproduced"


@pytest.mark.parametrize(
    ("has_replicates", "expected"), [(True, "untestable"), (False, "not reproduced")]
)
def test_replicates_that_fail_refute_nothing_at_published_values(has_replicates, expected):
    claim, draws = Claim(says="", let={"q": "a.mean"}, holds="q > 0", values="published"), [-1, 0]
    evidence = Evidence(draws, np.array([3, 0]), {}, {"q": np.array([np.nan, 1])}, draws)
    assert judge("c", "s", claim, evidence, has_replicates=has_replicates).verdict == expected


@pytest.mark.parametrize(
    ("holding", "failed", "expected", "support"),
    [
        (90, 10, "reproduced", 1),
        (89, 11, "untestable", np.nan),
        (0, 11, "untestable", np.nan),
        (10, 40, "untestable", np.nan),
        (11, 40, "depends", np.nan),  # whatever the failed draws would have given
    ],
)
def test_the_draws_that_are_left_do_not_stand_for_many_that_failed(
    holding, failed, expected, support
):
    quantity = np.repeat([1, np.nan, -1], [holding, failed, 100 - holding - failed])
    found = verdict(quantity, fails=True)
    assert (found.verdict, found.support.failed_runs) == (expected, failed)
    assert found.support.support == pytest.approx(support, nan_ok=True)
    assert (f"failed in {failed} of 100" in found.reason) == np.isnan(support)
    assert found.support.support_low <= holding / 100
    assert found.support.support_high >= (holding + failed) / 100


def test_the_deciding_values_are_named_with_their_thresholds():
    other = np.append(np.nan, np.random.default_rng(0).random(100))
    assert "with x > 0.601, and in 0%" in verdict(X[1:] - 0.6, x=X, other=other).finding.decided_by
    both = verdict(np.minimum(X - 0.3, 0.5 - other)[1:], x=X, other=other).finding.decided_by
    thresholds = [float(re.search(rf"{rule} ([\d.]+)", both)[1]) for rule in ("x >", "other <")]
    assert thresholds == pytest.approx([0.3, 0.5], abs=0.03)
    assert "No value decides it" in verdict(other[1:] - 0.5, x=X).finding.decided_by


def test_a_value_that_is_the_same_in_every_draw_decides_nothing():
    found = verdict(X[1:] - 0.5, constant=np.ones(101))
    assert found.finding.decided_by.startswith("No varied value separates")


def test_a_statement_that_meets_zero_over_zero_is_undecided():
    found = judged(np.array([1.0, 1, 0]), "q / q > 2")
    assert (found.support.support, found.support.undecided) == (0, 1)


@pytest.mark.parametrize(
    ("decided", "draws", "expected"),
    [
        (1, 256, "untestable"),
        (63, 256, "untestable"),
        (64, 256, "reproduced"),
        (30, 100, "untestable"),
        (35, 100, "reproduced"),
        (3, 8, "untestable"),
        (8, 8, "reproduced"),
        (2, 2, "untestable"),
    ],
)
def test_too_few_decided_draws_decide_nothing(decided, draws, expected):
    quantity = np.where(np.arange(draws) < decided, 1, np.nan)
    found = verdict(quantity, x=np.arange(draws + 1.0))
    assert found.verdict == expected
    assert ("too few" in found.reason) == (expected == "untestable")


def test_the_support_interval_is_wilsons_with_the_undecided_on_either_side():
    found = verdict(np.repeat([1, -1, np.nan], [30, 50, 20]))
    low, high = (stats.binomtest(k, 100).proportion_ci(method="wilson") for k in (30, 50))
    assert [found.support.support_low, found.support.support_high] == pytest.approx(
        [low.low, high.high]
    )
    assert found.support.support == 30 / 80


def test_draws_that_repeat_a_fit_count_once_in_the_interval():
    replicates = np.append(-1, np.arange(500) % 50)
    found = judged(replicates - 19.5, replicates=replicates)
    expected = stats.binomtest(30, 50).proportion_ci(method="wilson")
    assert [found.support.support_low, found.support.support_high] == pytest.approx(list(expected))
