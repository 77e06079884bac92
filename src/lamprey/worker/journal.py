"""A job's log, for people, and its events, for the terminal."""

import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lamprey.terminal.events import Compiling, Event, Told, as_line, events_file


class Journal:
    def __init__(self, log: Path) -> None:
        """The log itself is standard output."""
        self._events = events_file(log)
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def log(self, message: str) -> None:
        print(f"[{self.seconds:7.1f} s] {message}", flush=True)

    def report(self, event: Event) -> None:
        with self._events.open("a", encoding="utf-8") as file:
            file.write(as_line(event))
        self.log(str(event))

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Report what code that knows of no job has to say: a library, or the compiler."""

        def on_warning(message: Warning | str, kind: type[Warning], *_: object) -> None:
            self.report(Told("Warning", "library", f"{kind.__name__}: {message}"))

        def on_notice(record: logging.LogRecord) -> bool:
            self.report(Compiling(record.getMessage()))
            return False  # so that it is not printed again

        compiler = logging.getLogger("lamprey.compiler")
        with warnings.catch_warnings():
            warnings.showwarning = on_warning  # type: ignore[assignment]
            compiler.addFilter(on_notice)
            try:
                yield
            finally:
                compiler.removeFilter(on_notice)
