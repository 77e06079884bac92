"""The whole default config: its values from outside, and the docs that are written from it."""

import re
import runpy
import shutil

import numpy as np
import pytest
from support import ROOT, Project

pytestmark = [pytest.mark.long, pytest.mark.snakemake]
FINDINGS = runpy.run_path(str(ROOT / "docs/findings.py"))
MAIN = "predator_prey"
NUMBER = re.compile(r"\d(?:[\d,]*\d)?(?:\.\d+)?")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("default"))
    shutil.copytree(ROOT / "config", project.folder / "config")
    project.run(timeout=1800)
    return project.folder / "results"


@pytest.fixture
def results(folder):
    return FINDINGS["Tables"](folder)


def test_the_docs_were_written_from_todays_tables(folder):
    """A last digit may differ, since processors differ in their rounding."""
    for page, text in FINDINGS["pages"](folder).items():
        written = page.read_text("utf-8")
        assert NUMBER.sub("#", written) == NUMBER.sub("#", text), "run docs/refresh.py"
        for old, new in zip(NUMBER.findall(written), NUMBER.findall(text), strict=True):
            gap = abs(float(old.replace(",", "")) - float(new.replace(",", "")))
            last_digit = 10.0 ** -len(old.partition(".")[2])
            assert gap < 1.5 * last_digit, f"{page.name}: {old} is now {new}. Run docs/refresh.py"


def test_the_reference_comes_out_of_the_default_config(results):
    """The cycle was found with SciPy, and the rate as an eigenvalue."""
    assert results.on_cycle("lamprey.minimum")["value"] == pytest.approx(7.46e-4, rel=0.01)
    assert results.on_cycle("community.cv")["value"] == pytest.approx(1.5, abs=0.05)
    rate = results.metric("rare_gene", "gene.invasion_rate", "even_gene")["value"]
    assert rate == pytest.approx(0.0118449, rel=1e-4)


@pytest.mark.parametrize(("arm", "capacity"), [("plastic", 990.022), ("fixed", 2033.333)])
def test_the_hopf_points_of_the_reference(results, arm, capacity):
    hopf = results.row(f"{MAIN}/bifurcations/lamprey_capacity", arm=arm, kind="hopf")
    assert hopf["value"] == pytest.approx(capacity, rel=1e-6)


def test_a_lag_in_sex_determination_has_its_hopf_point(results):
    """The root of the characteristic equation is in test_stability_with_delays.py."""
    events = results.table(f"{MAIN}/bifurcations/larval_period")
    assert events[["arm", "kind"]].to_numpy().tolist() == [["plastic", "hopf"]]
    assert events["value"].item() == pytest.approx(4.633, abs=5e-4)


def test_the_great_lakes_match_the_record_as_their_study_says(results):
    before, after = (
        results.table(f"great_lakes/metrics/{name}").query("arm == 'plastic'")
        for name in ("baseline", "deep_cut")
    )
    cut = (after["lamprey.adults"] / before["lamprey.adults"]).between(0.05, 0.15)
    assert before["lamprey.male_share"].median() == pytest.approx(0.65, abs=0.02)
    assert after.loc[cut, "lamprey.male_share"].median() == pytest.approx(0.40, abs=0.05)
    assert cut.sum() > 20
    assert after.loc[cut, "lamprey.male_share"].quantile(0.9) < 0.55
    late = results.table("great_lakes/trajectories/baseline").query(
        "arm == 'plastic' and variable == 'adults' and time >= 40"
    )
    # The least and the greatest of the five lakes in the Commission's adult index.
    assert 0.36 < np.log(late["value"]).groupby(late["draw"]).std().median() < 0.74
