"""What a worker does: a Python that stays for many jobs."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from lamprey.plan.order import Order
from lamprey.worker.job import peak_megabytes, run_job

IMPORTS = (__name__, "pyarrow.parquet", "pandas")  # which every stage needs
MOST_MEGABYTES = 700  # after a larger job a worker ends, since it would keep some of that


class Outcome(NamedTuple):
    is_done: bool
    may_go_on: bool  # a job that failed may have left anything behind


def run(order: Order, threads: int, folder: Path) -> Outcome:
    with suppress(OSError):  # Linux can count the peak of memory afresh
        Path("/proc/self/clear_refs").write_text("5")
    with chdir(folder), _printing_to(Path(order.prefix + order.log)):
        is_done = run_job(order, threads)
    gc.collect()
    gc.freeze()  # modules and caches are what is left, and no later search need read them
    return Outcome(is_done, is_done and peak_megabytes() < MOST_MEGABYTES)


@contextmanager
def _printing_to(log: Path) -> Iterator[None]:
    _send_output_to(log)
    yield
    with suppress(OSError):  # the disk is full
        sys.stdout.flush()
        sys.stderr.flush()
    _send_output_to(Path(os.devnull))


def _send_output_to(path: Path) -> None:
    """By the descriptors, so that what a library prints in C goes there too."""
    with path.open("ab") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
