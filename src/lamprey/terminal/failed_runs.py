"""A count of failed runs. The summary adds those of an ensemble's jobs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class FailedRuns:
    runs: int = 0
    by_status: Counter[str] = field(default_factory=Counter)

    @classmethod
    def among(cls, statuses: Iterable[str]) -> "FailedRuns":
        counts = Counter(statuses)
        runs = counts.total()
        del counts["ok"]
        return cls(runs, counts)

    def __add__(self, other: "FailedRuns") -> "FailedRuns":
        return FailedRuns(self.runs + other.runs, self.by_status + other.by_status)

    def __str__(self) -> str:
        sentence = f"{self.by_status.total():,} of {self.runs:,} runs failed"
        counts = [f"{count:,} as '{status}'" for status, count in self.by_status.most_common()]
        return f"{sentence}: {', '.join(counts)}." if counts else f"{sentence}."
