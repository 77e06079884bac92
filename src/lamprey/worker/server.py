"""Takes jobs from their clients, and gives each to a worker that has its imports already.

Most jobs compute for less time than those would take. So a worker is a Python that runs one job
after another, and there are as many as there have been jobs at once.
"""

import os
import signal
import socket
import socketserver
import threading
from collections.abc import Mapping
from contextlib import suppress

from lamprey.child import Child, ChildEnded
from lamprey.plan.installation import is_installation_untouched
from lamprey.plan.order import Order
from lamprey.worker import warm
from lamprey.worker.client import READY
from lamprey.worker.warm import Call

KILLED = "Error: the job was killed, most likely for lack of memory.\n"


class Workers:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._idle: list[Child] = []
        self._all: list[Child] = []
        self._is_open, self._lock = True, threading.Lock()

    def prepare(self, count: int) -> None:
        """Start some ahead of their jobs."""
        with self._lock:
            self._idle += [self._new() for _ in range(count)]

    def take(self) -> Child | None:
        """None once the package was edited, since what a worker holds may then be out of date."""
        with self._lock:
            if not self._is_open:
                return None
            worker = self._idle.pop() if self._idle else self._new()
        with suppress(ChildEnded):
            if worker.call(is_installation_untouched):
                return worker
            self._is_open = False
        worker.close()
        return None

    def give_back(self, worker: Child) -> None:
        with self._lock:
            self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._is_open = False
            for worker in self._all:
                worker.close()

    def _new(self) -> Child:
        # Snakemake has added the workflow's folders to its own path, and they may hold any file.
        search_path = self._environment.get("PYTHONPATH", "").split(os.pathsep)
        worker = Child(warm.IMPORTS, self._environment, search_path=filter(None, search_path))
        self._all.append(worker)
        return worker


class Server(socketserver.ThreadingUnixStreamServer):
    daemon_threads, request_queue_size = True, socket.SOMAXCONN

    def __init__(self, address: str, workers: Workers) -> None:
        super().__init__(address, socketserver.BaseRequestHandler)
        self._workers = workers

    def finish_request(self, connection: socket.socket, _: object) -> None:  # type: ignore[override]
        with suppress(OSError, ValueError):  # no worker can start, or the client has gone
            if worker := self._workers.take():
                connection.sendall(bytes([self._run(_receive(connection), worker, connection)]))

    def _run(self, call: Call, worker: Child, connection: socket.socket) -> int:
        decided = threading.Lock()  # whoever takes it first says what becomes of the worker

        def end_with_client() -> None:
            """To Snakemake the client is the job, so that is what gets cancelled."""
            with suppress(OSError):
                connection.recv(1)
            if decided.acquire(blocking=False):
                worker.close()

        threading.Thread(target=end_with_client, daemon=True).start()
        try:
            status, may_go_on = worker.call(warm.run, call)
        except ChildEnded as ended:
            status, may_go_on = 1, False
            if not decided.locked() and ended.status != -signal.SIGINT:
                with call.log.open("a", encoding="utf-8") as log:
                    log.write(KILLED)
        if decided.acquire(blocking=False):
            if may_go_on:
                self._workers.give_back(worker)
            else:
                worker.close()
        return status


def _receive(connection: socket.socket) -> Call:
    connection.sendall(READY)
    message = b""
    while message.count(b"\0") < 4 and (more := connection.recv(1 << 20)):
        message += more
    folder, threads, first_output, order, _ = message.split(b"\0")
    return Call(
        os.fsdecode(folder), int(threads), os.fsdecode(first_output), Order.from_json(order)
    )
