"""lamprey init"""

import re
from pathlib import Path

import yaml

from lamprey.commands.outputs import whole_file
from lamprey.config.shipped import BUNDLED
from lamprey.platforms import typed_in

EDITABLE = ("config", "workflow/schemas", "workflow/profiles/slurm")
CONFIG = Path("config/config.yaml")
STARTER = Path("config/starter.yaml")


def init_project(folder: Path, all_studies: bool) -> None:
    files = {
        source.relative_to(BUNDLED): source.read_bytes()
        for part in EDITABLE
        for source in sorted((BUNDLED / part).rglob("*"))
        if source.is_file()
    }
    studies = yaml.safe_load(files[CONFIG if all_studies else STARTER])["studies"]
    if not all_studies:
        config = _listing_only(studies, (BUNDLED / CONFIG).read_text("utf-8"))
        files[CONFIG] = _with_headings_as_comments(config).encode()
    written = [path for path, content in files.items() if _write_new(folder / path, content)]
    if kept := len(files) - len(written):
        print(f"Wrote {len(written)} files in {folder}, and left {kept} that were there unchanged.")
    else:
        print(f"Wrote {len(written)} files in {folder}.")
    if CONFIG not in written:
        print(f"{folder / CONFIG} is as it was, and still says which studies run.")
    elif all_studies:
        print(f"{folder / CONFIG} lists all {len(studies)} studies.")
    else:
        print(f"It starts with {', '.join(studies)}. Uncomment more studies in {folder / CONFIG}.")
    print(f"Next: {typed_in(folder, 'lamprey run')}")


def _listing_only(studies: list[str], config: str) -> str:
    """The config's text, with the lines of its other studies made comments."""
    for study in yaml.safe_load(config)["studies"]:
        if study not in studies:
            config = config.replace(f"- {study}\n", f"# - {study}\n")
    return config


def _with_headings_as_comments(config: str) -> str:
    """Our title and questions come before `studies`. They would be wrong for a user's studies."""
    headings, key, studies = config.partition("\nstudies:")
    return re.sub(r"(?m)^(?=[^#\n])", "# ", headings) + key + studies


def _write_new(path: Path, content: bytes) -> bool:
    """Returns whether it was written: a file that exists is left alone."""
    if path.exists() or path.is_symlink():
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file("init", path) as partial:  # half a file would be left alone the next time
        partial.write_bytes(content)
    return True
