"""Each kind of 95% interval, against how often it holds the truth in repeated experiments."""

from operator import attrgetter

import numpy as np
import pytest
from result_support import run_table
from scipy.special import ndtr

from lamprey.analysis.claims.verdicts import judge
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.run_table import replicates_of
from lamprey.analysis.ensembles.summaries import levels
from lamprey.analysis.ensembles.sweeps import sweep_rows, threshold_rows
from lamprey.config.study.claim import Claim
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design
from lamprey.engine.randomness import stream
from lamprey.tables.evidence import Evidence

AXIS = np.linspace(-1, 1, 10).tolist()
UNIT = {"x": Distribution(range=(0, 1))}
CONTRAST = {"effect": {"a": 1, "b": -1}}


def chance(draws):
    """A standard normal for each run, which follows from its seed as a model's noise does."""
    seeds, which = np.unique(draws.seeds, return_inverse=True)
    return np.array([stream(seed).normal() for seed in seeds])[which]


def table(a, b=None, metric="n.mean"):
    return run_table(metric, a=a, b=np.zeros(len(a)) if b is None else b)


def first_summary(runs, replicates):
    return next(levels(runs, replicates)).summary


def coverage(row_of, truth, repeats=400, ends=("low", "high")):
    intervals = [attrgetter(*ends)(row_of(seed)) for seed in range(repeats)]
    return np.mean([low <= truth <= high for low, high in intervals])


def nominal():
    return pytest.approx(0.95, abs=0.033)  # three s.d. of a share of 400


def test_the_mean_of_a_few_replicates():
    def row_of(seed):
        design = Design(samples=5, random=True, seed=seed)
        return first_summary(table(chance(draw(design))), replicates_of(design))

    assert coverage(row_of, 0) == nominal()


def test_a_skewed_mean_is_covered_less_often():
    def row_of(seed):
        values = np.random.default_rng(seed).lognormal(0, 1, 64)
        return first_summary(table(values), np.arange(64))

    assert coverage(row_of, np.exp(0.5), 1000) == pytest.approx(0.9, abs=0.03)


def test_a_noisy_grid_whose_points_share_their_chance():
    def row_of(seed):
        design = Design(axes={"x": AXIS, "y": AXIS}, samples=16, random=True, seed=seed)
        draws = draw(design)
        effect = 0.5 + draws.values["x"] + chance(draws)
        return next(effects(table(effect), CONTRAST, replicates_of(design)))

    assert coverage(row_of, 0.5, ends=("difference.low", "difference.high")) == nominal()
    same_sign = ndtr(0.5 + np.array(AXIS)).mean()
    assert coverage(row_of, same_sign, ends=("same_sign_low", "same_sign_high")) == nominal()


@pytest.mark.parametrize("replicates", [1, 4])
def test_a_grid_without_chance_has_no_interval(replicates):
    design = Design(axes={"x": AXIS, "y": AXIS}, samples=replicates)
    (row,) = effects(table(draw(design).values["x"]), CONTRAST, replicates_of(design))
    assert np.isnan([row.difference.low, row.difference.high]).all()
    assert np.isnan([row.same_sign_low, row.same_sign_high]).all()
    assert row.difference.p05 == -1


def test_draws_that_recycle_a_posterior():
    def row_of(seed):
        design = Design(samples=20_480, posterior="fit")
        draws = draw(design, posterior={"x": np.random.default_rng(seed).normal(size=2048)})
        return first_summary(table(draws.values["x"]), replicates_of(design))

    assert coverage(row_of, 0) == nominal()


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube"])
def test_the_interval_of_an_even_design_is_conservative(method):
    def row_of(seed):
        design = Design(vary=UNIT, method=method, samples=64, seed=seed)
        return first_summary(table(draw(design).values["x"] ** 2), replicates_of(design))

    assert coverage(row_of, 1 / 3, 100) == 1


@pytest.mark.parametrize("risk", [0.02, 0.3])
def test_an_outcome_and_its_change_even_when_rare(risk):
    def runs(seed):
        luck = np.random.default_rng(seed).random(64)
        return table(luck < risk, luck < risk / 2, "community.extinction")

    def change(seed):
        return next(effects(runs(seed), CONTRAST, np.arange(64))).difference

    assert coverage(lambda seed: first_summary(runs(seed), np.arange(64)), risk) > 0.92
    assert coverage(change, risk / 2) > 0.92


def test_a_point_of_a_sweep_and_its_threshold():
    def swept(seed):
        design = Design(axes={"x": [0, 1, 2]}, samples=8, random=True, seed=seed)
        draws = draw(design)
        # It starts at 1, and falls to a half at 1 + chance / 10.
        return "x", table(1 - 0.5 * draws.values["x"] / (1 + chance(draws) / 10)), design

    def threshold(seed):
        return next(threshold_rows(*swept(seed), "n.mean", 0.5)).summary

    assert coverage(threshold, 1) == nominal()
    assert coverage(lambda seed: list(sweep_rows(*swept(seed)))[1].summary, 0.495) == nominal()


@pytest.mark.parametrize(("undecided", "least"), [(0, 0.92), (0.2, 0.95)])
def test_the_support_of_a_claim_whichever_draws_are_undecided(undecided, least):
    claim = Claim(says="", let={"q": "n.mean"}, holds="q < 0.7")

    def row_of(seed):
        luck = np.random.default_rng(seed).random(101)
        draws, quantities = np.arange(-1, 100), {"q": np.where(luck < undecided, np.nan, luck)}
        return judge("c", "s", claim, Evidence(draws, np.zeros(101), {}, quantities, draws)).support

    assert coverage(row_of, 0.7, ends=("support_low", "support_high")) >= least
