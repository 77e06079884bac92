"""In the workflow, `step` chooses the rows of the trajectories and changes nothing else."""

import math

import pandas as pd
import pytest
from support import Project

pytestmark = pytest.mark.snakemake

HERD = """
    time: {stop: 60}
    parameters: {growth: {value: 3, range: [2, 4]}, share: 0.5}
    definitions: {season: "mod(t, 1) < 0.25", spare: 100 - n}
    states: {n: {initial: 100, species: deer, rate: growth * n * (1 - n / 100)}}
    events: {hunt: {every: 1, set: {n: n * (1 - share)}}}
    arms: {hunted: {}, left: {set: {share: 0}}}
"""
STUDY = """
    model: herd
    defaults: {step: 1, stability: false}
    scenarios:
      baseline: {}
      culled: {pulse: {species: deer, share: 0.9, at: 10.1}, vary: [growth], replicates: 3}
    measures: {open: {of: season}}
    ensembles: {few: {samples: 8, metrics: [deer.mean]}}
    skip_figures: [series-culled, indicators, effects-few]
"""


def test_an_edit_of_the_step_or_of_a_measure(tmp_path):
    project = Project(tmp_path, {"herd": HERD}, {"a": STUDY})
    project.run()
    before = project.table("a/metrics")
    value = before.set_index(["scenario", "arm", "subject", "metric"])["value"]
    assert value["baseline", "hunted", "deer", "mean"] == pytest.approx(
        100 * (1 + math.log(0.5) / 3), rel=0.01
    )
    assert value["baseline", "left", "community", "open"] == pytest.approx(0.25)
    assert value["culled", "left", "deer", "resistance"] == pytest.approx(0.1)
    late = "arm == 'hunted' and variable == 'deer' and time > 50"
    rows, drawn = (
        project.table(f"a/{name}/baseline").query(late) for name in ("series", "outlines")
    )
    assert rows["median"].max() < 48
    assert drawn["median"].max() == pytest.approx(2 * rows["median"].max())

    project.edit("studies/a.yaml", "step: 1,", "step: 60,")
    ran = project.run()
    assert "a/trajectories/baseline.parquet" in ran
    assert not [job for job in ran if "chunks" in job]
    pd.testing.assert_frame_equal(project.table("a/metrics"), before)

    project.edit("studies/a.yaml", "of: season", "of: spare * season")
    ran = project.run()
    assert "a/metrics/baseline.parquet" in ran
    assert not [job for job in ran if "trajectories" in job]
