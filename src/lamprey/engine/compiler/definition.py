"""A hash of all that numba will read of a function: its code, its helpers and their constants.

It is taken from the objects in memory. So it needs no list of files, and an edit to a file that was
already imported does not change it.
"""

import hashlib
from collections.abc import Callable, Iterator
from enum import EnumType
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from lamprey.engine.compiler.helpers import HELPERS, SELDOM_CALLED


@cache
def definition_hash(function: Callable[..., Any]) -> str:
    definitions: dict[Callable[..., Any], object] = {}
    pending = [function]
    while pending:
        current = pending.pop()
        if current not in definitions:
            read = list(_values_read(current.__globals__, _names_in(current.__code__)))
            marks = (HELPERS[current], current in SELDOM_CALLED)
            parts = (current.__code__, current.__defaults__, marks, tuple(read))
            definitions[current] = _content(parts)
            pending += [value for _, value in read if _is_helper(value)]
    return hashlib.sha256(repr(list(definitions.values())).encode()).hexdigest()


def _is_helper(value: object) -> bool:
    return isinstance(value, FunctionType) and value in HELPERS


def _names_in(code: CodeType) -> list[str]:
    """Those of globals and of attributes, which code does not list apart."""
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += _names_in(constant)
    return names


def _values_read(namespace: dict[str, Any], names: list[str]) -> Iterator[tuple[str, Any]]:
    """The values of the names in a module, and in the modules that they lead to."""
    for name in names:
        if name in namespace:
            value = namespace[name]
            yield name, value
            if isinstance(value, ModuleType):
                yield from _values_read(vars(value), [other for other in names if other != name])


def _content(value: Any) -> object:
    """Something whose `repr` says all about a value, and is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _content(value.co_consts)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_content(part) for part in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, EnumType):
        return dict(value.__members__)
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype):
        return value
    # A module, a function or a class, such as a named tuple's.
    return getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", ())
