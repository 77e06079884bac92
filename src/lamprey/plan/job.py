"""A job is a request with a key, which covers everything that its results depend on."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from lamprey.config.base import FORMAT_VERSION, Section
from lamprey.plan.layout import read_stamp
from lamprey.plan.order import Order
from lamprey.plan.request import Request, results_in
from lamprey.plan.saved_fingerprints import fingerprint

SomeRequest = TypeVar("SomeRequest", bound=Request)
# The other outputs have no place for a stamp. One of these, written with them, vouches for them.
STAMPED = (".parquet", ".png", ".svg", ".html")


@dataclass(frozen=True)
class Job:
    request: Request
    order: Order
    by_default: bool
    """Whether the target `all` asks for it. Any job can be asked for by its path."""

    def inputs(self, field: str) -> list[str]:
        return sorted({result.path for result in results_in(getattr(self.request, field))})

    def is_current(self, root: str = "") -> bool:
        """Whether its results answer its request, by their own account."""
        for output in self.order.outputs:
            path = Path(root + output)
            if path.suffix in STAMPED:
                if read_stamp(path) != (self.order.format, self.order.key):
                    return False
            elif not path.exists():
                return False
        return True

    def is_stale(self, root: str = "") -> bool:
        """Whether it has left results that do not answer its request."""
        has_run = any(Path(root + output).exists() for output in self.order.outputs)
        return has_run and not self.is_current(root)


class Jobs:
    """In the order of their adding, so each comes after those whose results it reads."""

    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._by_output: dict[str, Job] = {}

    def __iter__(self) -> Iterator[Job]:
        return iter(self._jobs)

    def making(self, path: str) -> Job | None:
        return self._by_output.get(path)

    def requests(self, stage: type[SomeRequest]) -> list[SomeRequest]:
        return [job.request for job in self._jobs if isinstance(job.request, stage)]

    def add(self, request: SomeRequest, by_default: bool = True) -> SomeRequest:
        paths = sorted({result.path for result in results_in(request)})
        unkeyed = Order(
            key="",
            format=FORMAT_VERSION,
            stage=request.stage,
            made_with=fingerprint(request.stage),
            settings=canonical(request),
            inputs={path: self._by_output[path].order.key for path in paths},
            outputs=request.outputs,
        )
        key = hashlib.sha256(unkeyed.as_json().encode()).hexdigest()
        job = Job(request, replace(unkeyed, key=key), by_default)
        self._jobs.append(job)
        self._by_output |= dict.fromkeys(unkeyed.outputs, job)
        return request


def canonical(value: Any, field: str = "") -> Any:
    """Plain data with sorted keys, so that the order of a user's lines reruns nothing."""
    if value is None or isinstance(value, str | float | int):
        return value
    if isinstance(value, list | tuple):
        return [canonical(item) for item in value]
    if isinstance(value, Section):
        value = value.model_dump(mode="json", exclude_defaults=True)
    elif is_dataclass(value):
        value = vars(value)
    keys = list(value) if field == "events" else sorted(value)  # events act in their order
    if field == "arms" and value:  # a model's first arm is its reference, so it stays first
        first, *others = value
        keys = [first, *sorted(others)]
    return {key: canonical(value[key], key) for key in keys}
