"""What a compiled function may call: helpers that are written in Python, and some primitives."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

BLOCK = 8
Block = Any  # BLOCK numbers in one register, with + - * /, abs, min, max, and <= as 1 or 0

# Each helper, with the liberties that LLVM may take with its arithmetic. None of them may assume
# that there is no NaN.
HELPERS: dict[Callable[..., Any], tuple[str, ...]] = {}
SELDOM_CALLED: set[Callable[..., Any]] = set()


def helper(function: Function) -> Function:
    """Mark a function that compiled code calls. Its products and sums may be fused."""
    HELPERS[function] = ("contract",)
    return function


def summing_helper(function: Function) -> Function:
    """A helper whose sums may also be added in any order, so that they vectorise."""
    HELPERS[function] = ("contract", "reassoc")
    return function


def seldom_helper(function: Function) -> Function:
    """A helper that stays a call. Inlined, its arrays would crowd the registers of a hot loop."""
    SELDOM_CALLED.add(function)
    return helper(function)


def call_kernel(
    address: int, time: np.ndarray, states: np.ndarray, parameters: np.ndarray, out: np.ndarray
) -> None:
    """Call a `Kernel` by its address, so that one compiled driver serves every model."""
    raise TypeError("call_kernel works only inside a compiled function")


def call_bound(address: int, arguments: np.ndarray) -> None:
    """Call another compiled function as `bind` gave it, so that each is compiled on its own."""
    raise TypeError("call_bound works only inside a compiled function")


def block_at(array: np.ndarray, place: int) -> Block:
    """array.reshape(-1, BLOCK)[place]"""
    raise TypeError("block_at works only inside a compiled function")


def set_block(array: np.ndarray, place: int, value: Block) -> None:
    raise TypeError("set_block works only inside a compiled function")


def fetch_block(array: np.ndarray, place: int) -> None:
    """Start to bring it into the processor's cache, while other work goes on. Any place is safe."""
    raise TypeError("fetch_block works only inside a compiled function")


def stream_block(array: np.ndarray, place: int, value: Block) -> None:
    """As `set_block`, for an array that is too large for the processor's cache.

    It spares reading what is overwritten. The array must come from `alignment.py`.
    """
    raise TypeError("stream_block works only inside a compiled function")


def block_of(number: float) -> Block:
    raise TypeError("block_of works only inside a compiled function")


def bits_of(condition: Block) -> int:
    """A bit for each of its numbers that is not 0, from the lowest up."""
    raise TypeError("bits_of works only inside a compiled function")


def where_block(condition: Block, then: Block, otherwise: Block) -> Block:
    raise TypeError("where_block works only inside a compiled function")


def polynomial_block(
    powers: np.ndarray, times: np.ndarray, start: float, scale: float, floor: float, out: np.ndarray
) -> None:
    """out[:BLOCK] = max(polyval(powers[:8], (times[:BLOCK] - start) * scale), floor)"""
    raise TypeError("polynomial_block works only inside a compiled function")
