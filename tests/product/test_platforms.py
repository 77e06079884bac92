"""What differs between systems. Only a run on Windows tries that side of it."""

import os
import re
import sys

import pytest
from support import PAIR, ROOT, Project, command, write

from lamprey.commands import init

pytestmark = pytest.mark.portability


def test_only_one_module_asks_which_system_it_is_on():
    signs = r"sys\.platform|os\.name|platform\.system|import (fcntl|resource)|os\.(fork|kill)"
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.smk")]
    asking = [path.name for path in files if re.search(signs, path.read_text("utf-8"))]
    assert asking == ["platforms.py"]


@pytest.mark.parametrize(("name", "is_device"), [("Con", True), ("lpt1", True), ("cone", False)])
def test_the_name_of_a_device_is_refused_only_where_it_is_one(tmp_path, name, is_device):
    Project(tmp_path, {"pair": PAIR}, {"pair": f"scenarios: {{{name}: {{}}}}"})
    done = command("check", cwd=tmp_path)
    is_refused = is_device and sys.platform == "win32"
    assert (done.returncode, "for a device" in done.stderr) == (2 * is_refused, is_refused)


def test_a_pipe_gets_every_letter_whatever_the_systems_encoding(tmp_path):
    file = write(tmp_path / "counts.csv", "t,Ψ\n1,2\n2,2\n")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert "Ψ,mean,2" in command("metrics", file, env=ascii_only).stdout


@pytest.mark.snakemake
def test_a_log_is_utf_8_whatever_the_systems_encoding(tmp_path):
    model = """
        time: {stop: 2, step: 1}
        extinction_threshold: 0.5
        states: {n: {initial: 0.1, species: Ψ, rate: 1}}
    """
    project = Project(tmp_path, {"m": model}, {"m": "{}"})
    project.run("simulations", env={"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"})
    assert "'Ψ'" in (tmp_path / "results/logs/m/simulate-baseline.log").read_text("utf-8")
    assert "'Ψ'" in project.output


def test_init_starts_with_one_study_whatever_the_line_ends(tmp_path, monkeypatch):
    for name in ("config.yaml", "starter.yaml"):
        text = (ROOT / "config" / name).read_text("utf-8")
        write(tmp_path / "ours/config" / name, "").write_text(text, "utf-8", newline="\r\n")
    monkeypatch.setattr(init, "BUNDLED", tmp_path / "ours")
    init.init_project(tmp_path / "new", all_studies=False)
    assert len(re.findall(r"(?m)^ *- ", (tmp_path / "new/config/config.yaml").read_text())) == 1


def test_a_backdated_edit_of_the_code_is_seen(tmp_path):
    from lamprey.plan.installation import _file_marks

    path = write(tmp_path / "module.py", "a = 1")
    before = list(_file_marks(str(tmp_path)))
    write(path, "a = 2")
    os.utime(path, (1e9, 1e9))
    assert list(_file_marks(str(tmp_path))) != before
