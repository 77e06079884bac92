"""What a worker does: a Python that stays for many jobs."""

import gc
import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from lamprey.plan.order import Order
from lamprey.platforms import forget_peak_memory, peak_megabytes
from lamprey.worker.job import run_job

IMPORTS = (__name__, "pyarrow.parquet", "pandas")  # which every stage needs
MOST_MEGABYTES = 700  # after a larger job a worker ends, since it would keep some of that


class Outcome(NamedTuple):
    is_done: bool
    may_go_on: bool  # a job that failed may have left anything behind


def run(order: Order, threads: int, folder: Path) -> Outcome:
    forget_peak_memory()
    with chdir(folder), _printing_to(Path(order.prefix + order.log)):
        is_done = run_job(order, threads)
    gc.collect()
    gc.freeze()  # modules and caches are what is left, and no later search need read them
    return Outcome(is_done, is_done and peak_megabytes() < MOST_MEGABYTES)


@contextmanager
def _printing_to(log: Path) -> Iterator[None]:
    """Python's own streams would keep the system's encoding, and take the log for a console."""
    file = log.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    _send_output_to(file)
    with redirect_stdout(file), redirect_stderr(file):
        yield
    with suppress(OSError):  # the disk is full
        file.close()
    with Path(os.devnull).open("wb") as nowhere:  # Windows could not delete a log that is open
        _send_output_to(nowhere)


def _send_output_to(file: IO[Any]) -> None:
    """By the descriptors, so that what a library prints in C goes there too."""
    for descriptor in (1, 2):
        os.dup2(file.fileno(), descriptor)
