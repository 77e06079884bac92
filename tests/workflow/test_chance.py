"""Chance and fitted values in intervals and indices, through the real workflow."""

import numpy as np
import pytest
from support import Project, write

pytestmark = pytest.mark.snakemake

MODEL = """
    kind: map
    time: {stop: 1}
    parameters:
      a: {value: 0.5, range: [0, 1]}
      b: {value: 0.5, range: [0, 1]}
      z: 1
    states:
      y: {initial: 0, next: a * log(z) + 0.3 * b}
      n: {initial: 1, species: n, next: n + b}
    arms: {plastic: {}, fixed: {set: {b: 0}}}
"""
STUDY = """
    measures:
      y: {of: y, statistic: last}
      repeat_time: {of: 7, subject: n}  # as a file of release 1.0 may have
    metrics: [community.y]
    fits:
      counts:
        table: counts.csv
        observe: {n: n}
        free: {b: [0, 1], n: [0, 5]}
        starts: 1
        steps: 300
    scenarios:
      baseline: {}
      noisy: {noise: {z: 1}, replicates: 16}
      shifted: {noise: {z: 1}, replicates: 16, set: {b: 1}}
    sweeps:
      b: {range: [0, 1], points: 3, scenario: noisy}
    ensembles:
      drivers: {design: saltelli, samples: 4096, scenario: noisy, arms: plastic}
      noisy_grid: {design: grid, samples: 10, scenario: noisy}
      plain_grid: {design: grid, samples: 10}
      fitted: {fit: counts, samples: 8192, explain: community.y, arms: plastic}
      both: {design: saltelli, fit: counts, samples: 256, vary: [a], arms: plastic}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("chance"), {"luck": MODEL}, {"luck": STUDY})
    write(project.folder / "counts.csv", "time,n\n0,1.1\n1,1.4\n2,2.2\n3,2.3\n4,3.1\n5,3.4\n")
    tables = ("sensitivity", "ensembles", "sweeps", "metrics", "contrasts")
    project.run(*(f"results/luck/{name}.parquet" for name in tables))
    return project


def indices(project, ensemble):
    table = project.table("luck/sensitivity").query(f"ensemble == '{ensemble}'")
    return table.set_index(["index", "parameter"])["value"].sort_index()


def test_chance_is_an_input_of_its_own(project):
    found, variance = indices(project, "drivers"), 1 / 3 + 0.09 / 12
    exact = {"first_order": [1 / 4, 0, 0.0075], "total": [1 / 3, 1 / 12, 0.0075]}
    for index, parts in exact.items():
        shares = found[index][["(chance)", "a", "b"]]
        assert list(shares) == pytest.approx(np.divide(parts, variance), abs=0.05)


def test_the_values_of_a_fit_are_explained_too(project):
    assert indices(project, "fitted")["first_order", "b"] > 0.95
    shares = indices(project, "both")["total"]
    assert list(shares[["(fit)", "a"]]) == pytest.approx([1, 0], abs=0.2)


def test_an_interval_counts_independent_replicates(project):
    table = project.table("luck/ensembles").query("arm == 'plastic' and metric == 'y'")
    rows = table.set_index("ensemble")
    half = (rows["high"] - rows["low"]) / 2
    assert np.isnan(half["plain_grid"])
    assert half["fitted"] == pytest.approx(1.961 * rows["sd"]["fitted"] / 2048**0.5, rel=0.01)
    runs = project.table("luck/chunks/noisy_grid/0-1600").query("arm == 'plastic'")
    means = runs.groupby(runs["draw"] % 16)["community.y"].mean()
    assert half["noisy_grid"] == pytest.approx(2.1314 * means.std() / 4, rel=1e-4)


def test_replicates_share_their_random_numbers_between_arms_points_and_scenarios(project):
    swept = project.table("luck/sweeps").query("arm == 'plastic' and metric == 'y'")
    assert list(swept["value"].diff()[1:]) == pytest.approx([0.15, 0.15])
    assert swept["sd"].min() > 0.1
    noisy, shifted = (project.table(f"luck/metrics/{name}") for name in ("noisy", "shifted"))
    assert list((shifted["community.y"] - noisy["community.y"])[:16]) == pytest.approx([0.15] * 16)
    effect = project.table("luck/contrasts").query("scenario == 'noisy' and metric == 'y'")
    assert list(effect[["value", "sd"]].iloc[0]) == pytest.approx([0.15, 0])


def test_a_measure_named_like_a_later_metric_keeps_its_meaning(project):
    table = project.table("luck/metrics").query("scenario == 'baseline' and arm == 'plastic'")
    assert table.query("subject == 'n' and metric == 'repeat_time'")["value"].item() == 7
