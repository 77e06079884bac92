"""Ctrl-C before the first job. Snakemake catches it only while jobs run."""

import signal
import sys
import threading
from types import TracebackType


def tidy_interrupts() -> None:
    sys.excepthook = _say_without_traceback
    sys.unraisablehook = _repeat_if_lost


def _say_without_traceback(
    kind: type[BaseException], error: BaseException, traceback: TracebackType | None
) -> None:
    if issubclass(kind, KeyboardInterrupt):
        print("Interrupted.", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)


def _repeat_if_lost(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that falls in a finaliser, of which imports run many."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)
