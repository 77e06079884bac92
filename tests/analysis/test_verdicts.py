import re

import numpy as np
import pytest
from scipy import stats

from lamprey.analysis.claims.verdicts import judge
from lamprey.config.study.claim import Claim

X = np.append(np.nan, np.linspace(0, 1, 100))


def verdict(quantity, stated=1.0, values="assumed", **inputs):
    claim = Claim(says="it is positive", let={"q": "a.mean"}, holds="q > 0", values=values)
    evidence = {
        "let:q": np.append(stated, quantity),
        "replicate": np.arange(-1, len(quantity)),
        "failed_runs": np.isnan(np.append(stated, quantity)),
    }
    return judge(claim, evidence | {f"input:{name}": own for name, own in inputs.items()})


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
    assert (found["verdict"], found["support"]) == (expected, holding / 100)


def test_published_values_are_judged_where_they_stand():
    assert verdict(-np.ones(100), 1, "published")["verdict"] == "reproduced"
    assert verdict(np.ones(100), -1, "published")["verdict"] == "not reproduced"
    assert verdict(np.ones(100), np.nan, "published")["verdict"] == "not reproduced"


def test_failed_draws_are_counted_and_widen_the_interval():
    found = verdict(np.repeat([1, np.nan], 50))
    assert (found["support"], found["undecided"], found["failed_runs"]) == (1, 50, 50)
    assert found["support_low"] < 0.5
    assert verdict(np.full(100, np.nan))["verdict"] == "untestable"


def test_the_deciding_values_are_named_with_their_thresholds():
    other = np.append(np.nan, np.random.default_rng(0).random(100))
    assert "with x > 0.601, and in 0%" in verdict(X[1:] - 0.6, x=X, other=other)["decided_by"]
    both = verdict(np.minimum(X - 0.3, 0.5 - other)[1:], x=X, other=other)["decided_by"]
    thresholds = [float(re.search(rf"{rule} ([\d.]+)", both)[1]) for rule in ("x >", "other <")]
    assert thresholds == pytest.approx([0.3, 0.5], abs=0.03)
    assert "No value decides it" in verdict(other[1:] - 0.5, x=X)["decided_by"]


def test_a_statement_that_meets_zero_over_zero_is_undecided():
    claim = Claim(says="", let={"q": "a.mean"}, holds="q / q > 2")
    found = judge(
        claim,
        {"let:q": np.array([1.0, 1, 0]), "failed_runs": np.zeros(3), "replicate": np.arange(-1, 2)},
    )
    assert (found["support"], found["undecided"]) == (0, 1)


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
    assert found["verdict"] == expected
    assert ("too few" in found["reason"]) == (expected == "untestable")


def test_the_support_interval_is_wilsons_with_the_undecided_on_either_side():
    found = verdict(np.repeat([1, -1, np.nan], [30, 50, 20]))
    low, high = (stats.binomtest(k, 100).proportion_ci(method="wilson") for k in (30, 50))
    assert [found["support_low"], found["support_high"]] == pytest.approx([low.low, high.high])
    assert found["support"] == 30 / 80


def test_draws_that_repeat_a_fit_count_once_in_the_interval():
    claim = Claim(says="", let={"q": "a.mean"}, holds="q > 0")
    replicates = np.append(-1, np.arange(500) % 50)
    evidence = {"let:q": replicates - 19.5, "failed_runs": np.zeros(501), "replicate": replicates}
    found = judge(claim, evidence)
    expected = stats.binomtest(30, 50).proportion_ci(method="wilson")
    assert [found["support_low"], found["support_high"]] == pytest.approx(list(expected))
