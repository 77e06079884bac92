"""Functions that numba compiles once, and that later processes load as plain machine code.

Importing numba and reading its cache takes over a second, which is most of a small job. So numba
runs only to fill our cache. In return, a compiled function stands at the top of its module,
allocates nothing and returns nothing, and takes numbers, C-ordered arrays and named tuples of
those, whose fields it reads by name.
"""

import ctypes
import inspect
import logging
from collections.abc import Callable
from functools import cache, partial, wraps
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.compiler.arguments import Packed, pack
from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.definition import definition_hash
from lamprey.engine.compiler.helpers import (
    BLOCK,
    Block,
    bits_of,
    block_at,
    block_of,
    call_bound,
    call_kernel,
    fetch_block,
    helper,
    polynomial_block,
    seldom_helper,
    set_block,
    stream_block,
    summing_helper,
    where_block,
)
from lamprey.engine.compiler.linking import link, optimise_fully
from lamprey.engine.compiler.numba_process import compile_apart

__all__ = [
    "BLOCK",
    "NOTHING",
    "Block",
    "Bound",
    "Packed",
    "bind",
    "bits_of",
    "block_at",
    "block_of",
    "call_bound",
    "call_kernel",
    "compiled",
    "fetch_block",
    "helper",
    "polynomial_block",
    "seldom_helper",
    "set_block",
    "stream_block",
    "summing_helper",
    "where_block",
]

Procedure = Callable[..., None]

_COMPILER = compiler_hash()
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_char_p)  # ctypes releases the GIL during the call
_titles: dict[Procedure, str] = {}
_addresses: dict[tuple[Procedure, Any], int] = {}  # for each function and its arguments' types


class Bound(NamedTuple):
    """A compiled function with its arguments, whose arrays the caller must keep alive."""

    address: int
    arguments: np.ndarray

    def callable(self) -> Callable[[], None]:
        """For Python to call again and again, without packing the arguments each time."""
        return partial(_SIGNATURE(self.address), self.arguments.tobytes())


NOTHING = Bound(0, np.zeros(0, np.uint8))


def compiled(title: str) -> Callable[[Procedure], Procedure]:
    """Compile a function when it is first called. The user, who has to wait, is told its title."""

    def decorate(function: Procedure) -> Procedure:
        _titles[helper(function)] = title

        @wraps(function)
        def call(*arguments: Any) -> None:
            address, packed = _prepared(function, arguments)
            _SIGNATURE(address)(packed)

        return call

    return decorate


def bind(procedure: Procedure, *arguments: Any) -> Bound:
    """For `call_bound`."""
    address, packed = _prepared(inspect.unwrap(procedure), arguments)
    return Bound(address, np.frombuffer(packed, np.uint8))


def _prepared(function: Procedure, arguments: tuple[Any, ...]) -> tuple[int, bytes]:
    types, packed = pack(arguments)
    if (function, types) not in _addresses:
        _addresses[function, types] = _load(function, types, arguments)
    return _addresses[function, types], packed


def _load(function: Procedure, types: Any, arguments: tuple[Any, ...]) -> int:
    def source() -> str:
        notice = f"Compiling {_titles[function]}. This happens once, and takes some seconds."
        logging.getLogger("lamprey.compiler").warning(notice)  # to stderr, unless a job listens
        return compile_apart(function, arguments, _COMPILER)

    identity = repr((definition_hash(function), types, _COMPILER, _numba_version()))
    return link(identity, source, optimise_fully)


@cache
def _numba_version() -> str:
    return metadata.version("numba")
