"""lamprey import, and lamprey export"""

from importlib.util import find_spec
from pathlib import Path

from lamprey.child import Child, ChildEnded
from lamprey.commands.outputs import require_replaceable, whole_file
from lamprey.config.shipped import model_file
from lamprey.errors import InputError
from lamprey.remarks import Remark, to_stderr


def import_model(path: Path, out: Path, force: bool = False) -> None:
    _require_libsbml("import")
    require_replaceable("--out", out, path, force)
    try:
        # On some damaged files libsbml does not raise an error, but ends its process.
        with Child() as child:
            text, notes = child.call(_imported, path)
    except ChildEnded:
        raise InputError(
            f"{path}: libsbml crashed on this file, which may be damaged or too large. "
            "Check it with a validator of SBML, or save the model again."
        ) from None
    _write(out, text, notes)


def _imported(path: Path) -> tuple[str, list[Remark]]:
    """As a plain tuple, so that only the child has to load libsbml and the engine."""
    from lamprey.sbml.importing.model_file import import_sbml

    text, notes = import_sbml(path)
    return text, notes


def export_model(path: Path, arm: str | None, out: Path, force: bool = False) -> None:
    _require_libsbml("export")
    path = model_file(path)
    require_replaceable("--out", out, path, force)

    from lamprey.sbml.exporting.sbml_file import export_sbml

    text, notes = export_sbml(path, arm)
    _write(out, text, notes)


def _require_libsbml(command: str) -> None:
    if not find_spec("libsbml"):
        raise InputError(
            f"{command}: it needs python-libsbml, which is not installed. "
            'In your clone of lamprey, run: pip install ".[sbml]"'
        )


def _write(out: Path, text: str, notes: list[Remark]) -> None:
    with whole_file("--out", out) as partial:
        partial.write_text(text, encoding="utf-8")
    for note in notes:
        to_stderr(note)
