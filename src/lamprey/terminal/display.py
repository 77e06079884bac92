"""Progress as one live line on a terminal, and as a few plain lines elsewhere."""

from contextlib import suppress
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from lamprey.terminal.progress import Status
from lamprey.words import duration, printable

SECONDS_BETWEEN_LINES = 5
BAR_WIDTH = 12


class Display:
    """Shows no progress, for a run whose log is on the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def show(self, status: Status) -> None:
        pass

    def end(self) -> None:
        """Take the progress away."""

    def say(self, line: str) -> None:
        """A line that stays."""
        with suppress(OSError):  # a closed pipe or terminal is no reason to stop the jobs
            print(printable(line), file=self._stream, flush=True)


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
    def __init__(self, console: Console) -> None:
        self._live = Live(
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def show(self, status: Status) -> None:
        with suppress(OSError):
            self._live.start()
            self._live.console.show_cursor()  # or a run that is killed would leave it hidden
            self._live.update(live_line(status, self._live.console.width), refresh=True)

    def end(self) -> None:
        with suppress(OSError):
            self._live.stop()

    def say(self, line: str) -> None:
        with suppress(OSError):  # not wrapped, so that a path stays whole, to be copied
            self._live.console.print(Text(printable(line)), soft_wrap=True)


def progress_display(stream: TextIO) -> Display:
    console = Console(file=stream, force_terminal=stream.isatty())
    return LiveLine(console) if console.is_interactive else PlainLines(stream)


def live_line(status: Status, width: int) -> Table:
    jobs = ", ".join(str(job) for job in status.running)
    words = Text(printable(f"{_headline(status)}  {jobs}"), no_wrap=True, overflow="ellipsis")
    bar = [ProgressBar(1, status.share, BAR_WIDTH)] if width >= 5 * BAR_WIDTH else []
    columns = [*(Column(width=BAR_WIDTH) for _ in bar), Column(ratio=1)]
    line = Table.grid(*columns, padding=(0, 2), expand=True)
    line.add_row(*bar, words)
    return line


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
