"""Progress as one live line on a terminal, and as a few plain lines elsewhere."""

import os
import textwrap
from contextlib import suppress
from typing import TextIO

from lamprey.terminal.progress import Status
from lamprey.terminal.words import duration, printable

SECONDS_BETWEEN_LINES = 5
_CLEAR_LINE = "\r\x1b[K"
# A line that wrapped could not be cleared. Wide letters or a resized window might wrap it.
_NO_WRAP, _WRAP = "\x1b[?7l", "\x1b[?7h"


class Display:
    """Shows no progress, for a run whose log is on the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def show(self, status: Status) -> None:
        pass

    def say(self, line: str) -> None:
        """A line that stays."""
        self._write(printable(line) + "\n")

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed pipe or terminal is no reason to stop the jobs
            self._stream.write(text)
            self._stream.flush()


class PlainLines(Display):
    """A line for each tenth of the work, so nine at most, and fewer in a short run."""

    _tenths_shown = 0
    _shown_at = 0.0

    def show(self, status: Status) -> None:
        tenths = int(10 * status.share)
        if tenths > self._tenths_shown and status.elapsed >= self._shown_at + SECONDS_BETWEEN_LINES:
            self._tenths_shown, self._shown_at = tenths, status.elapsed
            self.say(f"{_headline(status)}, {status.ended} of {status.total} jobs")


class LiveLine(Display):
    def show(self, status: Status) -> None:
        self._write(_CLEAR_LINE + _NO_WRAP + live_line(status, self._width() - 1) + _WRAP)

    def say(self, line: str) -> None:
        rows = textwrap.wrap(
            printable(line),
            self._width(),
            subsequent_indent="    ",
            break_long_words=False,  # a path stays whole, to be copied
            break_on_hyphens=False,
        )
        self._write(_CLEAR_LINE + "\n".join(rows) + "\n")

    def _width(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        except OSError:  # the terminal was closed
            return 80


def progress_display(stream: TextIO) -> Display:
    if stream.isatty() and os.environ.get("TERM") != "dumb":
        return LiveLine(stream)
    return PlainLines(stream)


def live_line(status: Status, width: int) -> str:
    parts = [_headline(status), ", ".join(str(job) for job in status.running)]
    if width >= 60:
        bar = "#" * int(10 * status.share)
        parts.insert(0, f"[{bar:-<10}]")
    line = printable("  ".join(parts))
    return line if len(line) <= width else line[: width - 3] + "..."


def _headline(status: Status) -> str:
    parts = [f"{int(100 * status.share)}%"]
    if status.seconds_left is not None:
        parts.append(f"{duration(_rounded(status.seconds_left))} left")
    if status.failed:
        parts.append(f"{status.failed} failed")
    return ", ".join(parts)


def _rounded(seconds: float) -> float:
    """No finer than the estimate is."""
    if seconds < 15:
        return max(seconds, 1)
    if seconds < 60:
        return 5 * round(seconds / 5)
    if seconds < 300:
        return 10 * round(seconds / 10)
    return 60 * round(seconds / 60)
