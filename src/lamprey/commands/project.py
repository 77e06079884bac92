"""lamprey init and lamprey run: the workflow outside a checkout."""

import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
# A wheel carries copies of config/ and workflow/. In a checkout they are at its top.
BUNDLED = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent.parent
EDITABLE = ("config", "workflow/schemas", "workflow/profiles/slurm")


def init_project(folder: Path) -> None:
    written, kept = 0, []
    for source in sorted(
        p for part in EDITABLE for p in (BUNDLED / part).rglob("*") if p.is_file()
    ):
        target = folder / source.relative_to(BUNDLED)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(source.read_bytes())
            written += 1
        except FileExistsError:
            kept.append(target)
    print(f"Wrote {written} files in {folder}, and left {len(kept)} that were there as they were.")
    print("Choose studies in config/config.yaml there, then start `lamprey run` in that folder.")


def run_workflow(arguments: list[str]) -> None:
    """Become Snakemake, so that signals and the exit status are its own."""
    snakefile = str(BUNDLED / "workflow" / "Snakefile")
    sys.stdout.flush()
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "-s", snakefile, *arguments])
