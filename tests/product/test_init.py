import pytest
import yaml
from references import missing_references
from support import ROOT, command, write


def studies_of(config):
    return yaml.safe_load(config.read_text())["studies"]


@pytest.mark.snakemake
def test_a_project_starts_with_one_study_and_has_the_others_as_comments(tmp_path):
    command("init", tmp_path)
    config = tmp_path / "config/config.yaml"
    assert len(studies_of(config)) == 1
    assert command("run", "--dry-run", cwd=tmp_path).returncode == 0
    assert "title" not in yaml.safe_load(config.read_text())  # it would be wrong for other studies
    config.write_text(config.read_text().replace("# - ", "- "))
    shipped = sorted(path.stem for path in ROOT.glob("config/studies/*.yaml"))
    assert sorted(studies_of(config)) == shipped
    assert command("check", "config/config.yaml", cwd=tmp_path).returncode == 0


def test_all_lists_every_study(tmp_path):
    command("init", "--all", tmp_path)
    assert studies_of(tmp_path / "config/config.yaml") == studies_of(ROOT / "config/config.yaml")


def test_nothing_in_a_new_project_points_to_what_is_missing(tmp_path):
    command("init", tmp_path)
    assert missing_references(tmp_path) == []
    write(tmp_path / "config/notes.md", "[A page](../docs/page.md), and see docs/other.")
    (tmp_path / "workflow/schemas/config.schema.json").unlink()
    assert set(missing_references(tmp_path)) >= {
        "config/notes.md: ../docs/page.md",
        "config/notes.md: docs/other",
        "config/ten_million.yaml: ../workflow/schemas/config.schema.json",
    }


def test_nothing_is_overwritten(tmp_path):
    mine = [write(tmp_path / "config" / name, "mine") for name in ("config.yaml", "README.md")]
    printed = command("init", "--all", tmp_path).stdout
    assert "left 2 that" in printed
    assert "config.yaml is as it was" in printed
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert command("check", "config/studies/predator_prey.yaml", cwd=tmp_path).returncode == 0
