"""Do what the docs say. The tutorial is followed block by block, in a copy of the checkout."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, write

import lamprey


@pytest.mark.posix
@pytest.mark.snakemake
def test_the_tutorial(tmp_path):
    for name in ("config", "workflow", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    write(tmp_path / "run", '#!/bin/sh\nexec "$@"\n').chmod(0o755)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    printed = ""
    for kind, text in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S
    ):
        heading, *lines = text.splitlines()
        path = tmp_path / heading.split()[-1]
        if kind in ("sh", "python"):
            program = ["bash", "-e"] if kind == "sh" else [sys.executable]
            done = subprocess.run(
                [*program, "-c", text],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
                check=False,
            )
            assert done.returncode == 0, done.stderr
            printed = done.stdout + done.stderr
        elif kind == "text":
            assert text in printed
        elif kind == "diff":
            old, new = (line[1:] for line in lines)
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))
        else:
            write(path, (path.read_text() if heading.startswith("# add to") else "") + text)
    fitted = pd.read_parquet(tmp_path / "results/pond/fits.parquet").set_index("name")
    assert fitted.loc["capacity", "low"] < 400 < fitted.loc["capacity", "high"]


def test_every_link_in_the_docs_leads_somewhere():
    pages = [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/*.md"),
        ROOT / "config/README.md",
        ROOT / "results/README.md",
    ]
    links = [
        (page, page.parent / file if file else page, anchor)
        for page in pages
        for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8"))
    ]
    assert any(anchor for *_, anchor in links)
    broken = [
        (page.name, target.name, anchor)
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_page_of_errata_is_that_of_the_model_files():
    errata = runpy.run_path(str(ROOT / "docs/refresh.py"))["errata"]()
    assert (ROOT / "docs/models.md").read_text("utf-8") == errata, "run docs/refresh.py"


@pytest.mark.parametrize("page", ["model-file.md", "indices.md"])
def test_the_examples_of_model_files_run(model, page):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    assert {lamprey.simulate(model(text)).status[0] for text in examples} == {"ok"}
