"""Run numba in a process apart, with settings that we choose.

Its settings hold for a whole process, and the user's are meant for the user's code. Some would stop
ours from compiling, and others would put different code in the cache.
"""

import gc
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lamprey.child import Child, ChildEnded
from lamprey.engine.compiler.arguments import Packed
from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.definition import definition_hash
from lamprey.errors import InputError


class _Request(NamedTuple):
    module: str
    name: str
    hashes: tuple[str, str]  # of the function and of the compiler, as the caller imported them
    arguments: tuple[Any, ...]


def compile_apart(function: Callable[..., None], arguments: tuple[Any, ...], compiler: str) -> str:
    """The result of `to_llvm`, for a function that is marked `compiled` in its module."""
    hashes = (definition_hash(function), compiler)
    request = _Request(function.__module__, function.__name__, hashes, _emptied(arguments))
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONOPTIMIZE"] = str(sys.flags.optimize)  # it changes the code that is hashed
    # numba also reads a .numba_config.yaml where it starts.
    with Child(environment=environment, folder=Path(__file__).parent) as child:
        try:
            child.call(gc.disable)  # numba keeps most of what it makes: collecting adds a quarter
            return child.call(_answer, request)
        except ChildEnded as ended:
            if ended.was_interrupted:  # only the main thread learns of Ctrl-C by itself
                raise KeyboardInterrupt from None
            ended.add_note(f"It was compiling {function.__name__}.")
            raise


def _emptied(value: Any) -> Any:
    """The same types without the data, which may be gigabytes."""
    if isinstance(value, Packed):
        return _emptied(value.value)
    if isinstance(value, np.ndarray):
        return np.empty((0,) * value.ndim, value.dtype)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_emptied, value))
    return value


def _answer(request: _Request) -> str:
    from lamprey.engine.compiler.numba_to_llvm import to_llvm  # it imports numba

    function = getattr(import_module(request.module), request.name).__wrapped__
    if (definition_hash(function), compiler_hash()) != request.hashes:
        raise InputError(
            f"{request.module}: lamprey's code changed after it was imported, so it cannot be "
            "compiled. Start again."
        )
    return to_llvm(function, request.arguments)
