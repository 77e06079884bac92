"""What a declaration's fields mean.

A field is one column, and the text under it is that column's line in docs/results.md.

- `str`, `int`, `float` or `bool` is one value. An undefined float is NaN here and null in the
  file. The others may be null only if they say `| None`.
- `Texts`, `Reals` and so on is an array. A record with arrays is a block of rows, along which its
  single values are repeated.
- Another dataclass is a group, whose columns stand in its place. If it is None, all are null.
- A mapping marked with a `Family` is a column for each of its keys.
"""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

Storage = Literal["text", "label", "real", "integer", "small integer", "flag"]
_STORAGE: dict[type, Storage] = {str: "text", float: "real", int: "integer", bool: "flag"}


@dataclass(frozen=True)
class Family:
    """Columns of reals that are named after something in a model or a study."""

    prefix: str
    placeholder: str = "NAME"


class Coded(NamedTuple):
    """Text as positions in a short list, for columns of millions of rows."""

    codes: np.ndarray
    names: list[str]


Texts = Annotated[np.ndarray, "text"]
Labels = Annotated[Coded, "label"]
Reals = Annotated[np.ndarray, "real"]
Integers = Annotated[np.ndarray, "integer"]
SmallIntegers = Annotated[np.ndarray, "small integer"]
Flags = Annotated[np.ndarray, "flag"]
Named = Mapping[str, np.ndarray]

INPUT = "input:"
Inputs = Annotated[Named, Family(INPUT)]


@dataclass(frozen=True)
class Column:
    name: str
    storage: Storage
    is_array: bool = False
    is_optional: bool = False
    family: Family | None = None


@dataclass(frozen=True)
class Group:
    name: str
    declaration: type
    is_optional: bool


@cache
def fields_of(declaration: type) -> list[Column | Group]:
    hints = get_type_hints(declaration, include_extras=True)
    return [_field(name, hint) for name, hint in hints.items()]


def _field(name: str, hint: type) -> Column | Group:
    if get_origin(hint) is Annotated:
        _, mark = get_args(hint)
        if isinstance(mark, Family):
            return Column(name, "real", is_array=True, family=mark)
        return Column(name, mark, is_array=True)
    is_optional = get_origin(hint) is UnionType
    if is_optional:
        (hint,) = set(get_args(hint)) - {NoneType}
    if is_dataclass(hint):
        return Group(name, hint, is_optional)
    return Column(name, _STORAGE[hint], is_optional=is_optional)


def columns_of(declaration: type) -> list[Column]:
    """In the order of the file, with each group replaced by its columns."""
    columns = []
    for field in fields_of(declaration):
        columns += columns_of(field.declaration) if isinstance(field, Group) else [field]
    return columns
