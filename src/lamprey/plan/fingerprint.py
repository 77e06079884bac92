"""A fingerprint of the code that a stage runs: what it imports, as syntax trees."""

import ast
import hashlib
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
# The libraries whose version can change a number or a picture.
LIBRARIES = {
    *("SALib", "emcee", "llvmlite", "matplotlib", "numba", "numpy", "openpyxl", "pandas", "scipy")
}


@cache
def fingerprint(stage: str) -> dict[str, str]:
    """A hash of our code under "code", and the version of each library."""
    digests, libraries = {}, set()
    pending = [f"lamprey.stages.{stage}"]
    while pending:
        module = pending.pop()
        if (top := module.partition(".")[0]) != "lamprey":
            libraries.add(top)
        elif module not in digests and (path := _source(module)):
            digests[module], imports = _read(path)
            pending += imports
    code = hashlib.sha256(repr((sys.version_info[:2], sorted(digests.items()))).encode())
    return {"code": code.hexdigest()} | {name: _version(name) for name in libraries & LIBRARIES}


_version = cache(metadata.version)


@cache
def _source(module: str) -> Path | None:
    base = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    """A hash that ignores comments, docstrings and layout, and every name that is imported."""
    tree, imports = ast.parse(path.read_bytes()), []
    blocks: list[ast.AST] = [tree]
    while blocks:  # imports and docstrings are statements, so expressions need no visit
        node = blocks.pop()
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for field in ("body", "orelse", "finalbody", "handlers", "cases"):
            if statements := getattr(node, field, None):
                statements[:] = [own for own in statements if not _is_bare_text(own)]
                blocks += statements
    digest = hashlib.sha256(ast.dump(tree).encode())
    for template in sorted((path.parent / "templates").glob("*.*")):
        digest.update(template.read_bytes())
    return digest.hexdigest(), imports


def _is_bare_text(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
