"""A job as it is sent to the process that runs it, and as its tables record it."""

import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Order:
    key: str
    """The hash of all the rest."""
    format: int
    stage: str
    made_with: dict[str, str]
    """The fingerprint of the stage's code, and the version of each library."""
    settings: dict[str, Any]
    """The request, as plain data."""
    inputs: dict[str, str]
    """The key of each, by its path."""
    outputs: list[str]

    def as_json(self) -> str:
        return json.dumps(vars(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Order":
        return cls(**json.loads(text))
