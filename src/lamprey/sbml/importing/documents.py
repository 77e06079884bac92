"""From a file to one valid SBML model, with its submodels flattened."""

import os
import re
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.parse import unquote

import libsbml

from lamprey.errors import InputError
from lamprey.sbml.importing.submodels import (
    ignores_time_factor,
    protect_from_flattening,
    restore_functions,
)
from lamprey.sbml.importing.validity import check_read, check_valid, models_in, without_formulas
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
        files.check_submodels()
        files.write_copies(without_formulas)
        check_valid(document, path)
        if has_submodels := bool(_submodels_of(model)):
            set_aside = protect_from_flattening(list(files.documents.values()))
            files.write_copies(lambda whole: whole)
            _flatten(document, path)
            restore_functions(document.getModel(), set_aside)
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


_Models = dict[_ModelKey, libsbml.Model]
_Parts = dict[_ModelKey, list[_ModelKey]]  # what each model is made of, the innermost first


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

    def write_copies(self, form: Callable[[libsbml.SBMLDocument], libsbml.SBMLDocument]) -> None:
        for file in {target.file for target in self._external_models.values()}:
            text = libsbml.writeSBMLToString(form(self.documents[file]))
            self._copies[file].write_text(text, encoding="utf-8")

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

    def check_submodels(self) -> None:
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
        inner_first = {key: parts.get(key, []) for key in order}
        self._check_size(models, inner_first)
        self._check_time_factors(models, inner_first)

    def _check_size(self, models: _Models, parts: _Parts) -> None:
        """Submodels of submodels multiply, so they are counted before any is made."""
        counts: dict[_ModelKey, int] = {}
        sizes: dict[_ModelKey, int] = {}
        for key, inner in parts.items():
            counts[key] = len(inner) + sum(counts[part] for part in inner)
            sizes[key] = len(models[key].toSBML()) if key in models else 0
            sizes[key] += sum(sizes[part] for part in inner)
            if counts[key] > MAX_SUBMODELS or sizes[key] > MAX_BYTES:
                raise InputError(
                    f"{self._main}: flattened, the model '{key.id}' passes the limit of "
                    f"{MAX_SUBMODELS} submodels or {MAX_BYTES:,} bytes. Use fewer submodels."
                )

    def _check_time_factors(self, models: _Models, parts: _Parts) -> None:
        unconvertible = {key for key, model in models.items() if ignores_time_factor(model)}
        for key, inner in parts.items():
            if not unconvertible.isdisjoint(inner):
                unconvertible.add(key)
        for key, model in models.items():
            for submodel, part in zip(_submodels_of(model), parts[key], strict=True):
                if submodel.isSetTimeConversionFactor() and part in unconvertible:
                    raise InputError(
                        f"{self._main}, submodel '{submodel.getId()}': a timeConversionFactor "
                        "cannot be applied to rateOf, or to the time or a delay in a function "
                        "definition. Write those formulas out, or use one unit of time."
                    )

    def _models(self) -> Iterator[tuple[_ModelKey, libsbml.Model]]:
        for file, document in self.documents.items():
            for model in models_in(document):
                yield _ModelKey(file, model.getId()), model
