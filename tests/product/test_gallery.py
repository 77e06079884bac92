"""The gallery's examples run, and show what its text says."""

import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT, Project

pytestmark = pytest.mark.snakemake


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("gallery"))
    pictures = runpy.run_path(str(ROOT / "docs/gallery.py"))["write_project"](project.folder)
    assert len(pictures) == 8
    # The rivals lie so far apart that short fits rank them as well as full ones.
    project.edit("studies/newts.yaml", "hold_out: 3", "hold_out: 3\n    starts: 8\n    steps: 150")
    project.run(*pictures.values(), "results/delayed/bifurcations.parquet", "fits")
    return project


def course(gallery, study, variable, scenario="baseline", arm="baseline"):
    series = gallery.table(f"{study}/series/{scenario}")
    return series[(series["variable"] == variable) & (series["arm"] == arm)].set_index("time")


def test_some_outbreaks_never_start(gallery):
    sick = course(gallery, "outbreak", "sick", "by_chance").loc[15]
    assert sick["p05"] == 0 < sick["median"]


def test_the_sweep_finds_the_hopf_point(gallery):
    (hopf,) = gallery.table("delayed/bifurcations").query("kind == 'hopf'")["value"]
    assert hopf == pytest.approx(np.pi, 1e-5)


def test_each_cull_takes_half_of_the_threshold(gallery):
    steps = np.diff(course(gallery, "culled", "taken")["median"])
    assert steps[steps > 0] == pytest.approx(250)
    assert np.count_nonzero(steps) > 5


def test_the_temperatures_repeat(gallery):
    assert course(gallery, "bloom", "growth").loc[[6, 18, 30], "median"].tolist() == (
        pytest.approx([2.1] * 3)
    )


def test_protected_turtles_show_as_adults_after_22_years(gallery):
    now, protected = (
        course(gallery, "turtles", "adults[west]", arm=arm)["median"]
        for arm in ("as_now", "protected")
    )
    assert (protected > now).idxmax() == 22


def test_nest_boxes_help(gallery):
    now, helped = (course(gallery, "birds", "birds", arm=arm) for arm in ("as_now", "nest_boxes"))
    assert helped.loc[50, "median"] > 2 * now.loc[50, "median"]


def test_only_sated_foxes_cycle(gallery):
    hungry, sated = (
        course(gallery, "foxes", "hares", scenario).loc[150:, "median"].std()
        for scenario in ("hungry", "sated")
    )
    assert hungry < 0.1 < 10 < sated


def test_the_newts_have_filled_their_ponds(gallery):
    rivals = pd.read_parquet(gallery.folder / "results/fit_comparison.parquet").set_index("fit")
    assert rivals["clearly_worse"].to_dict() == {"limited": False, "unlimited": True}
