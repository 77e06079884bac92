"""What a stage's fingerprint follows."""

import pytest
from support import install_library, write

from lamprey.plan import fingerprint
from lamprey.plan.fingerprint import Fingerprints


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path / "lamprey")
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path / "lamprey"


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("from .near import x", "stages/near.py"),
        ("from . import near", "stages/near.py"),
        ("from ..analysis.diversity import *", "analysis/diversity.py"),
        ("def f():\n  from ..analysis import diversity as d", "analysis/diversity.py"),
        ("from .. import analysis", "analysis/exported.py"),
        ("import lamprey.analysis.diversity", "analysis/__init__.py"),
        ("", "__init__.py"),
        ("", "worker/job.py"),
    ],
)
def test_it_follows_the_code_that_runs_and_no_other(package, line, edited):
    write(package / "stages/mine.py", line)
    write(package / "analysis/__init__.py", "from .exported import x")
    write(package / "analysis/diversity.py", "x = 1")
    write(package / edited, "x = 1")
    before = Fingerprints().of("mine")
    write(package / "analysis/unused.py", "x = 1")
    assert Fingerprints().of("mine") == before
    write(package / edited, "x = 2")
    assert Fingerprints().of("mine") != before


@pytest.mark.parametrize("edited", ["kinds/new.py", "kinds/folder/__init__.py"])
def test_it_covers_every_module_of_a_package_that_loads_them_by_name(package, edited):
    write(package / "stages/mine.py", "import lamprey.kinds")
    write(package / "kinds/__init__.py", "import pkgutil")
    write(package / edited, "x = 1")
    before = Fingerprints().of("mine")
    write(package / edited, "x = 2")
    assert Fingerprints().of("mine") != before


def test_it_finds_any_library_and_what_that_requires(package, tmp_path):
    write(package / "stages/mine.py", "import os, absent\nfrom sheets.cells import read")
    needs = ["Un.Zip>=1", "not-installed; os_name == 'nt'", "docs-tool; extra == 'docs'"]
    install_library(tmp_path, "py-sheets", "1.0", module="sheets", requires=needs)
    install_library(tmp_path, "un-zip", "2.0", requires=["py_sheets"])
    install_library(tmp_path, "docs-tool", "3.0")
    versions = Fingerprints().of("mine")
    del versions["code"]
    assert versions == {"py-sheets": "1.0", "un-zip": "2.0"}


@pytest.mark.parametrize(
    ("library", "changed", "spared"),
    [
        ("python-dateutil", "fit", "gather"),
        ("pillow", "draw", "simulate"),
        ("contourpy", "draw", "simulate"),
        ("pyarrow", "gather", None),
        ("jinja2", "write_report", "draw"),
    ],
)
def test_another_version_of_a_library(tmp_path, monkeypatch, library, changed, spared):
    before = {stage: Fingerprints().of(stage) for stage in (changed, spared) if stage}
    install_library(tmp_path, library, "999")
    monkeypatch.syspath_prepend(tmp_path)
    after = Fingerprints()
    assert [stage for stage in before if after.of(stage) != before[stage]] == [changed]
    assert "999" in after.of(changed).values()
