"""The warnings and failures of a run, in words."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lamprey.terminal.failed_runs import FailedRuns
from lamprey.terminal.job import Job, error_in, read_log
from lamprey.terminal.words import counted

# "Warning: scenario dry: ...". A line may lack the label, or the part of the study, or both.
_LINE = re.compile(r"(?:(?P<label>Warning|Note): )?(?:(?P<part>[a-z]+ [\w-]+): )?(?P<text>.*)")


@dataclass
class Failure:
    """What Snakemake knows of a failed job."""

    message: str = ""
    cluster_logs: list[Path] = field(default_factory=list)
    in_group: bool = False


def warning_lines(jobs: Iterable[Job]) -> Iterator[str]:
    """From the logs of finished jobs, study by study."""
    studies: dict[str, list[str]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (job.study, job.rule, job.part)):
        studies[job.study] += [line.text for line in read_log(job.log)]
    for study, lines in studies.items():
        for (label, text), parts in _parts_by_remark(lines).items():
            place = ", ".join(name for name in (study, *parts) if name)
            yield f"{label}: {place}: {text}" if place else f"{label}: {text}"


def _parts_by_remark(lines: list[str]) -> dict[tuple[str, str], list[str]]:
    """Each label and text once, with the parts of the study of which it is said."""
    remarks = []
    failed: dict[str, FailedRuns] = defaultdict(FailedRuns)
    for line in lines:
        found = _LINE.fullmatch(line)
        assert found  # any line fits
        label, part, text = found["label"], found["part"] or "", found["text"]
        if part and (counts := FailedRuns.read(text)):
            failed[part] += counts
        elif label:
            remarks.append((label, text, part))
        elif "Warning:" in line:  # a library's
            remarks.append(("Warning", line, ""))
    remarks += [("Warning", str(runs), part) for part, runs in failed.items() if runs.by_status]
    parts = defaultdict(list)
    for label, text, part in dict.fromkeys(remarks):
        parts[label, text].append(part)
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
            logs = [str(log) for log in (job.log, *failures[job].cluster_logs) if log.exists()]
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
    for log in (job.log, *failure.cluster_logs):
        if error := error_in(read_log(log)):
            return tuple(error)
    if message := failure.message.strip():
        return tuple(message.splitlines())
    if failure.in_group:
        return ("A group of jobs failed on the cluster, and with it each of its members.",)
    return ("The job ended without a message. Was it killed?",)
