"""lamprey import, and lamprey export"""

import sys
from importlib.util import find_spec
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from pathlib import Path

from lamprey.commands.outputs import require_other_file, whole_file
from lamprey.config.shipped import model_file
from lamprey.errors import InputError


def import_model(path: Path, out: Path) -> None:
    _require_libsbml("import")
    require_other_file("--out", out, path)
    # On some damaged files libsbml does not raise an error, but ends its process.
    receiver, sender = Pipe(duplex=False)
    process = get_context("fork").Process(target=_send_import, args=(path, sender))
    process.start()
    sender.close()
    try:
        answer = receiver.recv()
    except EOFError:
        answer = InputError(
            f"{path}: libsbml crashed on this file, which may be damaged or too large. "
            "Check it with a validator of SBML, or save the model again."
        )
    process.join()
    if isinstance(answer, Exception):
        raise answer
    _write(out, *answer)


def _send_import(path: Path, sender: Connection) -> None:
    from lamprey.sbml.importing.model_file import import_sbml

    try:
        sender.send(tuple(import_sbml(path)))
    except (InputError, OSError) as error:
        sender.send(error)


def export_model(path: Path, arm: str | None, out: Path) -> None:
    _require_libsbml("export")
    path = model_file(path)
    require_other_file("--out", out, path)

    from lamprey.sbml.exporting.sbml_file import export_sbml

    text, notes = export_sbml(path, arm)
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
