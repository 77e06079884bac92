"""A job is a request with a key, which covers everything that its results depend on."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

from lamprey.config.base import FORMAT_VERSION, Section
from lamprey.plan.layout import read_stamp
from lamprey.plan.order import Order
from lamprey.plan.request import Request, results_in
from lamprey.plan.saved_fingerprints import fingerprint

SomeRequest = TypeVar("SomeRequest", bound=Request)
MadeWith = Callable[[str], dict[str, str]]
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

    def has_results(self, root: str = "") -> bool:
        return any(Path(root + output).exists() for output in self.order.outputs)


class Jobs:
    """In the order of their adding, so each comes after those whose results it reads."""

    def __init__(self, made_with: MadeWith = fingerprint) -> None:
        self._made_with = made_with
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
        sources = {path: self._by_output[path].order for path in paths}
        settings, made_with = canonical(request), self._made_with(request.stage)
        asked = [source.config_key for source in sources.values()]
        config_key = _digest(FORMAT_VERSION, request.stage, settings, asked, request.outputs)
        inputs = {path: source.key for path, source in sources.items()}
        order = Order(
            key=_digest(config_key, made_with, inputs),
            config_key=config_key,
            format=FORMAT_VERSION,
            stage=request.stage,
            made_with=made_with,
            settings=settings,
            inputs=inputs,
            outputs=request.outputs,
            log=request.log.format(**vars(request)),
        )
        self._jobs.append(job := Job(request, order, by_default))
        self._by_output |= dict.fromkeys(order.outputs, job)
        return request


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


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
