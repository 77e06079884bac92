"""Delays, events, forcings, indices, variants and chance, through every stage of a study."""

import numpy as np
import pytest
from support import Project, assert_same_tables, write

pytestmark = pytest.mark.snakemake

# Young fish grow up after a delay, and none ever dies, so all is known in closed form.
STOCKED = """
    time: {stop: 4, step: 0.5}
    indices: {pond: [east, west]}
    parameters:
      eggs: {over: pond, value: [10, 20], range: [5, 25]}
      wait: {value: 1, range: [0.5, 1.5]}
    forcings:
      food: {table: food.csv, start: 2000}
    definitions:
      hatching: {over: pond, value: eggs * food}
    states:
      young: {over: pond, initial: 0, species: fish}
      stocked: {initial: 0, species: carp}
      old: {initial: 0}
    flows:
      hatch: {over: pond, to: young, rate: hatching}
      mature: {to: old, rate: "lag(sum(young, pond), wait)"}
    events:
      stock: {every: 1, set: {stocked: stocked + 5}}
    arms:
      fed: {}
      barren: {set: {eggs: 0}}
    variants:
      doubled: {define: {hatching: 2 * eggs * food}}
      unused: {set: {wait: 0}}
"""
STUDY = """
    metrics: [community.west, community.grown]
    measures:
      west: {of: "young[west]", statistic: last}
      young: {of: "sum(young, pond)", statistic: last}
      grown: {of: old, statistic: last}
    scenarios:
      baseline: {}
      doubled: {variant: doubled}
      chance: {demographic: true, replicates: 400, stability: false}
    sweeps:
      wait: {range: [0, 2], points: 3, variant: doubled}
      west: {vary: "eggs[west]", range: [0, 10], points: 3}
    ensembles:
      drivers: {design: saltelli, samples: 256, explain: community.west}
      luck: {scenario: chance, samples: 64}
    fits:
      eggs:
        table: counts.csv
        variant: doubled
        observe: {"young[east]": count}
        free: {"eggs[east]": [1, 20]}
        set: {"sd_young[east]": 1}
        starts: 4
        steps: 100
    claims:
      more:
        says: Doubling the hatching doubles the young.
        let: {once: community.young, twice: {of: community.young, scenario: doubled}}
        holds: abs(twice / once - 2) < 1e-6
        samples: 16
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("features"), {"pond": STOCKED}, {"pond": STUDY})
    write(project.folder / "config/models/food.csv", "year,food\n2000,1\n2010,1\n")
    write(project.folder / "counts.csv", "year,count\n2000,0\n2001,14\n2002,28\n2003,42\n")
    project.run()
    return project


def test_scenarios_and_chance(finished):
    table = finished.table("pond/metrics").query("arm == 'fed'")
    value = table.set_index(["scenario", "subject", "metric"])["value"]
    assert value["baseline", "community", "grown"] == pytest.approx(30 * 3**2 / 2)
    assert value["doubled", "community", "west"] == pytest.approx(160)
    assert value["chance", "carp", "maximum"] == 20
    assert value["chance", "community", "west"] == pytest.approx(80, abs=4 * (80 / 400) ** 0.5)


def test_sweeps(finished):
    points = finished.table("pond/sweeps").query("arm == 'fed'").groupby(["sweep", "metric"])
    assert points.get_group(("wait", "grown"))["median"].tolist() == pytest.approx([480, 270, 120])
    assert points.get_group(("west", "west"))["median"].tolist() == pytest.approx([0, 20, 40])


def test_sensitivity_names_the_element_that_matters(finished):
    total = finished.table("pond/sensitivity").query("index == 'total'").set_index("parameter")
    assert total["value"].to_dict() == pytest.approx(
        {"eggs[west]": 1, "eggs[east]": 0, "wait": 0}, abs=0.02
    )


def test_a_fit_and_a_claim(finished):
    fitted = finished.table("pond/fits").set_index("name")["maximum_likelihood"]
    assert fitted["eggs[east]"] == pytest.approx(7, 1e-4)
    assert finished.table("claims")["verdict"].tolist() == ["reproduced"]


def test_the_report_shows_the_model_as_it_is_written(finished):
    page = (finished.folder / "results/report.html").read_text()
    for words in ("runs over east, west", "<b>hatch</b>, for each pond", "doubled (a variant)"):
        assert words in page
    assert "is a series of 2 values, from 2000 to 2010" in page


def test_only_what_a_run_uses_makes_it_stale(finished, tmp_path):
    project = finished.copy(tmp_path / "copy")
    write(project.folder / "config/models/food.csv", "Food\nyear;food\n2000;1,0\n2010;1\n")
    project.edit("models/pond.yaml", "{wait: 0}", "{wait: 0.1}")
    assert project.run("-n") == {"report.html"}
    write(project.folder / "config/models/food.csv", "year,food\n2000,1\n2010,2\n")
    project.run("results/pond/metrics/baseline.parquet")
    west = project.table("pond/metrics/baseline").query("arm == 'fed'")["community.west"]
    assert west.tolist() == pytest.approx([20 * 4 * 1.2])


def test_chance_repeats_for_any_chunks_and_cores(finished, tmp_path):
    project = finished.copy(tmp_path / "copy")
    (project.folder / "results/pond/effects/luck.parquet").unlink()
    project.run("results/pond/effects/luck.parquet", "--cores", "1", "--config", "chunk_size=50")
    tables = [{"luck": one.table("pond/effects/luck")} for one in (project, finished)]
    assert np.isfinite(tables[0]["luck"]["median"]).any()
    assert_same_tables(*tables)
