import logging
import warnings
from types import SimpleNamespace

from lamprey.terminal.events import (
    Compiling,
    Counted,
    Done,
    Progressed,
    Stopped,
    Told,
    events_file,
    read_events,
)
from lamprey.terminal.job import Job, seconds_taken, share_done
from lamprey.terminal.summary import Failure, failure_lines, warning_lines
from lamprey.worker.journal import Journal


def job(folder, rule, part, *events):
    (log := folder / f"{rule}-{part}.log").write_text("Warning: Error: 1 of 2 draws, done")
    for event in events:
        Journal(log).report(event)
    return Job(rule, "lake", part, log)


def test_the_failed_runs_of_an_ensembles_chunks_are_added(tmp_path):
    chunks = [(1000, {}), (1201, {"diverged": 1200}), (2, {"undefined": 1, "diverged": 1})]
    jobs = [
        job(tmp_path, "run_chunk", str(n), Counted("ensemble e", *chunk))
        for n, chunk in enumerate(chunks)
    ]
    assert list(warning_lines(jobs[:1])) == []
    assert list(warning_lines(jobs)) == [
        "Warning: lake, ensemble e: 1,202 of 2,203 runs failed: 1,201 as 'diverged', "
        "1 as 'undefined'."
    ]


def test_what_is_said_of_several_parts_is_said_once(tmp_path):
    jobs = [
        job(tmp_path, "simulate", name, Told("Warning", "low", "it is: low.", f"scenario {name}"))
        for name in "ab"
    ]
    assert list(warning_lines(jobs)) == ["Warning: lake, scenario a, scenario b: it is: low."]


def test_a_librarys_warning_and_the_compilers_notice_are_events(tmp_path, capsys):
    draw = job(tmp_path, "draw", "a")
    with Journal(draw.log).listening():
        warnings.simplefilter("always")
        warnings.warn("no glyph", stacklevel=1)
        logging.getLogger("lamprey.compiler").warning("One moment.")
    assert list(warning_lines([draw])) == ["Warning: lake: UserWarning: no glyph"]
    assert read_events(draw.log)[-1] == Compiling("One moment.")
    assert capsys.readouterr().out.endswith(" s] One moment.\n")


def test_progress_and_time_come_from_whole_events_of_the_latest_attempt(tmp_path):
    log = job(tmp_path, "sweep", "a", Progressed(1, 4), Progressed(3, 4), Done(2.5, 100)).log
    with events_file(log).open("a") as file:
        file.write('{"event": "Progressed", "do')
    assert (share_done(events := read_events(log)), seconds_taken(events)) == (0.75, 2.5)
    assert seconds_taken([Compiling(""), *events]) is None
    log.unlink()
    assert read_events(log) == []


def test_a_job_that_could_not_say_why_it_ended(tmp_path, monkeypatch):
    failures = {job(tmp_path, "fit", "c"): Failure()}
    assert "lack of memory" in next(failure_lines(failures, []))
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=0))
    assert "The disk is full" in next(failure_lines(failures, []))


def test_each_failure_has_its_cause_and_its_log(tmp_path):
    crash = Stopped("KeyError: 'n'")
    failures = {
        job(tmp_path, "draw", "a", crash): Failure(),
        job(tmp_path, "draw", "b", crash): Failure(),
        job(tmp_path, "fit", "c"): Failure("SLURM status is: 'TIMEOUT'"),
    }
    skipped = [job(tmp_path, "gather", name) for name in "xy"]
    assert list(failure_lines(failures, skipped)) == [
        "Error: KeyError: 'n'",
        f"  Failed: draw lake a. Log: {tmp_path.as_posix()}/draw-a.log",
        f"  Failed: draw lake b. Log: {tmp_path.as_posix()}/draw-b.log",
        "Error: SLURM status is: 'TIMEOUT'",
        f"  Failed: fit lake c. Log: {tmp_path.as_posix()}/fit-c.log",
        "Skipped 2 jobs:",
        "  lake: gather (2)",
    ]
