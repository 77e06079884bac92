"""The installed libraries behind a set of imports."""

import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from importlib import metadata
from typing import NamedTuple


class Library(NamedTuple):
    name: str
    version: str
    requires: list[str]


class Libraries:
    """What is installed. An instance reads each library's metadata once."""

    def __init__(self) -> None:
        self._by_name: dict[str, Library | None] = {}

    def versions(self, modules: Iterable[str]) -> dict[str, str]:
        """Of the libraries that hold these top-level modules, and of all that those require."""
        foreign = set(modules) - sys.stdlib_module_names
        pending = [name for module in foreign for name in self._providers.get(module, [module])]
        versions: dict[str, str] = {}
        while pending:
            library = self._library(pending.pop())
            if library and library.name not in versions:
                versions[library.name] = library.version
                pending += library.requires
        return versions

    def _library(self, name: str) -> Library | None:
        if name not in self._by_name:
            self._by_name[name] = _read_library(name)
        return self._by_name[name]

    @cached_property
    def _providers(self) -> Mapping[str, list[str]]:
        """A library need not have its module's name: PIL comes from pillow."""
        return metadata.packages_distributions()


def _read_library(name: str) -> Library | None:
    from packaging.requirements import Requirement  # not needed while fingerprints are saved

    try:
        found = metadata.distribution(name)
    except metadata.PackageNotFoundError:
        return None
    needed = [
        requirement.name
        for requirement in map(Requirement, found.requires or [])
        if not requirement.marker or requirement.marker.evaluate({"extra": ""})
    ]
    fields = found.metadata
    return Library(fields["Name"], fields["Version"], needed)
