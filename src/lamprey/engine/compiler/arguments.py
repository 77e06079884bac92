"""The arguments of a compiled function, as numba lays them out in memory."""

import ctypes
import struct
from typing import Any

import numpy as np

# In numba's names and order. The compiler checks them against the numba that is installed.
ARRAY_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")


def address_of(array: np.ndarray) -> int:
    """Of a C-ordered array. NumPy's own way takes twice as long, but serves any array."""
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data


class Packed:
    """Stands for an argument of many calls, so that it is packed only once."""

    def __init__(self, value: Any) -> None:
        self.value, self.packing = value, pack(value)


def pack(value: Any) -> tuple[Any, bytes]:
    """A value's type, and its bytes: eight for every field."""
    if isinstance(value, Packed):
        return value.packing
    if isinstance(value, tuple):
        types, parts = zip(*map(pack, value), strict=True)
        names = getattr(value, "_fields", ())  # compiled code knows them only as positions
        return (names, types), b"".join(parts)
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a compiled function takes C-ordered arrays")
        # ARRAY_FIELDS, with no owner and no parent.
        fields = (0, 0, value.size, value.itemsize, address_of(value), *value.shape, *value.strides)
        return (value.dtype, value.ndim), struct.pack(f"{len(fields)}q", *fields)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(f"a compiled function cannot take a {type(value).__name__}")
    code = "q" if isinstance(value, int) else "d"
    return code, struct.pack(code, value)
