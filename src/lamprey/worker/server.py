"""The warm process: it imports the stages once, and each job runs in a fork of it.

Most jobs compute for less time than their imports would take. A fork has those already, and is
still a process of its own, which passes nothing on to the next job.
"""

import gc
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from multiprocessing import active_children, get_context

import pyarrow as pa

from lamprey.interrupts import die_on_interrupt
from lamprey.plan.installation import is_installation_untouched
from lamprey.plan.order import Order
from lamprey.worker.client import READY
from lamprey.worker.job import load_stage, run_job


@dataclass(frozen=True)
class Call:
    """What a client sends."""

    log: int
    """A file descriptor."""
    folder: str
    threads: int
    first_output: str
    order: Order


def serve(listener: socket.socket, expected_stages: list[str]) -> None:
    """Until stdin closes, as it does however Snakemake ends. A line there names the run's rules."""
    while True:
        waiting, _, _ = select.select([listener, sys.stdin], [], [], 0 if expected_stages else None)
        if sys.stdin in waiting:
            if not (line := sys.stdin.readline()):
                return
            expected_stages = [stage for stage in expected_stages if stage in line.split()]
        elif listener in waiting:
            with listener.accept()[0] as connection, suppress(OSError, ValueError):
                _start_job(connection, listener)
        else:
            _prepare(expected_stages.pop(0))
        active_children()  # lets go of those that have ended


def _start_job(connection: socket.socket, listener: socket.socket) -> None:
    if not is_installation_untouched():
        return  # what is loaded here may not be what is on disk, so the client starts afresh
    call = _receive(connection)
    _prepare(call.order.stage)
    get_context("fork").Process(target=_run, args=(call, connection, listener), daemon=True).start()
    os.close(call.log)


def _receive(connection: socket.socket) -> Call:
    connection.sendall(READY)
    _, (log,), _, _ = socket.recv_fds(connection, len(READY), 1)
    message = b""
    while message.count(b"\0") < 4 and (more := connection.recv(1 << 20)):
        message += more
    folder, threads, first_output, order, _ = message.split(b"\0")
    return Call(
        log, os.fsdecode(folder), int(threads), os.fsdecode(first_output), Order.from_json(order)
    )


@cache
def _prepare(stage: str) -> None:
    """A stage may have a `warm_up`, for more that is worth doing once."""
    gc.disable()  # what is loaded stays, so neither this process nor a fork need search it
    with suppress(Exception):  # the job meets the same fault, and has a log to tell it in
        load_stage(stage)
        pa.array([0])  # Arrow imports pandas for its first array, and every stage writes one
        if warm_up := getattr(import_module(f"lamprey.stages.{stage}"), "warm_up", None):
            warm_up()
    gc.freeze()
    gc.enable()


def _run(call: Call, connection: socket.socket, listener: socket.socket) -> None:
    listener.close()
    os.dup2(call.log, sys.stdout.fileno())
    os.dup2(call.log, sys.stderr.fileno())
    threading.Thread(target=_die_with_client, args=(connection,), daemon=True).start()
    os.chdir(call.folder)
    status = run_job(call.order, call.threads, call.first_output, is_code_checked=True)
    with suppress(OSError):  # the disk is full
        sys.stdout.flush()
        sys.stderr.flush()
    connection.sendall(bytes([status]))


def _die_with_client(connection: socket.socket) -> None:
    """To Snakemake the client is the job, so that is what gets cancelled."""
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    die_on_interrupt()
    descriptor, *stages = sys.argv[1:]
    serve(socket.socket(fileno=int(descriptor)), stages)
