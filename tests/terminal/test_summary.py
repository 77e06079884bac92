from support import write

from lamprey.terminal.failed_runs import FailedRuns
from lamprey.terminal.job import Job
from lamprey.terminal.summary import Failure, failure_lines, warning_lines


def job(folder, rule, part, log):
    return Job(rule, "lake", part, write(folder / f"{rule}-{part}.log", log))


def test_the_failed_runs_of_an_ensembles_chunks_are_added(tmp_path):
    chunks = [["ok"] * 1000, ["diverged"] * 1200 + ["ok"], ["undefined", "diverged"]]
    jobs = [
        job(tmp_path, "run_chunk", str(n), f"[    0.1 s] ensemble e: {FailedRuns.among(chunk)}")
        for n, chunk in enumerate(chunks)
    ]
    assert list(warning_lines(jobs[:1])) == []
    assert list(warning_lines(jobs)) == [
        "Warning: lake, ensemble e: 1,202 of 2,203 runs failed: 1,201 as 'diverged', "
        "1 as 'undefined'."
    ]


def test_what_is_said_of_several_parts_is_said_once(tmp_path):
    jobs = [
        job(tmp_path, "simulate", "a", "[    0.1 s] Warning: scenario a: it is low.\nchatter"),
        job(tmp_path, "simulate", "b", "[    0.1 s] Warning: scenario b: it is low."),
        job(tmp_path, "draw", "a", "x.py:1: UserWarning: no glyph\n" * 2),
    ]
    assert list(warning_lines(jobs)) == [
        "Warning: lake: x.py:1: UserWarning: no glyph",
        "Warning: lake, scenario a, scenario b: it is low.",
    ]


def test_each_failure_has_its_cause_and_its_log(tmp_path):
    traceback = "Traceback (most recent call last):\n  File 'x.py'\nKeyError: 'n'\n"
    failures = {
        job(tmp_path, "draw", "a", traceback): Failure(),
        job(tmp_path, "draw", "b", traceback): Failure(),
        job(tmp_path, "fit", "c", "[    0.0 s] fit: c"): Failure("SLURM status is: 'TIMEOUT'"),
    }
    skipped = [job(tmp_path, "gather", name, "") for name in "xy"]
    assert list(failure_lines(failures, skipped)) == [
        "Error: KeyError: 'n'",
        f"  Failed: draw lake a. Log: {tmp_path}/draw-a.log",
        f"  Failed: draw lake b. Log: {tmp_path}/draw-b.log",
        "Error: SLURM status is: 'TIMEOUT'",
        f"  Failed: fit lake c. Log: {tmp_path}/fit-c.log",
        "Skipped 2 jobs:",
        "  lake: gather (2)",
    ]
