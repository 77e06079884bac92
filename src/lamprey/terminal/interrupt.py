"""Ctrl-C while jobs run."""

import contextlib
import signal
import threading
from types import FrameType

import psutil

from lamprey.platforms import call_on_interrupt, interrupt


class Interrupt:
    """Notes Ctrl-C, and sees that Snakemake is left with nothing to wait for."""

    def __init__(self, stop_children: bool) -> None:
        self.has_come = False
        self._stop_children = stop_children
        self._released = threading.Event()
        is_main_thread = threading.current_thread() is threading.main_thread()
        if is_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_signal)
            call_on_interrupt(self._note)

    def release(self) -> None:
        """The jobs have ended."""
        self._released.set()
        # The scheduler's timers would hold up the exit by a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._note()
        raise KeyboardInterrupt

    def _note(self) -> None:
        is_first, self.has_come = not self.has_come, True
        if is_first and self._stop_children:
            threading.Thread(target=self._keep_stopping_children, daemon=True).start()

    def _keep_stopping_children(self) -> None:
        """A job that was just starting has missed the signal, and so have all after `kill -INT`."""
        while not self._released.wait(0.2):
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(OSError):  # it has just ended
                    interrupt(child.pid)
