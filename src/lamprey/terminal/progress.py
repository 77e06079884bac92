"""Which jobs have ended, and how long the others will take."""

from collections import defaultdict
from dataclasses import dataclass

from lamprey.terminal.job import Job

# A rule's limit of time on a cluster is generous, by about this factor.
LIMIT_OVER_USUAL = 300
TRUST = 1  # the guesses start with the weight of this many seconds of jobs that bore them out
START_UP = 0.1  # the seconds of a job that its log does not count
FIRST_ESTIMATE_AFTER = 2  # seconds


@dataclass(frozen=True)
class Planned:
    limit: float
    """The seconds that its rule would ask of a cluster."""
    last_time: float | None
    """The seconds that it took in an earlier run."""

    @property
    def guess(self) -> float:
        if self.last_time is None:
            return self.limit / LIMIT_OVER_USUAL
        return self.last_time + START_UP


@dataclass(frozen=True)
class Status:
    total: int
    ended: int
    failed: int
    running: list[Job]
    """The oldest first."""
    share: float
    """Of the whole time. It never falls, and stays below 1."""
    elapsed: float
    seconds_left: float | None


class Progress:
    """Jobs differ a hundredfold in length, so they are weighed and not counted.

    Each has a guess. The jobs that have finished show by what factor their rule's guesses are off.
    """

    def __init__(self, planned: dict[Job, Planned], now: float) -> None:
        self.began = now
        self.total = len(planned)
        self._guesses = {job: plan.guess for job, plan in planned.items()}
        self._started: dict[Job, float] = {}  # of those that are running
        self._reported: dict[Job, float] = {}  # the share that each of them has done
        self._took: dict[Job, float] = {}
        self._failed: set[Job] = set()
        self._held_up: set[Job] = set()
        self._share = 0.0

    @property
    def running(self) -> list[Job]:
        return list(self._started)

    def start(self, job: Job, now: float) -> None:
        self._started[job] = now
        self._failed.discard(job)  # a retry

    def report(self, job: Job, share: float | None) -> None:
        if share:
            self._reported[job] = share

    def note_compilation(self) -> None:
        """Any running job may be waiting for it, so their times say nothing of other jobs."""
        self._held_up.update(self._started)

    def finish(self, job: Job, now: float) -> None:
        self._took[job] = now - self._started.pop(job, now)

    def fail(self, job: Job) -> None:
        self._started.pop(job, None)
        self._reported.pop(job, None)
        self._failed.add(job)

    def status(self, now: float) -> Status:
        elapsed = now - self.began
        left = None
        if elapsed >= FIRST_ESTIMATE_AFTER:
            left = self._seconds_left(now)
            self._share = max(self._share, min(elapsed / (elapsed + left), 0.99))
        return Status(
            total=self.total,
            ended=len(self._took) + len(self._failed),
            failed=len(self._failed),
            running=self.running,
            share=self._share,
            elapsed=elapsed,
            seconds_left=left,
        )

    def _seconds_left(self, now: float) -> float:
        spent = {job: now - started for job, started in self._started.items()}
        left = []
        for job, expected in self._expected().items():
            if job not in spent:
                left.append(expected)
            elif share := self._reported.get(job):
                left.append(spent[job] * (1 - share) / share)
            else:  # one that is overdue is likely to be among the long ones
                left.append(max(expected - spent[job], spent[job] / 2))
        # Measured and not taken from the cores, so that it holds on a cluster too.
        at_once = (sum(self._took.values()) + sum(spent.values())) / (now - self.began)
        return max([sum(left) / max(at_once, 1), *left])

    def _expected(self) -> dict[Job, float]:
        """The whole time of each job that has not ended."""
        took: dict[str, float] = defaultdict(float)
        guessed: dict[str, float] = defaultdict(float)
        for job, seconds in self._took.items():
            if job not in self._held_up:
                took[job.rule] += seconds
                guessed[job.rule] += self._guesses[job]
        overall = (sum(took.values()) + TRUST) / (sum(guessed.values()) + TRUST)
        expected = {}
        for job, guess in self._guesses.items():
            if job not in self._took and job not in self._failed:
                # As if one job of its rule had gone as all have, so that a first one is no verdict.
                factor = (took[job.rule] + overall * guess) / (guessed[job.rule] + guess)
                expected[job] = factor * guess
        return expected
