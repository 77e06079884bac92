"""Functions that numba compiles once, and that later processes load as plain machine code.

Importing numba and reading its own cache takes over a second, which is most of a small job. So
numba runs only to fill our cache. In return, a compiled function stands at the top of its module,
allocates nothing and returns nothing, and takes numbers, C-ordered arrays and tuples of them.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import cache, wraps
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from lamprey.engine.compiler.jit_layout import pack
from lamprey.engine.compiler.linking import link

Function = TypeVar("Function", bound=Callable[..., Any])

BLOCK = 8

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_char_p)  # ctypes releases the GIL during the call
_helpers: dict[Callable[..., Any], bool] = {}  # with whether its sums may be reordered


def helper(function: Function) -> Function:
    """Mark a function that compiled code calls."""
    _helpers[function] = False
    return function


def summing_helper(function: Function) -> Function:
    """A helper whose sums may be added in any order, so that they vectorise."""
    _helpers[function] = True
    return function


def call_kernel(
    address: int, time: np.ndarray, states: np.ndarray, parameters: np.ndarray, out: np.ndarray
) -> None:
    """Call a `Kernel` by its address, so that one compiled driver serves every model."""
    raise TypeError("call_kernel works only inside a compiled function")


def polynomial_block(
    powers: np.ndarray, times: np.ndarray, start: float, scale: float, floor: float, out: np.ndarray
) -> None:
    """out[:BLOCK] = max(polyval(powers[:8], (times[:BLOCK] - start) * scale), floor)"""
    raise TypeError("polynomial_block works only inside a compiled function")


def compiled(function: Callable[..., None]) -> Callable[..., None]:
    loaded: dict[Any, Any] = {}

    @wraps(function)
    def call(*arguments: Any) -> None:
        kinds, packed = pack(arguments)
        if kinds not in loaded:
            loaded[kinds] = _ENTRY(_load(function, kinds, arguments))
        loaded[kinds](packed)

    return call


def _load(function: Callable[..., None], kinds: Any, arguments: tuple[Any, ...]) -> int:
    def source() -> str:
        from lamprey.engine.compiler.jit_process import compile_apart

        return compile_apart(function, arguments, _helpers, (call_kernel, polynomial_block))

    module = Path(inspect.getfile(function)).read_bytes()
    return link(repr((function.__name__, kinds, module, _toolchain())), source)


@cache
def _toolchain() -> tuple[str, list[bytes]]:
    """What else compiled code depends on: numba, and the constants that it imports."""
    engine = Path(__file__).parent.parent
    names: tuple[str, ...] = (
        "compiler/jit",
        "compiler/jit_compiler",
        "compiler/jit_layout",
        "batch",
    )
    names += ("kinds/ode/tableau", "kinds/ode/step_control")
    sources = [(engine / f"{name}.py").read_bytes() for name in names]
    return metadata.version("numba"), sources
