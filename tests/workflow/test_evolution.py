"""The example of docs/evolution.md through the workflow, with a sweep, a claim and a measure."""

import re

import pytest
from support import ROOT, Project

MORE = """
measures:
  persistence_time: {of: 7, subject: grass}  # as a file of release 1.0 may have
sweeps:
  rare_attack: {range: [0.5, 2], points: 4, continuation: false}
  unasked: {vary: rare_attack, range: [1, 2], points: 2, continuation: false, metrics: [grass.mean]}
claims:
  spreads:
    says: The mutant spreads
    reading: Its invasion rate is above 0.
    vary: {rare_attack: [0.6, 1.9]}
    samples: 8
    let: {rate: mutant.invasion_rate}
    holds: rate > 0
"""


def rate(common, rare):
    """Residents keep the grass at the level at which they just replace themselves."""
    return rare * (0.1 + 0.1 * common**2) / common - 0.1 - 0.1 * rare**2


@pytest.mark.snakemake
def test_the_invasion_rate_is_a_metric_everywhere(tmp_path):
    page = (ROOT / "docs/evolution.md").read_text()
    model, study = re.findall(r"```yaml\n(# config/.*?)```", page, re.S)
    project = Project(tmp_path, {"grazers": model}, {"grazers": study + MORE})
    tables = [f"results/grazers/{name}.parquet" for name in ("metrics", "sweeps")]
    project.run(*tables, "results/claims.parquet", "results/grazers/figures/map-invasibility.png")

    def rates(table):
        return project.table(f"grazers/{table}").query("metric == 'invasion_rate'")

    assert list(rates("metrics")["value"]) == pytest.approx([0.05, 0], abs=1e-7)
    swept, grid = rates("sweeps"), rates("maps/invasibility")
    assert set(swept["sweep"]) == {"rare_attack"}
    assert list(swept["value"]) == pytest.approx(list(rate(0.5, swept["at"])), abs=1e-7)
    assert list(grid["value"]) == pytest.approx(list(rate(grid["x"], grid["y"])), abs=1e-7)
    assert project.table("claims")["support"].item() == 1
    lasted = project.table("grazers/metrics").query("metric == 'persistence_time'")
    assert lasted.groupby("subject")["value"].max()[["grass", "grazer"]].tolist() == [7, 400]
