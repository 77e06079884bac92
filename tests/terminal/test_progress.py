import io
from pathlib import Path

import pytest
from rich.console import Console

from lamprey.terminal.display import PlainLines, live_line
from lamprey.terminal.job import Job
from lamprey.terminal.progress import Planned, Progress, Status


def jobs(rule, count):
    return [Job(rule, "lake", str(number), Path("none")) for number in range(count)]


def test_jobs_are_weighed_by_what_their_rule_has_taken():
    short, long = jobs("short", 100), jobs("long", 20)
    progress, now = Progress(dict.fromkeys(short + long, Planned(60, None)), 0), 0
    for job in short[:90] + long[:10]:
        progress.start(job, now)
        now += 100 if job in long else 1
        progress.finish(job, now)
    # By counting jobs it would be 218.
    assert progress.status(now).seconds_left == pytest.approx(10 * 1 + 10 * 100, rel=0.1)


def test_an_earlier_run_tells_jobs_of_one_rule_apart_and_cores_share_the_work():
    first, second, *others = jobs("rule", 6)
    earlier = {first: 10, second: 10} | dict.fromkeys(others, 100)
    progress = Progress({job: Planned(60, seconds) for job, seconds in earlier.items()}, 0)
    for job in (first, second):  # side by side, and twice as fast as before
        progress.start(job, 0)
        progress.finish(job, 5)
    assert progress.status(5).seconds_left == pytest.approx(4 * 50 / 2, rel=0.05)


def test_a_long_job_is_taken_at_its_word_and_is_not_shared_among_cores():
    done, long = jobs("rule", 2)
    progress = Progress(dict.fromkeys([done, long], Planned(60, None)), 0)
    progress.start(done, 0)
    progress.start(long, 0)
    progress.finish(done, 10)
    progress.report(long, 0.25)
    assert progress.status(20).seconds_left == pytest.approx(60)


def test_a_retried_job_has_not_failed():
    (job,) = jobs("rule", 1)
    progress = Progress({job: Planned(60, None)}, 0)
    progress.start(job, 0)
    progress.fail(job)
    assert progress.status(1).failed == 1
    progress.start(job, 1)
    assert (progress.status(2).failed, progress.running) == (0, [job])


def status(share, elapsed, running=()):
    return Status(1000, int(1000 * share), 0, list(running), share, elapsed, seconds_left=83)


def test_plain_lines_are_few_however_long_the_run_is():
    display = PlainLines(stream := io.StringIO())
    for step in range(1000):
        display.show(status(step / 1000, elapsed=60 * step))
    lines = stream.getvalue().splitlines()
    assert len(lines) == 9
    assert lines[4] == "50%, 1 min 20 s left, 500 of 1000 jobs"


@pytest.mark.parametrize("width", [20, 39, 79])
def test_the_live_line_fits_and_keeps_the_time_left(width):
    console = Console(file=io.StringIO(), width=width)
    console.print(live_line(status(0.5, 1, jobs("[b]\x1b[31m", 30)), width))
    (line,) = console.file.getvalue().splitlines()
    assert len(line) == width
    assert "50%, 1 min 20 s" in line
    assert "\x1b" not in line
