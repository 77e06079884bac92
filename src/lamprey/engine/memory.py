"""Refuse a result that the memory cannot hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from lamprey.errors import InputError

FEWER_VALUES = "Use fewer runs at a time, a larger step, or an ensemble in a study."
_GROUPS = Path("/sys/fs/cgroup")
_WORTH_A_LOOK = 1e7  # bytes. For fewer, looking at what is in use costs more than the work
_USABLE = 0.9  # the rest is for the work on the numbers, and for the system


def size_in_words(values: int) -> str:
    return f"{values:,} values ({8 * values / 1e9:,.2f} GB)"


def require_room(place: str, values: int) -> None:
    # The system may promise more memory than it has, and kill the process that then uses it.
    in_use = psutil.Process().memory_info().rss if 8 * values > _WORTH_A_LOOK else 0
    if 8 * values + in_use > _USABLE * _installed_bytes():
        raise _refusal(place, values)


@contextmanager
def room_for(place: str, values: int) -> Iterator[None]:
    """Around work that makes this many numbers."""
    require_room(place, values)
    try:
        yield
    except MemoryError:
        raise _refusal(place, values) from None


def _refusal(place: str, values: int) -> InputError:
    return InputError(
        f"{place}: there is not enough memory for {size_in_words(values)} and the work on them. "
        + FEWER_VALUES
    )


@cache
def _installed_bytes() -> float:
    """The machine's memory, or the less that a container or a cluster's job is allowed."""
    limits = [psutil.virtual_memory().total]
    for file in _limit_files():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)


def _limit_files() -> Iterator[Path]:
    """Those of Linux's control groups that hold this process, in both versions of their layout."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (own := Path(group.lstrip("/")), *own.parents):
                yield _GROUPS / controller / folder / name
