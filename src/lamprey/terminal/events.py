"""What a job reports. Its log has each event in words, and the file beside it has them as data."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from lamprey.terminal.failed_runs import FailedRuns

EVENTS_ENDING = ".jsonl"


@dataclass(frozen=True)
class Told:
    """A remark."""

    level: str
    code: str
    text: str
    part: str = ""
    """Of the study, such as 'scenario dry'."""

    def __str__(self) -> str:
        return ": ".join(words for words in (self.level, self.part, self.text) if words)


@dataclass(frozen=True)
class Counted:
    """The runs of a part of the study, and those that failed."""

    part: str
    runs: int
    by_status: dict[str, int]

    @property
    def failed(self) -> FailedRuns:
        return FailedRuns(self.runs, Counter(self.by_status))

    def __str__(self) -> str:
        return f"{self.part}: {self.failed}"


@dataclass(frozen=True)
class Progressed:
    done: int
    draws: int

    def __str__(self) -> str:
        return f"{self.done:,} of {self.draws:,} draws"


@dataclass(frozen=True)
class Compiling:
    notice: str

    def __str__(self) -> str:
        return self.notice


@dataclass(frozen=True)
class Done:
    seconds: float
    megabytes: float
    """The most that it held."""

    def __str__(self) -> str:
        return f"done, in at most {self.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Stopped:
    cause: str

    def __str__(self) -> str:
        return f"Error: {self.cause}"


Event = Told | Counted | Progressed | Compiling | Done | Stopped
_KINDS = {kind.__name__: kind for kind in get_args(Event)}


def events_file(log: Path) -> Path:
    return log.with_name(log.name + EVENTS_ENDING)


def as_line(event: Event) -> str:
    return json.dumps({"event": type(event).__name__, **vars(event)}) + "\n"


def read_events(log: Path) -> list[Event]:
    """Those of the job that has this log, so far."""
    events = []
    # Snakemake deletes the log as a job starts, and knows nothing of the other file.
    with suppress(OSError):
        for line in events_file(log).read_bytes().splitlines() if log.exists() else []:
            with suppress(ValueError, KeyError, TypeError):  # it is half written, or not ours
                fields = dict(json.loads(line))
                events.append(_KINDS[fields.pop("event")](**fields))
    return events
