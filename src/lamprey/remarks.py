"""What a user is told beside a result. Programs read the code, and people the text."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Remark:
    level: Literal["Warning", "Note"]
    code: str
    """Its kind, in a word or two such as `autocorrelated`. It stays when the text is reworded."""
    text: str

    def __str__(self) -> str:
        return f"{self.level}: {self.text}"


Tell = Callable[[Remark], None]


def warning(code: str, text: str) -> Remark:
    return Remark("Warning", code, text)


def note(code: str, text: str) -> Remark:
    return Remark("Note", code, text)


def to_stderr(remark: Remark) -> None:
    print(remark, file=sys.stderr)
