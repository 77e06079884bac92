"""The Python interface beside the workflow's tables, and its manual and notebook."""

import re

import nbformat
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from nbclient import NotebookClient
from support import PAIR, ROOT, Project, write

import lamprey
from lamprey.api.results import IN_FOLDERS
from lamprey.plan.layout import stamp
from lamprey.tables.catalogue import FILES, STUDY_FOLDERS

# A study's draws follow from its name and its ensemble's, so these are the ones of `compare`.
STUDY = """
    scenarios: {baseline: {attractors: false}}
    ensembles: {uncertainty: {samples: 16}}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"), {"model": PAIR}, {"model": STUDY})
    project.run(*(f"results/model/{name}.parquet" for name in ("metrics", "effects", "equilibria")))
    return project


@pytest.fixture
def pair(model):
    return model(PAIR)


@pytest.mark.snakemake
def test_runs_and_their_metrics_are_the_workflows(project, pair):
    runs = lamprey.simulate(pair, arm="absent")
    stored = project.table("model/trajectories/baseline").query("arm == 'absent'")
    for name, rows in stored.groupby("variable"):
        assert list(runs.to_frame()[name]) == list(rows["value"])
    stored = project.table("model/metrics/baseline").query("arm == 'absent'").filter(like=".")
    found = runs.metrics()
    assert list(found["subject"] + "." + found["metric"]) == list(stored)
    assert list(found["value"]) == pytest.approx(list(stored.iloc[0]), rel=1e-12, nan_ok=True)


@pytest.mark.snakemake
def test_compare_gives_the_workflows_effects(project, pair):
    stored = project.table("model/effects").loc[:, "contrast":]
    pd.testing.assert_frame_equal(lamprey.compare(pair, samples=16), stored, check_exact=True)


@pytest.mark.snakemake
def test_equilibria_are_the_workflows(project, pair):
    stored = project.table("model/equilibria").query("arm == 'plastic'")
    found = lamprey.equilibria(pair)
    assert list(found["stable"]) == list(stored.groupby("equilibrium")["stable"].first())
    for column, rows in (("prey", "name == 'prey'"), ("resilience", "quantity == 'resilience'")):
        numbers = stored.query(f"{rows} and quantity != 'invasion_rate'")["value"]
        assert list(found[column]) == pytest.approx(list(numbers), rel=1e-12, nan_ok=True)


@pytest.mark.snakemake
def test_results_are_joined_over_studies_whose_columns_differ(project, tmp_path):
    results = project.copy(tmp_path / "&lt").folder / "results"
    effects = project.table("model/effects")
    (results / "older").mkdir()
    effects.drop(columns="change").to_parquet(results / "older/effects.parquet")
    for folder in (results, str(results.parent)):
        loaded = lamprey.load_results(folder, stale=True)  # no job wrote the older study
        joined = loaded["effects"]
        assert list(joined) == ["study", *effects]
        assert list(joined["study"]) == ["model"] * len(effects) + ["older"] * len(effects)
        assert joined.query("study == 'older'")["change"].isna().all()
    assert loaded["chunks"].groupby(["study", "ensemble"]).size()["model", "uncertainty"] == 2 * 16
    assert "studies: model, older" in repr(loaded)
    assert "&amp;lt" in loaded._repr_html_()


def test_every_table_in_a_folder_has_a_name():
    named = {name for names in IN_FOLDERS.values() for name in names}
    assert named == STUDY_FOLDERS.keys() - FILES.keys()


def test_results_that_are_missing_damaged_or_too_new_say_so(tmp_path):
    with pytest.raises(lamprey.InputError, match="no such folder"):
        lamprey.load_results(tmp_path / "missing")
    with pytest.raises(lamprey.InputError, match="holds no results"):
        lamprey.load_results(tmp_path)
    write(tmp_path / "claims.parquet", "cut short")
    newer = pa.table({"study": ["a"]}, metadata={"lamprey.stamp": stamp(99, "0" * 64)})
    pq.write_table(newer, tmp_path / "readings.parquet")
    results = lamprey.load_results(tmp_path)
    for name, error, words in (
        ("claims", lamprey.InputError, "damaged"),
        ("readings", lamprey.InputError, "Upgrade lamprey"),
        ("fits", KeyError, "still to be made"),
        ("claim", KeyError, "Did you mean 'claims'"),
    ):
        with pytest.raises(error, match=words):
            results[name]


@pytest.mark.snakemake
def test_the_manuals_examples_run_and_print_what_it_says(project, monkeypatch, capsys):
    monkeypatch.chdir(project.folder)
    names = {}
    for kind, text in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S
    ):
        if kind == "csv":
            write(project.folder / "counts.csv", text)
        elif kind == "python":
            exec(text, names)
        else:
            assert capsys.readouterr().out.endswith(text)
    assert (project.folder / "lamprey.pdf").read_bytes().startswith(b"%PDF")
    assert len(names["prey_cv"]) == 3
    assert names["ranking"]["fit"].tolist() == ["own start", "same start"]


@pytest.mark.filterwarnings("ignore:Proactor event loop")  # from Jupyter, on Windows
def test_the_notebook_runs_and_shows_each_figure_once(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    # Once pyplot is in use, the notebook shows figures by other means.
    with_pyplot = "import matplotlib.pyplot as plt\nplt.close(plt.figure())\nruns.plot()"
    notebook.cells.append(nbformat.v4.new_code_cell(with_pyplot))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        assert not any("Warning" in output.get("text", "") for output in cell.outputs)
        (shown,) = [output.data for output in cell.outputs if "data" in output]
        assert ("image/png" if ".plot(" in cell.source else "text/html") in shown
