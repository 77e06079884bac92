# For the Snakefile's handlers, which neither a module nor a submitted job calls.

from pathlib import Path

from lamprey.plan.layout import read_stamp
from lamprey.plan.requests.report import WriteReport

WATCHER = None


def watch_run():
    from lamprey.terminal.watcher import Watcher  # only a run that has jobs pays for the import

    global WATCHER
    WATCHER = Watcher(workflow)


def sum_up(last_lines):
    if WATCHER:  # a Snakefile that includes ours may have replaced `onstart`
        WATCHER.end(last_lines)


def results_in_words():
    if PLAN.job(WriteReport, {}).is_current():
        return Path(WriteReport.summary).read_text("utf-8").splitlines()
    return note_on_old_report()


def note_on_old_report():
    if read_stamp(Path(WriteReport.page)) and not PLAN.job(WriteReport, {}).is_current():
        return [
            f"Warning: {WriteReport.page} and the CSV files beside it are from an earlier run, "
            "and may not match these results. The target `report` renews them."
        ]
    return []


def why_jobs_stopped():
    if workflow.non_local_exec and (change := submission.change_since_planning(make_plan)):
        return f"Error: {change}".splitlines()
    return []
