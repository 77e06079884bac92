"""Readings, a search and the flags, from a study file to the report."""

import math

import pytest
from support import Project

MODEL = """
    time: {stop: 1, step: 0.5}
    parameters: {death: {value: 1, range: [0, 4]}}
    states: {n: {initial: 10, species: fish, rate: -death * n}}
"""
STUDY = """
    defaults: {stability: false, attractors: false}
    skip_figures: [series-baseline]
    claims:
      halves:
        says: The fish fall to a half
        values: published
        let: {left: fish.minimum}
        holds: left < 5
        other_readings:
          exactly: {reading: To <b>just</b> a half, values: assumed, holds: abs(left - 5) < 1e-5}
      survives:
        {says: One is left, let: {left: fish.minimum}, holds: left > 1, by_construction: Why not}
"""


@pytest.mark.snakemake
def test_a_study_with_readings(tmp_path):
    project = Project(tmp_path, {"pond": MODEL}, {"pond": STUDY})
    project.run("report")
    halves, survives = project.table("claims").itertuples()
    assert (halves.verdict, halves.readings, halves.readings_agree) == ("depends", 2, False)
    exactly = project.table("readings").set_index("name").loc["exactly"]
    assert exactly["outcome"] == "found only by search"
    death = float(exactly["found_at"].removeprefix("death = "))
    assert death == pytest.approx(math.log(2), abs=2e-6)
    assert len(project.table("pond/evidence/halves.exactly")) == 1 + 256

    assert survives.below_one_draws == pytest.approx(256 * (1 - math.log(10) / 4), abs=1)
    assert survives.flags == "not by construction; rests on less than one animal"
    assert "claim survives: the reading 'first' is marked" in project.output
    page = (tmp_path / "results/report.html").read_text("utf-8")
    for text in (exactly["found_at"], "&lt;b&gt;just", "readings disagree", "NOT BY CONSTRUCTION"):
        assert text in page
