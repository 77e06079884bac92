"""A job as the terminal knows it, and what its events say."""

from pathlib import Path
from typing import NamedTuple

from lamprey.terminal.events import Compiling, Done, Event, Progressed


class Job(NamedTuple):
    """A tuple, since each look at the progress finds every job in several dictionaries."""

    rule: str
    study: str
    """Empty if it spans the studies."""
    part: str
    """Its other wildcards, such as the name of a scenario."""
    log: Path

    def __str__(self) -> str:
        return " ".join(word for word in (self.rule, self.study, self.part) if word)


def seconds_taken(events: list[Event]) -> float | None:
    """None unless the job came to its end, in a time that it would take again."""
    if any(isinstance(event, Compiling) for event in events):
        return None
    return next((event.seconds for event in events if isinstance(event, Done)), None)


def share_done(events: list[Event]) -> float | None:
    """By a long job's last report."""
    reports = [event for event in events if isinstance(event, Progressed) and event.draws]
    return reports[-1].done / reports[-1].draws if reports else None
