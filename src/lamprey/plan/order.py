"""A job as it is sent to the process that runs it, and as its tables record it."""

import json
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Order:
    key: str
    """The hash of all that the results depend on: the config, the code and the inputs."""
    config_key: str
    """The same without the code, so that it can be compared with the config at any later time."""
    format: int
    stage: str
    made_with: dict[str, str]
    """The fingerprint of the stage's code, and the version of each library."""
    settings: dict[str, Any]
    """The request, as plain data."""
    inputs: dict[str, str]
    """The key of each, by its path."""
    outputs: list[str]
    log: str

    # These say how the run was started. No key covers them, so they rerun nothing.
    release: str = ""
    overrides: dict[str, Any] = field(default_factory=dict)
    """The keys of the config that did not come from its file."""
    prefix: str = ""
    """What a module has put before every path."""

    def as_json(self) -> str:
        return json.dumps(vars(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Order":
        return cls(**json.loads(text))
