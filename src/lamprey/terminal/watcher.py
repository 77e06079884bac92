"""Follow a run through Snakemake's log records. The Snakefile's handlers start and end this."""

import logging
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from lamprey.terminal.display import Display, progress_display
from lamprey.terminal.events import Compiling, read_events
from lamprey.terminal.interrupt import Interrupt
from lamprey.terminal.job import Job, seconds_taken, share_done
from lamprey.terminal.progress import Planned, Progress
from lamprey.terminal.summary import Failure, failure_lines, warning_lines
from lamprey.words import counted, duration
from snakemake_logger_plugin_lamprey import mute_usual_output

SECONDS_BETWEEN_LOOKS = 0.25
MOST_MESSAGES = 10  # of Snakemake's, while jobs run


class Watcher(logging.Handler):
    lock: threading.RLock  # `emit` is called with it held

    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self._workflow = workflow
        dag = workflow.dag
        # A target has no log, and does no work.
        self._jobs = {dag.jobid(job): _described(job) for job in dag.jobs if job.log}
        planned = {_described(job): _planned(job) for job in dag.needrun_jobs() if job.log}
        self._progress = Progress(planned, time.time())
        self._failures: dict[Job, Failure] = {}
        self._messages: set[str] = set()
        self._summary: list[str] = []
        self._has_said_compiling = False
        self._ended = threading.Event()
        self._interrupt = Interrupt(stop_children=workflow.local_exec)
        self._shows_progress = mute_usual_output(workflow)
        logger.addHandler(self)
        if self._shows_progress:
            self._display = progress_display(sys.stderr)
            self._display.say(f"Running {counted(len(planned), 'job')}.")
        else:
            self._display = Display(sys.stderr)
        threading.Thread(target=self._keep_looking, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event = fields.get("event")
        if event == LogEvent.JOB_INFO:
            if job := self._jobs.get(fields["jobid"]):
                self._progress.start(job, record.created)
        elif event == LogEvent.JOB_FINISHED:
            if job := self._jobs.get(fields["job_id"]):
                self._progress.finish(job, record.created)
        elif event == LogEvent.JOB_ERROR:
            self._note_failure(fields)
        elif event == LogEvent.GROUP_ERROR:
            for member in fields["job_error_info"]:
                self._note_failure(member | {"log": fields["aux_logs"]}, in_group=True)
        elif record.levelno >= logging.WARNING and not self._repeats_a_failure(record):
            self._pass_on(record.getMessage())

    def end(self, last_lines: list[str]) -> None:
        """Write the summary. It is printed on closing, when Snakemake has no more to say."""
        self._ended.set()
        self._interrupt.release()
        self._display.end()
        dag, progress = self._workflow.dag, self._progress
        failed = {_described(job) for job in _members(self._workflow.scheduler.failed) if job.log}
        unfinished = {_described(job) for job in dag.needrun_jobs() if job.log}
        finished = set(self._jobs.values()) - unfinished
        skipped = list(unfinished - failed) if failed else []

        failures = {job: self._failures.get(job, Failure()) for job in failed}
        done = progress.total - len(unfinished)
        tally = f"{done} of {counted(progress.total, 'job')} done"
        took = duration(time.time() - progress.began)
        if self._interrupt.has_come:
            skipped, outcome = [], f"Interrupted, with {tally}. The same command goes on from here."
        elif unfinished:
            outcome = f"{tally} in {took}. Mend the cause, and the same command makes the rest."
        else:
            outcome = f"{tally} in {took}."
        lines = [*warning_lines(finished), *failure_lines(failures, skipped), outcome]
        if self._shows_progress:
            lines += self._where_the_full_log_is()
        self._summary = [*lines, *last_lines]

    def close(self) -> None:
        with self.lock:
            if not self._ended.is_set():  # after an error in Snakemake itself, no handler is called
                self.end([])
            while self._summary:
                self._display.say(self._summary.pop(0))
        super().close()

    def _note_failure(self, fields: dict[str, Any], in_group: bool = False) -> None:
        if job := self._jobs.get(fields["jobid"]):
            self._progress.fail(job)
            failure = self._failures.setdefault(job, Failure(in_group=in_group))
            failure.message = fields["rule_msg"] or ""
            if others := [Path(log) for log in fields["log"] if Path(log) != job.log]:
                failure.cluster_logs = others

    def _repeats_a_failure(self, record: logging.LogRecord) -> bool:
        """As Snakemake does when the job, the scheduler and the run end. The summary tells it."""
        exception = getattr(record, "exception", None)
        is_from_scheduler = record.module == "job_scheduler" and record.levelno == logging.ERROR
        is_last_word = exception == "WorkflowError" and self._ended.is_set()
        has_failed = bool(self._failures) or self._interrupt.has_come
        return exception == "RuleException" or (has_failed and (is_from_scheduler or is_last_word))

    def _pass_on(self, message: str) -> None:
        if message in self._messages or not self._shows_progress:
            return
        self._messages.add(message)
        if len(self._messages) <= MOST_MESSAGES or self._ended.is_set():
            for line in message.strip().splitlines():
                self._display.say(line)

    def _keep_looking(self) -> None:
        while not self._ended.wait(SECONDS_BETWEEN_LOOKS):
            with self.lock:
                running = self._progress.running
            reported = {job: read_events(job.log) for job in running}
            with self.lock:
                if self._ended.is_set():
                    return
                if self._interrupt.has_come:
                    self._display.end()
                    self._display.say("Stopping the jobs.")
                    return
                for job, events in reported.items():
                    self._progress.report(job, share_done(events))
                    if events and isinstance(events[-1], Compiling):
                        self._note_compilation(events[-1].notice)
                self._display.show(self._progress.status(time.time()))

    def _note_compilation(self, notice: str) -> None:
        self._progress.note_compilation()
        if self._shows_progress and not self._has_said_compiling:
            self._has_said_compiling = True
            self._display.say(notice)

    def _where_the_full_log_is(self) -> list[str]:
        files = self._workflow.logger_manager.get_logfile()
        return [f"Full log: {os.path.relpath(file)}" for file in files]


def _described(job: Any) -> Job:
    wildcards = dict(job.wildcards_dict)
    study = wildcards.pop("study", "")
    part = " ".join(value for _, value in sorted(wildcards.items()))
    return Job(job.rule.name, study, part, Path(job.log[0]))


def _planned(job: Any) -> Planned:
    minutes = job.resources.get("runtime")
    limit = 60 * minutes if isinstance(minutes, int) else 60
    return Planned(limit, seconds_taken(read_events(Path(job.log[0]))))


def _members(jobs: Any) -> list[Any]:
    """With each group of a cluster taken apart."""
    members = []
    for job in jobs:
        members += list(job) if job.is_group() else [job]
    return members
