"""Share the runs of a batch among threads, which Ctrl-C can stop."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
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
            tasks = [pool.submit(work, share, stop) for share in shares]
            return [_result_of(task) for task in tasks]
        finally:
            stop.set()  # Ctrl-C reaches only this thread, and the pool waits for the others
            pool.shutdown(cancel_futures=True)


def _result_of(task: Future[Result]) -> Result:
    while wait([task], timeout=0.1).not_done:  # on Windows, Ctrl-C does not end a wait
        pass
    return task.result()
