"""Effects as ordinary percentages."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from result_support import run_table

import lamprey
from lamprey.analysis.ensembles.effects import effects

POSITIVE = st.floats(1e-6, 1e6)


def change_of(a, b):
    table = run_table("n.mean", a=a, b=b)
    return next(effects(table, {"a_vs_b": {"a": 1, "b": -1}}, np.arange(len(a)))).change


@given(st.lists(st.tuples(POSITIVE, POSITIVE), min_size=2, max_size=30))
def test_it_is_the_percentiles_of_the_paired_ratios(pairs):
    a, b = np.array(pairs).T
    found = change_of(a, b)
    expected = np.quantile(a / b - 1, [0.05, 0.5, 0.95])
    assert [found.change_p05, found.change, found.change_p95] == pytest.approx(
        expected, rel=1e-6, abs=2e-7
    )


@pytest.mark.parametrize(
    ("a", "b", "change"),
    [
        ([0, 0, 0], [0, 0, 0], 0),
        ([1, 1, 1], [0, 0, 1], np.nan),
        ([1, 2, 3], [0, 1, 1], 2),  # the infinite ratio is the largest, not left out
        ([np.nan, 1, 1], [1, 2, np.nan], -0.5),
        ([np.nan], [1], np.nan),
        ([-0.1], [-0.2], 0.5),
        ([-0.3], [-0.2], -0.5),
        ([0.1], [-0.2], 1.5),
        ([-1, 1, 1], [0, 1, 1], 0),
    ],
)
def test_zeros_and_missing_values(a, b, change):
    found = change_of(np.array(a, float), np.array(b, float)).change
    assert found == pytest.approx(change, nan_ok=True)


def test_rounding_in_a_constant_total_is_no_effect(model):
    closed = model("""
        time: {stop: 50}
        parameters: {spread: {value: 0.5, range: [0.4, 0.6]}}
        states: {S: {initial: 990, species: people}, I: {initial: 10, species: people}}
        flows: {infection: {from: S, to: I, rate: spread * S * I / 1000}}
        arms: {open: {}, masks: {set: {spread: 0.2}}}
    """)
    effect = lamprey.compare(closed, samples=16, metrics="people.cv").iloc[0]
    assert (effect["change"], effect["positive"], effect["negative"]) == (0, 0, 0)
