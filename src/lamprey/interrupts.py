"""Ctrl-C in a command or a job that computes."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


def die_on_interrupt() -> None:
    """Let Ctrl-C end the process. Python's handler would wait for compiled code to return."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # not if it is ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def interrupt_as_exception() -> Iterator[None]:
    """Raise KeyboardInterrupt after all, in plain Python that has something to clean up."""
    before = signal.getsignal(signal.SIGINT)
    if before is signal.SIG_DFL:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
