"""`load_results` gives what matches the config, and names the rest."""

import shutil
import warnings

import pandas as pd
import pytest
from support import PAIR, ROOT, Project, as_module, write

import lamprey

pytestmark = pytest.mark.filterwarnings("error")
STUDY = """
    model: pair
    defaults: {stability: false}
    ensembles: {e: {samples: 8, vary: [growth]}}
    claims: {many: {says: Many prey, values: published, let: {n: prey.mean}, holds: n > 5}}
"""
OTHER = "model: pair\ndefaults: {stability: false}"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("stale"), {"pair": PAIR}, {"a": STUDY, "b": OTHER})
    project.run("metrics", "results/a/effects.parquet", "results/claims.parquet")
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


def stored(sample, folder):
    shutil.copytree(ROOT / "tests" / sample, folder / "config")
    shutil.unpack_archive(folder / "config/stored.zip", folder)
    return Project(folder)


def loaded(folder):
    """The results, and the warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return lamprey.load_results(folder), "".join(str(each.message) for each in caught)


def studies(results):
    return set(results["metrics"]["study"]) if "metrics" in results else set()


@pytest.mark.snakemake
def test_what_changes_no_result_leaves_nothing_out(project):
    whole = list(lamprey.load_results(project.folder, stale=True))
    project.edit("models/pair.yaml", "title: A pair", "title: Two  # species")
    project.edit("config.yaml", "[a, b]", "[a, b]\ntitle: Mine")
    shutil.rmtree(project.folder / "results/a/trajectories")
    found = lamprey.load_results(project.folder / "results")
    assert list(found) == [name for name in whole if name in found] == whole


@pytest.mark.snakemake
def test_an_edit_leaves_out_just_what_follows_from_it(project):
    project.edit("studies/a.yaml", "samples: 8", "samples: 16")
    results, warning = loaded(project.folder)
    assert "a/ (effects): the config has changed" in warning
    assert (studies(results), len(results["claims"])) == ({"a", "b"}, 1)
    with pytest.raises(KeyError, match=r"'effects' .* is stale"):
        results["effects"]
    assert "effects" in lamprey.load_results(project.folder, stale=True)


@pytest.mark.snakemake
def test_a_model_that_was_edited_and_run_in_part(project):
    project.edit("models/pair.yaml", "prey / 50", "prey / 20")
    project.run("metrics", "--config", "studies=[a]")
    results, warning = loaded(project.folder)
    assert studies(results) == {"a"}
    assert not {"claims", "effects", "evidence"} & set(results)
    assert "a/ (effects" in warning
    assert "b/ (metrics" in warning


@pytest.mark.snakemake
def test_overrides_of_the_run_count_as_its_config(project):
    project.run("results/a/effects.parquet", "--config", "studies=[a]", "sample_scale=2")
    results = lamprey.load_results(project.folder)
    assert studies(results) == {"a", "b"}
    assert len(results["chunks"]) == 2 * 16  # without the 8 draws that are kept for later


@pytest.mark.snakemake
def test_a_copy_a_strangers_table_and_a_deleted_study_are_no_studies(project):
    results = project.folder / "results"
    shutil.copytree(results / "a", results / "a_backup")
    (results / "mine").mkdir()
    pd.DataFrame({"value": [1.0]}).to_parquet(results / "mine/metrics.parquet")
    (project.folder / "config/studies/b.yaml").unlink()
    found, warning = loaded(project.folder)
    assert studies(found) == {"a"}
    assert all(f"{name}/ (metrics" in warning for name in ("a_backup", "mine", "b"))


@pytest.mark.snakemake
def test_results_away_from_their_config_are_checked_against_each_other(project):
    project.edit("models/pair.yaml", "prey / 50", "prey / 20")
    shutil.copytree(project.folder / "results", archive := project.folder / "last_year")
    assert studies(lamprey.load_results(archive)) == {"a", "b"}
    project.run("simulations")
    shutil.rmtree(project.folder / "config")
    results, warning = loaded(project.folder)
    assert ("metrics" in results, "trajectories" in results) == (False, True)
    assert "made again" in warning


@pytest.mark.snakemake
def test_a_modules_results_are_compared_with_its_config(tmp_path):
    project = Project(tmp_path, {"pair": PAIR}, {"b": OTHER})
    as_module(project, "fish")
    project.run("fish_scenarios", "--snakefile", "Snakefile", "--cores", "1")
    assert list(lamprey.load_results(tmp_path / "fish")) == ["scenarios"]
    project.edit("models/pair.yaml", "value: 1,", "value: 1.1,")
    assert not loaded(tmp_path / "fish")[0]


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        ("models/everything.yaml", "value: 0.5", "value: 0.6", {"fits", "claims", "branches"}),
        ("models/everything.yaml", "growth * short}", "growth * 2}", {"fits", "claims"}),
        ("models/everything.yaml", "extinction_threshold: 1e-6\n", "", {"fits", "claims"}),
        ("studies/everything.yaml", "holds: a < b", "holds: a > b", {"claims"}),
        ("studies/everything.yaml", "rtol: 1e-8", "rtol: 1e-7", {"effects"}),
        ("studies/everything.yaml", "growth: [0.1, 0.2]", "growth: [0.1, 0.3]", {"sweeps"}),
        ("studies/counts.csv", "\n2,", "\n2,1", {"fits", "posteriors"}),
    ],
)
def test_an_edit_is_noticed_beside_the_first_releases_results(tmp_path, file, old, new, stale):
    stored("format_1", tmp_path).edit(file, old, new)
    results, warning = loaded(tmp_path)
    assert stale.isdisjoint(results)
    assert "agents" in studies(results)
    assert all(name in warning for name in stale)


def test_a_scenario_that_now_takes_its_fits_settings_is_stale_only_after_an_edit(tmp_path):
    project = stored("format_1/release_1_1", tmp_path)

    def is_kept():
        results, _ = loaded(tmp_path)
        return "trajectories" in results and "fitted" in set(results["trajectories"]["scenario"])

    assert is_kept()
    project.edit("models/lake.yaml", "value: 100,", "value: 90,")
    assert not is_kept()


def test_a_config_that_cannot_be_read_withholds_no_result_of_an_earlier_release(tmp_path):
    stored("format_1", tmp_path)
    write(tmp_path / "config/models/agents.yaml", "states: [")
    results, warning = loaded(tmp_path)
    assert studies(results) == {"agents", "everything"}
    assert "could not be compared" in warning
