"""Snakemake's side of a job: it goes to a worker, which is a Python that runs one after another.

Most jobs compute for less time than their imports take, or even the start of a shell and a Python.
"""

import atexit
import os
import threading
from pathlib import Path

from lamprey.child import Child, ChildEnded
from lamprey.plan.order import Order
from lamprey.terminal.events import events_file
from lamprey.worker import warm

# As Snakemake sets them for a job.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The system clears every fresh page, so glibc is to keep up to 128 MB that arrays have freed. Arrow
# is to share that, and not to keep a store of its own.
REUSE_MEMORY = {
    "GLIBC_TUNABLES": "glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x8000000",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
KILLED = "Error: the job was killed, most likely for lack of memory.\n"


class JobFailedError(Exception):
    pass


class Workers:
    """There are as many as there have been jobs at once. Each job calls from its own thread."""

    def __init__(self) -> None:
        self._idle: list[Child] = []
        self._lock = threading.Lock()

    def start_one(self) -> None:
        """Ahead of its first job."""
        self._give_back(_new_worker())

    def run(self, order_as_json: str, threads: int) -> None:
        order = Order.from_json(order_as_json)
        log = Path(order.prefix + order.log).absolute()
        events_file(log).write_bytes(b"")  # even a job that cannot start must not keep its old ones
        worker, outcome = self._take(), warm.Outcome(is_done=False, may_go_on=False)
        try:
            outcome = worker.call(warm.run, order, threads, Path.cwd())
        except ChildEnded as ended:
            if not ended.was_interrupted:
                with log.open("a", encoding="utf-8") as file:
                    file.write(KILLED)
        finally:
            if outcome.may_go_on:
                self._give_back(worker)
            else:
                worker.close()
        if not outcome.is_done:
            raise JobFailedError(f"its log is {order.prefix}{order.log}")

    def close(self) -> None:
        """One that is busy ends with this process."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    return worker
                worker.close()
        return _new_worker()

    def _give_back(self, worker: Child) -> None:
        with self._lock:
            self._idle.append(worker)


def _new_worker() -> Child:
    # Snakemake has added the workflow's folders to its own path, and they may hold any file.
    search_path = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    environment = REUSE_MEMORY | dict(os.environ) | ONE_THREAD
    return Child(warm.IMPORTS, environment, search_path=search_path)


WORKERS = Workers()  # a workflow may use ours as a module several times
atexit.register(WORKERS.close)
