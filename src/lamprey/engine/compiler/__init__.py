"""From expressions and numba functions to machine code, with a cache on disk."""
