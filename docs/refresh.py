"""Rewrite the parts of the docs that are made from the project: ./run python docs/refresh.py

The findings' numbers and the figures come from results/, so run the main job first.
"""

import re
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import lamprey
from lamprey.tables.manual import refreshed

DOCS = Path(__file__).parent
ROOT = DOCS.parent


def errata():
    lines = ["# The models and their errata\n", "Made from the model files by `docs/refresh.py`."]
    models = {path: lamprey.load_model(path) for path in sorted(ROOT.glob("config/models/*.yaml"))}
    papers = sorted({model.paper for model in models.values() if model.paper})
    for paper in [*papers, ""]:
        lines.append(f"\n## {paper or 'Our own'}")
        for path, model in models.items():
            if model.paper == paper:
                lines.append(f"\n### [{path.stem}](../config/models/{path.name}): {model.title}\n")
                lines.append(model.implements)
                if model.errata:
                    lines += ["", *(f"- {erratum}" for erratum in model.errata)]
    return "\n".join(lines) + "\n"


def rule_graph():
    arguments = [sys.executable, "-m", "snakemake", "--rulegraph", "dot"]
    dot = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = sorted((names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot))
    return "flowchart LR\n" + "".join(f"  {a} --> {b}\n" for a, b in edges if b != "main")


def copy_picture(source, name):
    (DOCS / name).parent.mkdir(parents=True, exist_ok=True)
    picture = Image.open(source).reduce(2)
    picture.quantize(128, dither=Image.Dither.NONE).save(DOCS / name, optimize=True)


def copy_figures(results):
    """A page that shows figures/STUDY/NAME.png, or figures/NAME.png, gets that result."""
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for path in re.findall(r"[(/]figures/([\w/-]+\.png)\)", page.read_text("utf-8")):
            study, _, name = path.rpartition("/")
            copy_picture(results / study / "figures" / name, f"figures/{path}")


def draw_gallery(folder):
    pictures = runpy.run_path(str(DOCS / "gallery.py"))["write_project"](folder)
    subprocess.run(
        [sys.executable, "-m", "lamprey", "run", *pictures.values()], cwd=folder, check=True
    )
    for name, source in pictures.items():
        copy_picture(folder / source, name)


if __name__ == "__main__":
    (DOCS / "models.md").write_text(errata(), "utf-8")
    results = DOCS / "results.md"
    results.write_text(refreshed(results.read_text("utf-8")), "utf-8")
    page = DOCS / "architecture.md"
    page.write_text(
        re.sub(r"(?<=```mermaid\n)[^`]*", rule_graph(), page.read_text("utf-8")), "utf-8"
    )
    for page, text in runpy.run_path(str(DOCS / "findings.py"))["pages"](ROOT / "results").items():
        page.write_text(text, "utf-8")
    copy_figures(ROOT / "results")
    with tempfile.TemporaryDirectory() as scratch:
        draw_gallery(Path(scratch))
