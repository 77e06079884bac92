"""Arrays that start on a cache line, so that no vector of eight numbers straddles two."""

import math

import numpy as np

from lamprey.engine.compiler.arguments import address_of


def aligned_empty(*shape: int) -> np.ndarray:
    count = math.prod(shape)
    memory = np.empty(count + 8)
    first = (-address_of(memory) % 64) // memory.itemsize
    return memory[first : first + count].reshape(shape)


def aligned(*shape: int) -> np.ndarray:
    """Zeros."""
    array = aligned_empty(*shape)
    array.fill(0)
    return array
