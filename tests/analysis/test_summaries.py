"""Sweeps, maps, the comparison across models, and the numbers behind claims."""

import math

import numpy as np
import pytest
from result_support import run_table
from scipy import stats
from support import write

from lamprey.analysis.claims.evidence import evidence
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.effects import effects, map_layers
from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.ensembles.summaries import summaries
from lamprey.analysis.ensembles.sweeps import noise_share, threshold_rows
from lamprey.analysis.robustness.directions import comparison_rows
from lamprey.config.document import Document
from lamprey.config.study.claim_sources import claim_sources
from lamprey.config.study.contrasts import contrasts_among
from lamprey.config.study.experiment import Design
from lamprey.plan.project import load_study
from lamprey.tables.groups import RunCounts

PLASTICITY = {"plasticity": {"plastic": 1, "fixed": -1}}
NAN = math.nan


def effect(plastic, fixed):
    table = run_table("n.cv", failed_if_nan=True, plastic=plastic, fixed=fixed)
    (row,) = effects(table, PLASTICITY, np.arange(len(plastic)))
    return row


def test_intervals_agree_with_scipy_and_failures_are_counted():
    values = np.array([1, 4, 2, 8, 5, 7, 3, 9, NAN, NAN])
    (found,) = summaries(values[None], np.arange(10)[None] == 9, np.arange(10), [None])
    expected = stats.ttest_1samp(values[:8], 0).confidence_interval()
    assert [found.low, found.high] == pytest.approx(list(expected))
    assert found.sd == values[:8].std(ddof=1)
    assert found.counts == RunCounts(runs=10, failed=1, undefined=1)
    assert list(wilson(7, 20)) == pytest.approx(
        list(stats.binomtest(7, 20).proportion_ci(method="wilson"))
    )


def test_contrasts_are_paired_and_include_the_two_by_two():
    common = np.arange(10.0) * 100
    table = run_table("a.mean", plastic=common + 7, fixed=common + 4, absent=common)
    found = effects(table, contrasts_among(table.arms, {}), np.arange(10))
    rows = {row.contrast: row for row in found}
    expected = {"plasticity": 3, "presence": 7, "presence_if_fixed": 4, "interaction": 3}
    expected |= {"main_presence": 5.5, "main_plasticity": 1.5}
    assert {name: row.difference.value for name, row in rows.items()} == expected
    assert (rows["plasticity"].difference.sd, rows["plasticity"].same_sign) == (0, 1)


def test_where_a_sweep_reaches_its_target():
    curves = np.array([[10, 10], [6, 9], [2, 8]])
    design = Design(axes={"effort": [0, 1, 2]}, samples=2, random=True)
    (row,) = threshold_rows("effort", run_table("n.mean", a=curves.ravel()), design, "n.mean", 0.3)
    assert (row.summary.value, row.summary.counts.undefined) == (1.75, 1)


HIGHER, LOWER = [3, 3, 3, 1, 2, NAN], [1, 1, 1, 3, 2, 1]


@pytest.mark.parametrize(
    ("plastic", "fixed", "relative", "shares"),
    [(HIGHER, LOWER, 1, (0.6, 0.2)), (LOWER, HIGHER, -1, (0.2, 0.6))],
)
def test_relative_effects_and_their_signs(plastic, fixed, relative, shares):
    (row,) = effects(run_table("a.mean", plastic=plastic, fixed=fixed), PLASTICITY, np.arange(6))
    assert row.relative == relative  # a difference of 2, over a mean of 2
    assert (row.positive, row.negative) == shares
    assert (row.same_sign, row.difference.counts.undefined) == (0.6, 1)
    expected = stats.binomtest(3, 5).proportion_ci(method="wilson")
    assert [row.same_sign_low, row.same_sign_high] == pytest.approx(list(expected))


def test_replicates_share_their_seeds_between_points_unless_independent():
    design = Design(axes={"x": [0, 1, 2]}, samples=4, random=True)
    seeds = draw(design).seeds.reshape(3, 4)
    assert (seeds == seeds[0]).all()
    assert len(set(seeds[0])) == 4
    assert len(set(draw(design.replace(independent=True)).seeds)) == 12


def test_a_difference_within_the_solvers_error_has_no_sign():
    row = effect([1 + 1e-9, 1 - 1e-9, 1 + 1e-6, 1], [1, 1, 1, 1])
    assert (row.positive, row.negative) == (0.25, 0)


def test_a_pair_fails_with_either_of_its_arms():
    row = effect([NAN, 1, 1], [1, NAN, 1])
    assert row.difference.counts == RunCounts(runs=3, failed=2, undefined=0)


def test_the_share_of_noise_is_the_variance_within_points():
    assert noise_share(np.array([[-1, 1], [5, 7.0]])) == pytest.approx(1 / (1 + 9))


def test_a_map_shows_the_mean_of_a_points_replicates():
    design = Design(axes={"x": [0, 1], "y": [0, 10]}, samples=2, random=True)
    values = draw(design).values
    table = run_table("n.mean", inputs=values, only=values["x"] + values["y"] + np.tile([0, 1], 4))
    (layer,) = map_layers(table, design, {})
    assert list(layer.value) == list(layer.x + layer.y + 0.5)


@pytest.mark.parametrize(
    ("higher", "metric", "direction", "size"),
    [
        (90, "n.cv", "raises", 1),
        (90, "-n.cv", "lowers", -1),
        (89, "n.cv", "depends", 1),
        (10, "-n.cv", "raises", 1),
    ],
)
def test_the_direction_of_an_answer(higher, metric, direction, size):
    plastic = np.where(np.arange(100) < higher, 3, 1 / 3)
    (row,) = comparison_rows("s", "", [effect(plastic, np.ones(100))], {"stability": metric})
    assert (row.direction, row.effect) == (direction, pytest.approx(size))
    assert row.p05 <= row.effect <= row.p95


def test_one_draw_gives_no_answer():
    (row,) = comparison_rows("s", "", [effect([3, NAN], [1, 1])], {"stability": "-n.cv"})
    assert (row.direction, row.reversed, row.counts.failed) == ("undefined", True, 1)
    assert np.isnan([row.effect, row.positive, row.negative]).all()


def test_a_claim_reads_its_part_of_a_sweep_and_never_fills_in_a_failed_run(tmp_path):
    model = """
        time: {stop: 1}
        parameters: {a: 1, b: {value: 0, range: [0, 2]}}
        states: {n: {initial: 1, species: n, rate: a}, x: {initial: 1, rate: b * x^2}}
    """
    study = """
        sweeps: {a: {range: [0, 4], points: 5}}
        claims:
          c:
            says: text
            samples: 16
            let:
              middle: {of: n.maximum, sweep: a, over: [1, 2]}
              period: {of: n.period, otherwise: 7}
            holds: middle > period
    """
    write(tmp_path / "models/m.yaml", model)
    resolved = load_study(Document.read(write(tmp_path / "studies/m.yaml", study)))
    found = evidence(claim_sources(resolved, "c"), {})
    blows_up = found.inputs["b"] > 1
    assert blows_up.sum() == 8
    assert list(found.quantities["middle"][~blows_up]) == pytest.approx([2.5] * 9)
    assert (found.quantities["period"][~blows_up] == 7).all()
    assert np.isnan(found.quantities["period"][blows_up]).all()
