"""Known answers, through the real workflow."""

import io
import os
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from reference import METRICS
from support import DATA, PAIR, ROOT, Project, needs_data, with_shipped, write

pytestmark = pytest.mark.snakemake

ISHIGAMI = """
    kind: map
    time: {stop: 1}
    parameters:
      x1: &angle {value: 0, range: [-3.141592653589793, 3.141592653589793]}
      x2: *angle
      x3: *angle
    states:
      y: {initial: 0, next: sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)}
"""
INDICES = """
    measures:
      y: {of: y, statistic: last}
    ensembles:
      all: {design: saltelli, samples: 8192}
"""


@pytest.fixture(scope="module")
def main_paper(tmp_path_factory):
    project = with_shipped(tmp_path_factory.mktemp("main"), "predator_prey", "food_web")
    # The tests of the findings run most of the rest of these studies.
    for name, kept in {"predator_prey": ["baseline", "cull"], "food_web": ["baseline"]}.items():
        file = project.folder / f"config/studies/{name}.yaml"
        study = yaml.safe_load(file.read_text("utf-8"))
        scenarios = {scenario: study["scenarios"][scenario] for scenario in kept}
        few = {"scenarios": scenarios, "measures": study["measures"], "metrics": study["metrics"]}
        file.write_text(yaml.safe_dump(few), "utf-8")
    project.run("metrics", "contrasts", "results/predator_prey/equilibria.parquet")
    return project


def test_the_metrics_match_the_reference(main_paper):
    expected = (
        pd.read_csv(io.StringIO(METRICS))
        .melt(["model", "arm", "subject"], var_name="metric")
        .dropna()
    )
    for study, reference in expected.groupby("model"):
        table = main_paper.table(f"{study}/metrics").query("scenario == 'baseline'")
        joined = reference.merge(table, "left", ["arm", "subject", "metric"])
        # The reference is from rows half a time unit apart, which miss the very lowest points.
        np.testing.assert_allclose(joined["value_y"], joined["value_x"], rtol=5e-4)
        lows = joined.query("metric == 'minimum' and arm != 'matched'")
        assert (lows["value_y"] <= lows["value_x"] * (1 + 1e-7)).all()


@pytest.mark.parametrize(
    ("arm", "period", "state", "eigenvalue", "digits"),
    [
        ("plastic", 70.6, [102.03625, 56.04578, 257.53882], [-0.0056864, 0.0895419], 1e-7),
        ("fixed", 95.6, [79.886, 79.886, 206.847], [-0.00127, 0.06806], 1e-5),
    ],
)
def test_the_stability_of_predator_prey(main_paper, arm, period, state, eigenvalue, digits):
    chosen = f"scenario == 'baseline' and arm == '{arm}'"
    metrics = (
        main_paper.table("predator_prey/metrics").query(chosen).set_index(["subject", "metric"])
    )
    assert metrics.loc[("lamprey", "period"), "value"] == pytest.approx(period, abs=0.05)
    assert metrics.loc[("community", "resilience"), "value"] == pytest.approx(
        -eigenvalue[0], abs=digits
    )
    table = main_paper.table("predator_prey/equilibria").query(f"{chosen} and judged == True")
    found = table.set_index(["quantity", "name"])["value"]
    assert list(found["state"][["males", "females", "prey"]]) == pytest.approx(state, rel=1e-5)
    leading = [found["eigenvalue_real", "1"], found["eigenvalue_imaginary", "1"]]
    assert leading == pytest.approx(eigenvalue, abs=digits)


def test_what_is_undefined_is_null_and_a_cull_halves_lamprey(main_paper):
    table = main_paper.table("predator_prey/metrics").set_index(
        ["scenario", "arm", "subject", "metric"]
    )
    assert pd.isna(table.loc[("baseline", "absent", "lamprey", "cv"), "value"])
    for arm in ("plastic", "matched"):
        # Just after the cull, the gap may widen a little.
        assert 0.499 < table.loc[("cull", arm, "lamprey", "resistance"), "value"] <= 0.5


