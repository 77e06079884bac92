"""Sweeps, maps, the comparison across models, and the numbers behind claims."""

import math

import numpy as np
import pytest
from support import write

from lamprey.analysis.claims.comparison import comparison_rows
from lamprey.analysis.claims.evidence import evidence
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.summaries import contrast_rows, map_columns, noise_share
from lamprey.config.document import Document
from lamprey.config.project import load_study
from lamprey.config.study.claim_sources import claim_sources
from lamprey.config.study.experiment import Design

PLASTICITY = {"plasticity": {"plastic": 1, "fixed": -1}}


def effect(plastic, fixed):
    values = np.append(plastic, fixed).astype(float)
    table = RunTable.of(["plastic", "fixed"], {"n.cv": values, "failed": np.isnan(values)})
    (row,) = contrast_rows(table, PLASTICITY, np.arange(len(plastic)))
    return row


def test_replicates_share_their_seeds_between_points_unless_independent():
    design = Design(axes={"x": [0, 1, 2]}, samples=4, random=True)
    seeds = draw(design).seeds.reshape(3, 4)
    assert (seeds == seeds[0]).all()
    assert len(set(seeds[0])) == 4
    assert len(set(draw(design.replace(independent=True)).seeds)) == 12


def test_a_difference_within_the_solvers_error_has_no_sign():
    row = effect([1 + 1e-9, 1 - 1e-9, 1 + 1e-6, 1], [1, 1, 1, 1])
    assert (row["positive"], row["negative"]) == (0.25, 0)


def test_a_pair_fails_with_either_of_its_arms():
    row = effect([math.nan, 1, 1], [1, math.nan, 1])
    assert (row["failed"], row["undefined"]) == (2, 0)


def test_the_share_of_noise_is_the_variance_within_points():
    assert noise_share(np.array([[-1, 1], [5, 7.0]])) == pytest.approx(1 / (1 + 9))


def test_a_map_shows_the_mean_of_a_points_replicates():
    design = Design(axes={"x": [0, 1], "y": [0, 10]}, samples=2, random=True)
    values = draw(design).values
    columns = {f"input:{name}": column for name, column in values.items()}
    columns["n.mean"] = values["x"] + values["y"] + np.tile([0, 1], 4)
    (layer,) = map_columns(RunTable.of(["only"], columns), design, {})
    assert list(layer["value"]) == list(layer["x"] + layer["y"] + 0.5)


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
    (row,) = comparison_rows([effect(plastic, np.ones(100))], {"stability": metric})
    assert (row["direction"], row["effect"]) == (direction, pytest.approx(size))
    assert row["p05"] <= row["effect"] <= row["p95"]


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
    blows_up = found["input:b"] > 1
    assert blows_up.sum() == 8
    assert list(found["let:middle"][~blows_up]) == pytest.approx([2.5] * 9)
    assert (found["let:period"][~blows_up] == 7).all()
    assert np.isnan(found["let:period"][blows_up]).all()
