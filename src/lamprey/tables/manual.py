"""The tables of docs/results.md, from the declarations."""

import ast
import inspect
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from lamprey.tables.catalogue import PROJECT_FILES, STUDY_FILES, STUDY_FOLDERS
from lamprey.tables.columns import Column, Group, columns_of, fields_of

BEGIN = "<!-- docs/refresh.py writes from here, from src/lamprey/tables/. -->\n"
END = "<!-- To here. -->\n"
SECTIONS = {
    "Files in `results/`": (PROJECT_FILES, ".parquet"),
    "Files in `results/<study>/`": (STUDY_FILES, ".parquet"),
    "Folders in `results/<study>/`": (STUDY_FOLDERS, "/"),
}


def refreshed(page: str) -> str:
    """With the text between its two marks written anew."""
    before, _ = page.split(BEGIN)
    _, after = page.split(END)
    return before + BEGIN + "\n".join(_sections()) + "\n\n" + END + after


def _sections() -> Iterator[str]:
    shared = _shared_groups(
        [*PROJECT_FILES.values(), *STUDY_FILES.values(), *STUDY_FOLDERS.values()]
    )
    for title, (tables, ending) in SECTIONS.items():
        yield f"\n## {title}"
        for declaration in dict.fromkeys(tables.values()):
            places = [f"`{name}{ending}`" for name in tables if tables[name] is declaration]
            yield from _table(", ".join(places), declaration, shared)
    yield "\n## Columns that tables share"
    for group in shared:
        yield from _table(group.__name__, group, shared)


def _shared_groups(tables: Iterable[type]) -> list[type]:
    """Those that several declarations hold."""
    declarations, uses = list(dict.fromkeys(tables)), Counter[type]()
    while declarations:
        for field in fields_of(declarations.pop(0)):
            if isinstance(field, Group):
                if field.declaration not in uses:
                    declarations.append(field.declaration)
                uses[field.declaration] += 1
    return [group for group, count in uses.items() if count > 1]


def _table(heading: str, declaration: type, shared: list[type]) -> Iterator[str]:
    yield f"\n### {heading}\n\n{inspect.getdoc(declaration)}\n"
    yield "| Column | Type | Meaning |\n|---|---|---|"
    yield from _lines(declaration, shared)


def _lines(declaration: type, shared: list[type]) -> Iterator[str]:
    meanings = _texts_under_fields(declaration)
    for field in fields_of(declaration):
        if isinstance(field, Column):
            if field.name not in meanings:
                raise TypeError(f"{declaration.__name__}.{field.name} needs a text under it")
            yield f"| {_name(field)} | {field.storage} | {meanings[field.name]} |"
        elif field.declaration in shared:
            group, names = field.declaration.__name__, map(_name, columns_of(field.declaration))
            yield f"| {_span(list(names))} | | See [{group}](#{group.lower()}) |"
        else:
            yield from _lines(field.declaration, shared)


def _name(column: Column) -> str:
    family = column.family
    return f"`{family.prefix}{family.placeholder}`" if family else f"`{column.name}`"


def _span(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"


def _texts_under_fields(declaration: type) -> dict[str, str]:
    """Python drops them, so they are read from the source."""
    (definition,) = ast.parse(inspect.getsource(declaration)).body
    assert isinstance(definition, ast.ClassDef)
    texts = {}
    for statements in pairwise(definition.body):
        match statements:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                texts[name] = " ".join(text.split()).removesuffix(".")
    return texts
