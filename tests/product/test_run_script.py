"""./run sets itself up, with a stand-in for pip. And a clone is whole on any system."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT, write

SCRIPT = runpy.run_path(str(ROOT / "run"))
WITHOUT_THE_REAL_PIP = "import sys\nif 'venv' in sys.orig_argv: sys.argv.append('--without-pip')"
# It notes what it was asked, and fails while a file says so.
PIP = """
    import pathlib, sys
    with open("asked", "a") as file:
        print(sys.argv[-1], file=file)
    if pathlib.Path("offline").exists():
        sys.exit("Collecting numpy\\nERROR: No matching distribution found for numpy\\nBye")
"""


class Clone:
    def __init__(self, folder):
        self.folder = folder / "Zoë's clone"
        write(self.folder / "stand-ins/pip.py", PIP)
        write(self.folder / "stand-ins/sitecustomize.py", WITHOUT_THE_REAL_PIP)
        for name in ("run", "pyproject.toml", "constraints.txt"):
            shutil.copy(ROOT / name, self.folder)

    def run(self, *words, **settings):
        usual = {"PYTHONPATH": str(self.folder / "stand-ins"), "LAMPREY_EXTRAS": "", "PYTHON": ""}
        return subprocess.run(
            [sys.executable, self.folder / "run", *(words or ("python", "-c", "pass"))],
            env=os.environ | usual | settings,
            capture_output=True,
            text=True,
            check=False,
        )

    @property
    def installed(self):
        return (self.folder / "asked").read_text().split()


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path)


def test_it_installs_once_and_the_tests_libraries_only_for_the_tests(clone):
    done = clone.run("python", "-c", "import sys; sys.exit(7 * sys.prefix.endswith('.venv'))")
    assert (done.returncode, clone.installed) == (7, [".[explore,sbml]"])
    assert clone.run().stderr == ""
    clone.run("python", "-m", "pytest")
    assert clone.run("no_such_thing").stderr == "Error: no_such_thing: there is no such command.\n"
    assert clone.installed == [".[explore,sbml]", ".[explore,sbml,test]"]
    write(clone.folder / "constraints.txt", "numpy==9")
    assert (clone.run().returncode, len(clone.installed)) == (0, 3)


def test_a_failed_set_up_says_why_in_a_line_and_is_tried_again(clone):
    offline = write(clone.folder / "offline", "")
    for _ in range(2):
        done = clone.run()
        _, error = done.stderr.splitlines()
        assert (done.returncode, "No matching distribution" in error) == (2, True)
    assert "Collecting numpy" in (clone.folder / ".venv/set-up.log").read_text()
    offline.unlink()
    assert (clone.run().returncode, len(clone.installed)) == (0, 3)


def test_another_python_is_never_ignored(clone):
    assert clone.run(PYTHON=sys.executable).returncode == 0
    assert clone.run(PYTHON=sys.executable).stderr == ""
    done = clone.run(PYTHON="no_such_python")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    stamp = clone.folder / ".venv/stamp"
    made_from, _, extras = json.loads(stamp.read_text())
    stamp.write_text(json.dumps([made_from, "another", extras]))
    assert clone.run().stderr == ""
    assert "Setting up" in clone.run(PYTHON=sys.executable).stderr


def test_a_machine_that_cannot_be_served_is_told_so_before_anything_is_made(clone):
    posing = "import platform; platform.python_version = lambda: '3.9.6'"
    write(clone.folder / "stand-ins/sitecustomize.py", posing)
    done = clone.run()
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "3.9.6" in line) == (2, True)
    assert not (clone.folder / ".venv").exists()


@pytest.mark.parametrize(
    ("version", "platform", "system_version", "has_compiler", "words"),
    [
        ("3.11.0", "win-amd64", "", False, None),
        ("3.13.2", "darwin-arm64", "14.5", False, None),
        ("3.12.1", "linux-aarch64", "2.28", False, None),
        ("3.14.0", "darwin-arm64", "26.0", True, None),
        ("3.14.0", "win-amd64", "", False, "Install Python 3.13"),
        ("3.15.0rc1", "linux-x86_64", "2.41", True, "Install Python 3.13"),
        ("3.10.9", "linux-x86_64", "2.35", True, "Install Python 3.13"),
        ("3.13.2", "darwin-x86_64", "15.1", True, "Intel Macs"),
        ("3.13.2", "darwin-arm64", "11.7", True, "macOS 12"),
        ("3.13.2", "win-arm64", "", False, "x86-64"),
        ("3.13.2", "linux-x86_64", "2.17", True, "glibc 2.28"),
        ("3.13.2", "linux-x86_64", "", True, "glibc 2.28"),  # musl
        ("3.13.2", "linux-armv7l", "2.36", True, "linux-armv7l"),
    ],
)
def test_which_machines_are_served(version, platform, system_version, has_compiler, words):
    python = SCRIPT["Python"]("python", version, platform, system_version, has_compiler)
    obstacle = SCRIPT["obstacle"](python)
    assert words in obstacle if words else obstacle == ""


def test_a_clone_by_git_for_windows_has_the_same_bytes_and_no_link(tmp_path, need):
    need(not (shutil.which("git") and (ROOT / ".git").exists()) and "this is no clone")
    for name, is_windows in (("windows", "true"), ("linux", "false")):
        options = ["-c", f"core.autocrlf={is_windows}", "-c", "core.symlinks=true"]
        writing = ["checkout-index", "--all", f"--prefix={(tmp_path / name).as_posix()}/"]
        subprocess.run(["git", *options, *writing], cwd=ROOT, check=True)
    paths = list((tmp_path / "linux").rglob("*"))
    assert tmp_path / "linux/run" in paths
    for path in paths:
        assert not path.is_symlink(), path
        twin = tmp_path / "windows" / path.relative_to(tmp_path / "linux")
        assert path.is_dir() or path.read_bytes() == twin.read_bytes(), path


def test_both_snakefiles_have_the_same_profile():
    _, *copy = (ROOT / "profiles/default/config.yaml").read_text().splitlines()
    assert copy == (ROOT / "workflow/profiles/default/config.yaml").read_text().splitlines()


def test_the_product_needs_each_library_that_it_declares():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = [*project["dependencies"], *extras["explore"], *extras["sbml"]]
    source = "".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    unlike_their_modules = {"pillow": "PIL", "PyYAML": "yaml", "python-dateutil": "dateutil"}
    unlike_their_modules["python-libsbml"] = "libsbml"
    for name in (Requirement(line).name for line in declared):
        module = unlike_their_modules.get(name, name.replace("-", "_"))
        assert f"import {module}" in source or f"from {module}" in source, name
