"""A fingerprint of the code that a stage runs: what it imports, as syntax trees."""

import ast
import hashlib
import pkgutil
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from lamprey.plan.libraries import Libraries

PACKAGE = Path(__file__).parent.parent


class Source(NamedTuple):
    digest: str
    """Ignores comments, docstrings and layout."""
    imports: list[str]


class Fingerprints:
    """An instance reads each file once, so it takes a new one to see an edit."""

    def __init__(self) -> None:
        self._source = cache(_read_source)
        self._libraries = Libraries()

    def of(self, stage: str) -> dict[str, str]:
        """A hash of our code under "code", and the version of each library."""
        digests, foreign = {}, set()
        pending = ["lamprey.worker.job", f"lamprey.stages.{stage}"]
        while pending:
            module = pending.pop()
            if (top := module.partition(".")[0]) != "lamprey":
                foreign.add(top)
            elif module not in digests and (source := self._source(module)):
                digests[module] = source.digest
                pending += source.imports + _subpackages_above(module)
        # It runs with every import of ours, but loads its own imports only when asked for them.
        if package := self._source("lamprey"):
            digests["lamprey"] = package.digest
        code = hashlib.sha256(repr((sys.version_info[:2], sorted(digests.items()))).encode())
        return {"code": code.hexdigest(), **dict(sorted(self._libraries.versions(foreign).items()))}


def stage_names() -> list[str]:
    return sorted(path.stem for path in (PACKAGE / "stages").glob("[!_]*.py"))


def _subpackages_above(module: str) -> list[str]:
    parts = module.split(".")
    return [".".join(parts[:length]) for length in range(2, len(parts))]


def _read_source(module: str) -> Source | None:
    base = PACKAGE.joinpath(*module.split(".")[1:])
    path = next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)
    if path is None:
        return None
    package = ".".join(["lamprey", *path.parent.relative_to(PACKAGE).parts])
    code, imports = _parsed(path.read_bytes(), package, path.name)
    if path.name == "__init__.py" and "pkgutil" in imports:  # it loads its modules by their names
        found = pkgutil.iter_modules([str(base)])
        imports = [*imports, *(f"{module}.{each.name}" for each in found)]
    digest = hashlib.sha256(code.encode())
    for template in sorted((path.parent / "templates").glob("*.*")):
        digest.update(template.read_bytes())
    return Source(digest.hexdigest(), imports)


@cache
def _parsed(text: bytes, package: str, file_name: str) -> Source:
    """Kept by the text, so that a second look parses only what was edited."""
    tree, imports = ast.parse(text, f"{package.replace('.', '/')}/{file_name}"), []
    blocks: list[ast.AST] = [tree]
    while blocks:  # imports and docstrings are statements, so expressions need no visit
        node = blocks.pop()
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            imports += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
        for field in ("body", "orelse", "finalbody", "handlers", "cases"):
            if statements := getattr(node, field, None):
                statements[:] = [line for line in statements if not _is_bare_text(line)]
                blocks += statements
    return Source(hashlib.sha256(ast.dump(tree).encode()).hexdigest(), imports)


def _is_bare_text(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
