"""Run functions in another Python, which may crash or be given up without harm to this one.

The pools of the standard library and of loky would not do. Neither starts inside a user's own pool,
and both complain of leaked semaphores when Ctrl-C ends a command.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any, Self, TypeVar

from lamprey.errors import InputError
from lamprey.interrupts import die_on_interrupt
from lamprey.platforms import INTERRUPTED, accept_interrupts, exit_at_once, holding_interrupts

Result = TypeVar("Result")


class ChildEnded(RuntimeError):
    def __init__(self, status: int) -> None:
        super().__init__(f"a process that lamprey had started ended with the status {status}")
        self.status, self.was_interrupted = status, status == INTERRUPTED


class Child:
    """Takes one call at a time. It ends when it is closed, or when this process ends."""

    def __init__(
        self,
        preload: Sequence[str] = (),
        environment: Mapping[str, str] = os.environ,
        folder: Path | None = None,
        search_path: Iterable[str] = sys.path,
    ) -> None:
        """It imports the modules in `preload` at once, so that a later call need not wait."""
        folders = os.pathsep.join(str(Path(entry).absolute()) for entry in search_path)
        with holding_interrupts() as flags:  # or Ctrl-C at its start would print a traceback
            self._process: subprocess.Popen[Any] = subprocess.Popen(
                # Without -P, it would import a user's random.py from the current folder.
                [sys.executable, "-P", "-m", __name__, *preload],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=folder,
                env={**environment, "PYTHONPATH": folders},
                creationflags=flags,
            )

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """The function must be importable. Its `InputError` or `OSError` is raised here."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        request = pickle.dumps((function, arguments))
        try:
            _send(request, requests)
            answer = pickle.load(answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):  # a pipe broke or closed
            raise ChildEnded(self._process.wait()) from None
        result, error = pickle.loads(answer)
        if error:
            raise error
        return result

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        """End it, whatever it is doing. A call that waits in another thread raises `ChildEnded`."""
        with suppress(OSError), self._process:  # its pipe is broken
            self._process.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _send(message: bytes, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve(preload: Sequence[str]) -> None:
    die_on_interrupt()
    accept_interrupts()
    incoming, outgoing = _taken_over(0, "rb"), _taken_over(1, "wb")
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    for module in preload:
        import_module(module)
    with suppress(OSError):  # the parent has ended
        while True:
            _send(_answer(requests.get()), outgoing)
    exit_at_once()


def _taken_over(descriptor: int, mode: str) -> IO[bytes]:
    """A standard stream for ourselves, so that no library can read from it or print into it."""
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    """The system closes the pipe however the parent ends."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        exit_at_once()  # sys.exit would end only this thread


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except (InputError, OSError) as error:
        return pickle.dumps((None, error))
    except Exception:  # a fault of ours, for which the trace is needed
        return pickle.dumps((None, RuntimeError(traceback.format_exc())))


if __name__ == "__main__":
    _serve(sys.argv[1:])
