"""The warnings and failures of a run, in words."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lamprey.errors import LESS_AT_ONCE
from lamprey.terminal.events import Counted, Event, Stopped, Told, read_events
from lamprey.terminal.failed_runs import FailedRuns
from lamprey.terminal.job import Job
from lamprey.words import counted

NEXT_TO_NOTHING = 100_000  # bytes


@dataclass
class Failure:
    """What Snakemake knows of a failed job."""

    message: str = ""
    cluster_logs: list[Path] = field(default_factory=list)
    in_group: bool = False


def warning_lines(jobs: Iterable[Job]) -> Iterator[str]:
    """From the events of finished jobs, study by study."""
    studies: dict[str, list[Event]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (job.study, job.rule, job.part)):
        studies[job.study] += read_events(job.log)
    for study, events in studies.items():
        for (level, text), parts in _parts_by_remark(events).items():
            place = ", ".join(name for name in (study, *parts) if name)
            yield f"{level}: {place}: {text}" if place else f"{level}: {text}"


def _parts_by_remark(events: list[Event]) -> dict[tuple[str, str], list[str]]:
    """Each level and text once, with the parts of the study of which it is said."""
    remarks = [(told.level, told.text, told.part) for told in events if isinstance(told, Told)]
    failed: dict[str, FailedRuns] = defaultdict(FailedRuns)
    for event in events:
        if isinstance(event, Counted):
            failed[event.part] += event.failed
    remarks += [("Warning", str(runs), part) for part, runs in failed.items() if runs.by_status]
    parts = defaultdict(list)
    for level, text, part in dict.fromkeys(remarks):
        parts[level, text].append(part)
    return parts


def failure_lines(failures: dict[Job, Failure], skipped: list[Job]) -> Iterator[str]:
    """Jobs that failed of one cause are listed together."""
    by_cause = defaultdict(list)
    for job in sorted(failures, key=str):
        by_cause[_cause(job, failures[job])].append(job)
    for cause, jobs in by_cause.items():
        yield f"Error: {cause[0]}"
        yield from cause[1:]
        for job in jobs:
            paths = job.log, *failures[job].cluster_logs
            logs = [log.as_posix() for log in paths if log.exists()]
            yield f"  Failed: {job}. Log: {', '.join(logs) or 'none'}"
    if skipped:
        yield f"Skipped {counted(len(skipped), 'job')}:"
        rules: dict[str, Counter[str]] = defaultdict(Counter)
        for job in sorted(skipped, key=str):
            rules[job.study or "across the studies"][job.rule] += 1
        for study, counts in sorted(rules.items()):
            names = [rule if count == 1 else f"{rule} ({count})" for rule, count in counts.items()]
            yield f"  {study}: {', '.join(names)}"


def _cause(job: Job, failure: Failure) -> tuple[str, ...]:
    for event in read_events(job.log):
        if isinstance(event, Stopped):
            return tuple(event.cause.splitlines())
    if shutil.disk_usage(job.log.parent if job.log.parent.is_dir() else ".").free < NEXT_TO_NOTHING:
        return ("The disk is full. Free some space, or work on another disk.",)
    if message := failure.message.strip():
        return tuple(message.splitlines())
    if failure.in_group:
        return ("A group of jobs failed on the cluster, and with it each of its members.",)
    return (
        "The job ended without a message. Unless its log says otherwise, it was killed, most "
        f"likely for lack of memory. {LESS_AT_ONCE}",
    )
