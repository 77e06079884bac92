"""Snakemake's side: the command that runs a job, and the start of the workers."""

import atexit
import os
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from lamprey.terminal.events import EVENTS_ENDING
from lamprey.worker import client
from lamprey.worker.server import Server, Workers

# The order goes through a pipe because it may be longer than an argument can be.
COMMAND = (
    f": > {{log:q}}{EVENTS_ENDING}; "  # even a job that cannot start must not keep its old events
    "printf %s {params.order:q} | "
    '"$LAMPREY_PYTHON" -I -S "$LAMPREY_CLIENT" {threads} {output:q} > {log:q} 2>&1'
)
# As Snakemake sets them for a job.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The system clears every fresh page, so glibc is to keep up to 128 MB that arrays have freed. Arrow
# is to share that, and not to keep a store of its own.
REUSE_MEMORY = {
    "GLIBC_TUNABLES": "glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x8000000",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def prepare_command() -> None:
    """In the environment and not in the command, so that moving the installation reruns nothing."""
    os.environ.update(LAMPREY_PYTHON=sys.executable, LAMPREY_CLIENT=client.__file__)
    # A submitted job inherits this, and must not send its work back to where it came from.
    os.environ.pop(client.ADDRESS_VARIABLE, None)


def start_workers(ahead: int) -> None:
    """So many start at once, and others when needed. Without them, jobs are only slower."""
    with suppress(OSError):
        folder = tempfile.TemporaryDirectory(prefix="lamprey-")  # which only this user can enter
        atexit.register(folder.cleanup)
        address = str(Path(folder.name, "workers"))
        workers = Workers(REUSE_MEMORY | dict(os.environ) | ONE_THREAD)
        server = Server(address, workers)
        atexit.register(workers.close)
        workers.prepare(ahead)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        os.environ[client.ADDRESS_VARIABLE] = address
