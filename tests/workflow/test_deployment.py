"""The workflow among Snakemake's other features: storage, modules and conda."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import PAIR, ROOT, Project, as_module, write

FITS = """
    fits:
      plain: {table: counts.csv, observe: {prey: prey}, free: {growth: [0, 2]}}
      braces: {table: "counts {2}.csv", observe: {prey: prey}, free: {growth: [0, 2]}}
"""


@pytest.fixture
def project(tmp_path):
    for name in ("counts.csv", "counts {2}.csv"):
        write(tmp_path / name, "time,prey\n0,10\n1,12\n2,15\n")
    return Project(tmp_path, {"pair": PAIR}, {"pair": FITS})


@pytest.mark.snakemake
def test_a_storage_provider_is_refused(project):
    # Without a plugin, whose absence Snakemake would report before it reads our rules.
    snakefile = f"""
        workflow.storage_settings.default_storage_provider = "fs"
        include: {str(ROOT / "workflow/Snakefile")!r}
    """
    write(project.folder / "Snakefile", snakefile)
    done = project.attempt("--snakefile", "Snakefile", "-n")
    assert done.returncode == 2
    assert "--default-storage-provider: lamprey reads each result's stamp" in done.stderr


@pytest.mark.snakemake
def test_a_module_takes_its_keys_from_the_hosts_config_and_declares_a_fits_table(project):
    as_module(project, prefix="fish")
    host = ("--snakefile", "Snakefile", "-n", "fish_fits", "--config", "samples=3", "questions=7")
    project.run(*host)
    assert "output: fish/results/pair/fits/braces.parquet" in project.output
    assert re.search(r"rule fish_fit:\s+input: counts.csv\s+output: fish/results", project.output)
    misspelt = project.attempt(*host, "chunk_sise=64")
    assert misspelt.returncode == 2
    assert "Did you mean 'chunk_size'?" in misspelt.stderr


@pytest.mark.parametrize(
    ("addition", "complaint"),
    [
        ("", None),
        ("rule extra:\n    output: 'x'\n    shell: 'touch x'", "No log directive"),
        ("raise ValueError('broken')", "broken"),
    ],
)
@pytest.mark.posix
@pytest.mark.snakemake
def test_the_lint_waives_conda_and_nothing_else(project, addition, complaint):
    write(project.folder / "Snakefile", f"include: 'workflow/Snakefile'\n{addition}\n")
    (project.folder / "workflow").symlink_to(ROOT / "workflow")
    done = subprocess.run(
        [ROOT / ".ci/lint-workflow"],
        cwd=project.folder,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == (1 if complaint else 0), done.stderr
    assert (complaint or "") in done.stderr


def test_conda_is_neither_declared_nor_advertised():
    rules = list(ROOT.glob("workflow/rules/*.smk"))
    assert rules
    assert [path for path in rules if "conda:" in path.read_text()] == []
    assert "conda: false" in (ROOT / ".snakemake-workflow-catalog.yml").read_text()