def test_ishigami_in_any_chunks_on_any_cores(tmp_path):
    whole = Project(tmp_path / "whole", {"ishigami": ISHIGAMI}, {"ishigami": INDICES})
    pieces = whole.copy(tmp_path / "pieces")
    whole.run("sensitivity", "--cores", "1", "--config", "chunk_size=50000")
    jobs = pieces.run("sensitivity", "--cores", "2", "--config", "chunk_size=3499")
    assert sum("chunks" in job for job in jobs) == 12
    table = whole.table("ishigami/sensitivity")
    pd.testing.assert_frame_equal(table, pieces.table("ishigami/sensitivity"), check_exact=True)
    exact = {"first_order": [0.313905, 0.442411, 0], "total": [0.557589, 0.442411, 0.243684]}
    for index, values in exact.items():
        found = table[table["index"] == index]
        assert list(found["value"]) == pytest.approx(values, abs=0.01)
        assert ((found["low"] <= values) & (values <= found["high"]) & found["converged"]).all()


def test_more_samples_reuse_the_chunks_and_threads_change_nothing(tmp_path):
    study = "ensembles: {e: {samples: 256, metrics: [prey.mean, community.resilience]}}"
    grown = Project(tmp_path / "grown", {"pair": PAIR}, {"pair": study})
    fresh = grown.copy(tmp_path / "fresh")
    grown.run("ensembles", "--config", "chunk_size=256")
    jobs = grown.run("ensembles", "--config", "chunk_size=256", "sample_scale=1.5")
    assert [job for job in jobs if "chunks" in job] == ["pair/chunks/e/256-384.parquet"]
    fresh.run("ensembles", "--set-threads", "run_chunk=2", "--config", "sample_scale=1.5")
    pd.testing.assert_frame_equal(
        grown.table("pair/effects"), fresh.table("pair/effects"), check_exact=True
    )


def test_a_fit_follows_its_table_and_feeds_scenarios_and_ensembles(tmp_path):
    model = (
        "time: {stop: 5}\nparameters: {r: {value: 0, range: [-1, 1]}}\n"
        "states: {n: {initial: 1, species: n, rate: r * n}}"
    )
    study = """
        fits:
          counts:
            table: counts.csv
            observe: {n: {column: n, error: lognormal}}
            free: {r: [-1, 1]}
            starts: 2
            steps: 300
        scenarios:
          fitted: {fit: counts}
        claims:
          near: {says: It grows by e, let: {n: n.maximum}, holds: abs(n - 2.72) < 0.2}
        ensembles:
          fitted: {fit: counts, samples: 64, metrics: n.maximum}
    """
    project = Project(tmp_path, {"growth": model}, {"growth": study})

    def save(rate):
        rows = "".join(f"{t},{np.exp(rate * t + 0.01 * (-1) ** t):.6f}\n" for t in range(6))
        os.utime(write(tmp_path / "counts.csv", "time,n\n" + rows), (1e9, 1e9))

    save(0.2)
    project.run("metrics", "ensembles", "claims")
    assert project.table("claims")["support"].item() == 1
    for name in ("metrics", "ensembles/fitted"):
        row = (
            project.table(f"growth/{name}").query("subject == 'n' and metric == 'maximum'").iloc[0]
        )
        assert row["p05"] < np.e < row["p95"] < 1.05 * np.e
    os.utime(tmp_path / "counts.csv")
    assert project.run("metrics", "-n") == set()
    save(0.3)
    project.run("fits")
    assert project.table("growth/fits")["value"][0] == pytest.approx(0.3, abs=0.01)

    write(tmp_path / "counts.csv", "time,n\n0,1\n1,lots\n2,3\n")
    refused = project.attempt()
    assert refused.returncode == 2
    assert "counts.csv, line 3" in refused.stderr
    assert (tmp_path / "results/growth/fits/counts.parquet").exists()


@needs_data
def test_the_docs_fit_of_an_adult_index_needs_only_a_study_file(tmp_path):
    study = re.search(
        r"```yaml\n(# config/studies/superior.*?)```", (ROOT / "docs/fitting.md").read_text(), re.S
    )[1]
    project = with_shipped(tmp_path, "superior")
    write(
        tmp_path / "config/studies/superior.yaml",
        study.replace("adult_index.csv", str(DATA / "glfc_adult_index.csv")),
    )
    project.edit("studies/superior.yaml", "    free:", "    starts: 16\n    steps: 350\n    free:")
    project.run("results/superior/figures/fit-index.png")
    band = project.table("superior/predictions/index")
    seen, fitted = (
        band[band["kind"] == "observed"],
        band[band["kind"] == "fitted"].set_index("time"),
    )
    at = fitted[~fitted.index.duplicated()].loc[seen["time"]]
    assert len(seen) == 29
    assert (
        seen["value"].between(at["predictive_low"].values, at["predictive_high"].values).mean()
        > 0.85
    )
