"""From a file to one valid SBML model, with its submodels flattened."""

import os
import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.parse import unquote

import libsbml

from lamprey.errors import InputError
from lamprey.sbml.importing.validity import check_read, check_valid, models_in
from lamprey.sbml.importing.xml_text import MAX_BYTES, read_xml

MAX_FILES = 100
MAX_SUBMODELS = 500


class Flattened(NamedTuple):
    document: libsbml.SBMLDocument  # its model lives only as long as it does
    had_submodels: bool


def read_flattened(path: Path) -> Flattened:
    with TemporaryDirectory() as scratch:
        files = _Files(path, Path(scratch))
        document = files.documents[_real(path)]
        model = document.getModel()
        if model is None:
            raise InputError(f"{path}: the file holds no model. Give one that does.")
        files.check_size()
        check_valid(document, path)
        if has_submodels := bool(_submodels_of(model)):
            _flatten(document, path)
        return Flattened(document, has_submodels)


def _flatten(document: libsbml.SBMLDocument, path: Path) -> None:
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)
    status = document.convert(options)
    check_read(document, path)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise InputError(
            f"{path}: its submodels cannot be flattened. Check what they replace and delete."
        )


def _real(path: Path) -> Path:
    """`Path.resolve` would raise for links that go in a circle."""
    return Path(os.path.realpath(path))


def _submodels_of(model: libsbml.Model) -> list[libsbml.Submodel]:
    plugin = model.getPlugin("comp")
    return [] if plugin is None else list(plugin.getListOfSubmodels())


def _externals_of(document: libsbml.SBMLDocument) -> list[libsbml.ExternalModelDefinition]:
    plugin = document.getPlugin("comp")
    return [] if plugin is None else list(plugin.getListOfExternalModelDefinitions())


class _ModelKey(NamedTuple):
    file: Path
    id: str


class _Files:
    """A file and all that it refers to.

    libsbml would open whatever a file names. So each reference is checked here, and then pointed
    at a checked copy in a scratch folder.
    """

    def __init__(self, main: Path, scratch: Path) -> None:
        self._main, self._folder, self._scratch = main, _real(main.parent), scratch
        self.documents: dict[Path, libsbml.SBMLDocument] = {}
        self._copies: dict[Path, Path] = {}
        self._external_models: dict[_ModelKey, _ModelKey] = {}
        self._load(main)

    def _load(self, path: Path) -> None:
        text, file = read_xml(path), _real(path)
        if len(self.documents) == MAX_FILES:
            raise InputError(
                f"{self._main}: refers to more than the limit of {MAX_FILES} files. Join some."
            )
        self.documents[file] = document = libsbml.readSBMLFromString(text)
        self._copies[file] = self._scratch / f"{len(self._copies)}.xml"
        check_read(document, path)
        for external in _externals_of(document):
            source = self._source_of(external, path)
            if source not in self.documents:
                self._load(source)
            main_model = self.documents[source].getModel()
            wanted = external.getModelRef() or (main_model.getId() if main_model else "")
            self._external_models[_ModelKey(file, external.getId())] = _ModelKey(source, wanted)
            external.setSource(str(self._copies[source]))
        if len(self.documents) > 1 or self._external_models:
            self._copies[file].write_text(libsbml.writeSBMLToString(document), encoding="utf-8")

    def _source_of(self, external: libsbml.ExternalModelDefinition, referrer: Path) -> Path:
        written = external.getSource()
        place = f"{referrer}, external model definition '{external.getId()}'"
        name = unquote(re.sub(r"^file:(//(?=/))?", "", written))
        is_address = re.match(r"[A-Za-z][\w+.-]*:|//", name) or "\0" in name
        source = None if is_address else _real(referrer.parent / name)
        if source is None or not source.is_relative_to(self._folder):
            raise InputError(
                f"{place}: '{written[:200]}' is outside the model's folder, and an import opens no "
                "address and no file there. Copy it beside the model, and give its name as the "
                "source."
            )
        if not os.path.isfile(source):  # noqa: PTH113, since Path raises for a name that is too long
            raise InputError(
                f"{place}: there is no file '{written[:200]}'. Put it beside the model."
            )
        return source

    def check_size(self) -> None:
        """Submodels of submodels multiply, so they are counted before any is made."""
        models = dict(self._models())
        parts = {key: [target] for key, target in self._external_models.items()}
        for key, model in models.items():
            parts[key] = [_ModelKey(key.file, part.getModelRef()) for part in _submodels_of(model)]
        if not any(parts.values()):
            return
        try:
            order = list(TopologicalSorter(parts).static_order())
        except CycleError as error:
            raise InputError(
                f"{self._main}: the model '{error.args[1][0].id}' contains itself. "
                "Remove that submodel."
            ) from None
        counts: dict[_ModelKey, int] = {}
        sizes: dict[_ModelKey, int] = {}
        for key in order:
            inner = parts.get(key, [])
            counts[key] = len(inner) + sum(counts[part] for part in inner)
            sizes[key] = len(models[key].toSBML()) if key in models else 0
            sizes[key] += sum(sizes[part] for part in inner)
            if counts[key] > MAX_SUBMODELS or sizes[key] > MAX_BYTES:
                raise InputError(
                    f"{self._main}: flattened, the model '{key.id}' passes the limit of "
                    f"{MAX_SUBMODELS} submodels or {MAX_BYTES:,} bytes. Use fewer submodels."
                )

    def _models(self) -> Iterator[tuple[_ModelKey, libsbml.Model]]:
        for file, document in self.documents.items():
            for model in models_in(document):
                yield _ModelKey(file, model.getId()), model
