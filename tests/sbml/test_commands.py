"""The two commands, as a user meets them."""

import sys
from pathlib import Path

import pytest
from sbml_support import parameter, sbml, tag
from support import command, load, write

from lamprey.commands.sbml import export_model, import_model
from lamprey.errors import InputError


def test_a_shipped_model_goes_out_and_comes_back(tmp_path):
    out = command("export", "predator_prey", "--arm", "absent", "--out", "m.xml", cwd=tmp_path)
    back = command("import", "m.xml", "--out", "m.yaml", cwd=tmp_path)
    assert [(done.returncode, done.stdout + done.stderr) for done in (out, back)] == [(0, "")] * 2
    assert load(tmp_path / "m.yaml").plain_starts == {"males": 0, "females": 0, "prey": 500}


def test_a_refusal_has_status_2_and_harms_no_file(tmp_path):
    write(tmp_path / "m.xml", sbml(parameter("x", 1), tag("algebraicRule")))
    write(tmp_path / "m.txt", "mine")
    done = command("import", "m.xml", "--out", "m.txt", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: m.xml, algebraic rule on line 3: ")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.txt", "m.xml"]
    assert (tmp_path / "m.txt").read_text() == "mine"


def test_a_crash_of_libsbml_is_an_error(tmp_path, monkeypatch):
    write(tmp_path / "libsbml.py", "import os\nos._exit(134)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="libsbml crashed on this file"):
        import_model(write(tmp_path / "m.xml", sbml()), tmp_path / "m.yaml")
    assert not (tmp_path / "m.yaml").exists()


def test_a_model_file_is_replaced_only_by_force(tmp_path):
    source, mine = write(tmp_path / "m.xml", sbml(parameter("k", 7))), tmp_path / "mine.yaml"
    write(mine, edited := "time: {stop: 1}\nstates: {x: {initial: 1, rate: 1}}")
    with pytest.raises(InputError, match=r"a model file.*--force"):
        import_model(source, mine)
    with pytest.raises(InputError, match=r"a model file.*--force"):
        export_model(Path("predator_prey"), None, mine)
    assert mine.read_text() == edited
    import_model(source, mine, force=True)
    assert load(mine).parameter_values == {"k": 7}


def test_notes_are_shown_and_kept(tmp_path, capsys):
    import_model(write(tmp_path / "m.xml", sbml(parameter("t", 1))), tmp_path / "m.yaml")
    note = "The id 't' is reserved, so it is now 't_'."
    assert f"Note: {note}\n" in capsys.readouterr().err
    assert (tmp_path / "m.yaml").read_text().startswith(f"# {note}\n")


@pytest.fixture(params=["import", "export"])
def convert(request, tmp_path):
    """Takes the output. The input is the file `model`."""
    if request.param == "import":
        source = write(tmp_path / "model", sbml(parameter("k", 1)))
        return lambda out: import_model(source, out)
    source = write(tmp_path / "model", "time: {stop: 1}\nstates: {x: {initial: 1, rate: 1}}")
    return lambda out: export_model(source, None, out)


@pytest.mark.posix
def test_outputs_that_cannot_be(tmp_path, convert):
    (tmp_path / "link").symlink_to(tmp_path / "model")
    causes = {"model": "the model file", "link": "the model file", "no/such": "Check the folder"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"--out .*{cause}"):
            convert(tmp_path / name)


def test_without_libsbml(tmp_path, convert, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match=r'needs python-libsbml.* pip install "\.\[sbml\]"'):
        convert(tmp_path / "out")
