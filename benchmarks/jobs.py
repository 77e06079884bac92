"""What each job of a finished run cost."""

from typing import NamedTuple

from lamprey.terminal.events import Done, read_events


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    rule: str


def job_costs(project):
    return [
        Cost(event.seconds, event.megabytes, log.stem.split("-")[0])
        for log in project.glob("results/logs/**/*.log")
        for event in read_events(log)
        if isinstance(event, Done)
    ]
