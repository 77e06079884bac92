"""lamprey import, and lamprey export"""

import sys
from importlib.util import find_spec
from pathlib import Path

from lamprey.commands.outputs import require_other_file, whole_file
from lamprey.errors import InputError


def import_model(path: Path, out: Path) -> None:
    _require_libsbml("import")
    require_other_file("--out", out, path)

    from lamprey.sbml.importing.model_file import import_sbml

    text, notes = import_sbml(path)
    _write(out, text, notes)


def _require_libsbml(command: str) -> None:
    if not find_spec("libsbml"):
        raise InputError(
            f"{command}: it needs python-libsbml, which is not installed. "
            'In your clone of lamprey, run: pip install ".[sbml]"'
        )


def _write(out: Path, text: str, notes: list[str]) -> None:
    with whole_file("--out", out) as partial:
        partial.write_text(text, encoding="utf-8")
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
