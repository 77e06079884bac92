"""Functions that numba compiles once, and that later processes load as plain machine code.

Importing numba and reading its cache takes over a second, which is most of a small job. So numba
runs only to fill our cache. In return, a compiled function stands at the top of its module,
allocates nothing and returns nothing, and takes numbers, C-ordered arrays and tuples of them.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import cache, wraps
from importlib import metadata
from typing import Any

from lamprey.engine.compiler.arguments import pack
from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.definition import definition_hash
from lamprey.engine.compiler.helpers import (
    BLOCK,
    call_kernel,
    helper,
    polynomial_block,
    summing_helper,
)
from lamprey.engine.compiler.linking import link, optimise_fully, start_llvm
from lamprey.engine.compiler.numba_process import compile_apart

__all__ = [
    "BLOCK",
    "call_kernel",
    "compiled",
    "helper",
    "polynomial_block",
    "summing_helper",
    "warm_up",
]

Procedure = Callable[..., None]

_COMPILER = compiler_hash()
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_char_p)  # ctypes releases the GIL during the call
_compiled_functions: list[Procedure] = []


def compiled(title: str) -> Callable[[Procedure], Procedure]:
    """Compile a function when it is first called. The user, who has to wait, is told its title."""

    def decorate(function: Procedure) -> Procedure:
        _compiled_functions.append(helper(function))
        loaded: dict[Any, Any] = {}

        @wraps(function)
        def call(*arguments: Any) -> None:
            types, packed = pack(arguments)
            if types not in loaded:
                loaded[types] = _SIGNATURE(_load(function, title, types, arguments))
            loaded[types](packed)

        return call

    return decorate


def warm_up() -> None:
    """Do now what every process forked from this one would repeat.

    It compiles nothing, starts no thread and leaves the cache on disk alone.
    """
    start_llvm()
    _numba_version()
    for function in _compiled_functions:
        definition_hash(function)


def _load(function: Procedure, title: str, types: Any, arguments: tuple[Any, ...]) -> int:
    def source() -> str:
        notice = f"Compiling {title}. This happens once, and takes some seconds."
        print(notice, file=sys.stderr, flush=True)
        return compile_apart(function, arguments, _COMPILER)

    identity = repr((definition_hash(function), types, _COMPILER, _numba_version()))
    return link(identity, source, optimise_fully)


@cache
def _numba_version() -> str:
    return metadata.version("numba")
