"""The installed libraries behind a set of imports."""

import re
import sys
from collections.abc import Iterable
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
        self._by_module: dict[str, list[str]] = {}

    def versions(self, modules: Iterable[str]) -> dict[str, str]:
        """Of the libraries that hold these top-level modules, and of all that those require."""
        foreign = set(modules) - sys.stdlib_module_names
        pending = [name for module in foreign for name in self._providers(module)]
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

    def _providers(self, module: str) -> list[str]:
        """A library need not have its module's name: PIL comes from pillow."""
        if module not in self._by_module:
            listed = re.compile(rf"\n{module}[/.\n]")
            names = [found.name for found, files in self._contents if listed.search(files)]
            self._by_module[module] = names or [module]
        return self._by_module[module]

    @cached_property
    def _contents(self) -> list[tuple[metadata.Distribution, str]]:
        """As plain text, since metadata.packages_distributions takes a quarter of a second."""
        return [
            (found, f"\n{found.read_text('top_level.txt') or found.read_text('RECORD') or ''}\n")
            for found in metadata.distributions()
        ]


def _read_library(name: str) -> Library | None:
    try:
        found = metadata.distribution(name)
    except metadata.PackageNotFoundError:  # optional, or for another platform
        return None
    needed = [line for line in found.requires or [] if not re.search(r"\bextra\s*==", line)]
    fields = found.metadata
    return Library(
        fields["Name"], fields["Version"], [re.split(r"[^\w.-]", line)[0] for line in needed]
    )
