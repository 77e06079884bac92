"""What a compiled function may call: helpers that are written in Python, and two primitives."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

BLOCK = 8

# Each helper, with the liberties that LLVM may take with its arithmetic. None of them may assume
# that there is no NaN.
HELPERS: dict[Callable[..., Any], tuple[str, ...]] = {}


def helper(function: Function) -> Function:
    """Mark a function that compiled code calls. Its products and sums may be fused."""
    HELPERS[function] = ("contract",)
    return function


def summing_helper(function: Function) -> Function:
    """A helper whose sums may also be added in any order, so that they vectorise."""
    HELPERS[function] = ("contract", "reassoc")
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
