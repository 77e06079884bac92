"""Share the runs of a batch among threads, which Ctrl-C can stop."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

Share = TypeVar("Share")
Result = TypeVar("Result")


def in_threads(
    work: Callable[[Share, Event], Result], shares: Sequence[Share], threads: int
) -> list[Result]:
    """`work` must return soon after its event is set."""
    stop = Event()
    if len(shares) == 1:
        return [work(shares[0], stop)]
    with ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(lambda share: work(share, stop), shares))
        finally:
            stop.set()  # Ctrl-C reaches only this thread, and the pool waits for the others
