"""Refuse a result that the memory cannot hold."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from lamprey.errors import InputError

FEWER_VALUES = "Use fewer runs at a time, a larger step, or an ensemble in a study."
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def size_in_words(values: int) -> str:
    return f"{values:,} values ({8 * values / 1e9:,.2f} GB)"


@contextmanager
def room_for(place: str, values: int) -> Iterator[None]:
    """Around work that makes this many numbers."""
    refusal = InputError(
        f"{place}: there is not enough memory for {size_in_words(values)} and the work on them. "
        + FEWER_VALUES
    )
    # The system may promise more memory than it has, and kill the process that then uses it.
    if 8 * values > _installed_bytes():
        raise refusal
    try:
        yield
    except MemoryError:
        raise refusal from None


@cache
def _installed_bytes() -> float:
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):  # not every system tells
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    return min(limits)
