"""A job as the terminal knows it, and what its log says."""

import re
from dataclasses import dataclass
from pathlib import Path

_STAMPED_LINE = re.compile(r"\[ *(\d+\.\d) s\] (.*)")


@dataclass(frozen=True)
class LogLine:
    seconds: float | None
    """Since the job began. Errors, and what libraries print, have none."""
    text: str

    @property
    def compiles(self) -> bool:
        """Whether it is the engine's notice of a first compilation."""
        return self.text.startswith("Compiling")


@dataclass(frozen=True)
class Job:
    rule: str
    study: str
    """Empty if it spans the studies."""
    part: str
    """Its other wildcards, such as the name of a scenario."""
    log: Path

    def __str__(self) -> str:
        return " ".join(word for word in (self.rule, self.study, self.part) if word)


def read_log(path: Path) -> list[LogLine]:
    try:
        content = path.read_text("utf-8", errors="replace")
    except OSError:
        return []
    lines = []
    for line in content.split("\n"):
        if stamped := _STAMPED_LINE.fullmatch(line):
            lines.append(LogLine(float(stamped[1]), stamped[2]))
        elif line.strip():
            lines.append(LogLine(None, line.rstrip()))
    return lines


def seconds_taken(log: list[LogLine]) -> float | None:
    """None unless the job came to its end, in a time that it would take again."""
    if not log or not log[-1].text.startswith("done") or any(line.compiles for line in log):
        return None
    return log[-1].seconds


def share_done(log: list[LogLine]) -> float | None:
    """By a long job's last report, such as '2,397 of 16,384 draws'."""
    for line in reversed(log):
        if found := re.fullmatch(r"(\d+) of ([1-9]\d*) draws", line.text.replace(",", "")):
            return int(found[1]) / int(found[2])
    return None


def error_in(log: list[LogLine]) -> list[str]:
    """The lines of our message, or else the exception that ends a traceback."""
    lines = [line.text for line in log if line.seconds is None]
    for index, line in enumerate(lines):
        if line.startswith("Error: "):
            return [line.removeprefix("Error: "), *_indented_start(lines[index + 1 :])]
    # One that ends in a colon is Snakemake's, in a cluster's log, and only says that a job failed.
    exceptions = [line for line in lines if re.match(r"[\w.]*(Error|Exception)($|: .)", line)]
    return exceptions[-1:]


def _indented_start(lines: list[str]) -> list[str]:
    for index, line in enumerate(lines):
        if not line.startswith(" "):
            return lines[:index]
    return lines
