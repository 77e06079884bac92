"""What every rule runs: `python -I -S client.py THREADS OUTPUT...`, with the job's order on stdin.

It hands the job to one of the run's workers, or becomes a new Python if none answers. A run starts
hundreds of these, so it imports nothing of ours, and of `signal` and `socket` only their cores: the
rest of those two would double its time.
"""

import _signal as signal
import _socket as socket
import os
import sys

ADDRESS_VARIABLE = "LAMPREY_WORKER"
READY = b"!"


def _connect() -> socket.socket | None:
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(os.environ[ADDRESS_VARIABLE])
        return connection if connection.recv(1) == READY else None
    except (KeyError, OSError):
        return None


def main() -> int:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    threads, first_output, *_ = sys.argv[1:]
    if not (connection := _connect()):
        worker = [sys.executable, "-P", "-m", "lamprey.worker"]
        os.execv(sys.executable, [*worker, threads, first_output])
    fields = [os.getcwdb(), threads.encode(), os.fsencode(first_output), sys.stdin.buffer.read()]
    try:
        connection.sendall(b"".join(field + b"\0" for field in fields))
        status = connection.recv(1)
    except OSError:
        status = b""
    return status[0] if status else 1  # without one, the run has ended


if __name__ == "__main__":
    sys.exit(main())
