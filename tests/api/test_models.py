"""Models by name, and how they show themselves."""

import pickle

import pytest
from support import PAIR, ROOT, Project, write

import lamprey
from lamprey import loading
from lamprey.plan.project import load_project

SHIPPED = ROOT / "config/models/food_web.yaml"


def test_a_file_wins_over_the_projects_model_and_that_over_the_shipped_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "food_web").mkdir()  # as in results/
    assert lamprey.load_model("food_web") == lamprey.load_model(SHIPPED)
    write(tmp_path / "config/models/food_web.yaml", PAIR)
    assert lamprey.load_model("food_web").title == "A pair"
    (tmp_path / "food_web").rmdir()
    write(tmp_path / "food_web", PAIR.replace("A pair", "A file"))
    assert lamprey.load_model("food_web").title == "A file"


@pytest.mark.parametrize(
    ("given", "words"),
    [("foodweb", "Did you mean 'food_web'"), ("elsewhere/food_web", "Check the path")],
)
def test_an_unknown_name_gets_the_nearest_but_a_path_stays_a_path(given, words):
    with pytest.raises(lamprey.InputError, match=words):
        lamprey.load_model(given)


def test_a_study_never_falls_back_on_a_shipped_model(tmp_path):
    Project(tmp_path, studies={"food_web": "title: Mine"})
    with pytest.raises(lamprey.InputError, match="there is no file"):
        load_project(file=tmp_path / "config/config.yaml")


def test_a_loaded_model_equals_the_plans_and_survives_pickling():
    loaded, planned = lamprey.load_model(SHIPPED), loading.load_model(SHIPPED)
    assert loaded == planned
    assert planned == pickle.loads(pickle.dumps(loaded))
    assert loaded != planned.replace(title="Another")
    assert loaded.model_dump_json() == planned.model_dump_json()


def test_a_model_and_its_runs_show_users_text_as_text(model):
    marked = model("""
        title: <script>title</script>
        about: <script>about</script>
        time: {stop: 1}
        indices: {age: 2}
        parameters: {death: {over: age, value: [0.25, 0.5], about: <script>value</script>}}
        states: {n: {over: age, initial: 3, range: [1, 9], rate: "-death[age] * n[age]"}}
        arms: {usual: {}, doubled: {set: {n: 6}, about: <script>arm</script>}}
        variants: {deathless: {set: {death: 0}, about: <script>variant</script>}}
    """)
    page = marked._repr_html_()
    assert page.count("&lt;script&gt;") == 5
    assert all(part in page for part in ("<math", "0.25, 0.5", "1 to 9", "n = 6", "death = 0"))
    assert "<script" not in page + lamprey.simulate(marked)._repr_html_()
    assert "arms: usual, doubled" in repr(marked)
