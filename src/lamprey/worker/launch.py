"""Snakemake's side: the command that runs a job, and the start of the warm process."""

import atexit
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lamprey.terminal.events import EVENTS_ENDING
from lamprey.worker import client

# The order goes through a pipe because it may be longer than an argument can be.
COMMAND = (
    f": > {{log:q}}{EVENTS_ENDING}; "  # even a job that cannot start must not keep its old events
    "printf %s {params.order:q} | "
    '"$LAMPREY_PYTHON" -I -S "$LAMPREY_CLIENT" {threads} {output:q} > {log:q} 2>&1'
)
# As Snakemake sets them for a job. Besides, a pool of threads does not survive a fork.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The system clears every fresh page, so glibc is to keep up to 128 MB that arrays have freed.
REUSE_MEMORY = {
    "GLIBC_TUNABLES": "glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x8000000"
}
_warm_processes: list[subprocess.Popen[bytes]] = []


def prepare_command() -> None:
    """In the environment and not in the command, so that moving the installation reruns nothing."""
    os.environ.update(LAMPREY_PYTHON=sys.executable, LAMPREY_CLIENT=client.__file__)
    # A submitted job inherits this, and must not send its work back to where it came from.
    os.environ.pop(client.ADDRESS_VARIABLE, None)


def start_warm_process(expected_stages: Iterable[str]) -> None:
    """Without it, jobs are slower and nothing else changes."""
    if sys.platform != "linux":  # elsewhere, system libraries are not safe to fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.TemporaryDirectory(prefix="lamprey-")  # which only this user can enter
        atexit.register(folder.cleanup)
        address = str(Path(folder.name, "worker"))
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        module = [sys.executable, "-P", "-m", "lamprey.worker.server"]
        server = subprocess.Popen(
            [*module, str(listener.fileno()), *dict.fromkeys(expected_stages)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=REUSE_MEMORY | dict(os.environ) | ONE_THREAD,
        )
        atexit.register(_stop, server)
        _warm_processes.append(server)
        os.environ[client.ADDRESS_VARIABLE] = address


def expect_only(stages: Iterable[str]) -> None:
    """Once the targets' jobs are known. They would wait while other stages are imported."""
    line = f"{' '.join(set(stages))}\n".encode()
    for server in _warm_processes:
        if server.stdin:
            with suppress(OSError):  # it has ended
                os.write(server.stdin.fileno(), line)


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.kill()
    server.communicate()
