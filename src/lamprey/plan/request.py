"""What all requests share. A request tells a stage everything, and nothing that it does not use."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any, ClassVar, overload


@dataclass(frozen=True)
class Result:
    """A file that a job writes. In another job's request, it is an input of that job."""

    path: str


@dataclass(frozen=True)
class Posterior:
    """The fitted values that runs take."""

    draws: Result
    group: str | None
    """As the fit's table spells it."""


class Output:
    """Declares a result of a stage. The request's fields fill the {wildcards} of its pattern.

    On the class it gives the pattern, for the rule. On a request it gives the result.
    """

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern

    @overload
    def __get__(self, request: None, stage: type) -> str: ...

    @overload
    def __get__(self, request: "Request", stage: type) -> Result: ...

    def __get__(self, request: "Request | None", stage: type) -> str | Result:
        if request is None:
            return self.pattern
        return Result(self.pattern.format(**vars(request)))


def part(folder: str) -> Output:
    """The table of one scenario, sweep, ensemble, fit or claim."""
    return Output(f"results/{{study}}/{folder}/{{name}}.parquet")


def _declared_patterns(stage: type) -> list[str]:
    declared: list[Output] = []
    for member in vars(stage).values():
        members = member.values() if isinstance(member, dict) else [member]
        declared += [output for output in members if isinstance(output, Output)]
    return [output.pattern for output in declared]


@dataclass(frozen=True)
class Request:
    """What one job is to do."""

    stage: ClassVar[str]
    """The name of its rule and of a module in `stages`: by default its own, in snake case."""
    patterns: ClassVar[list[str]]
    """Of its outputs, in the order of their declaration. The first names the job."""
    log: ClassVar[str]
    """The pattern of the job's log."""

    def __init_subclass__(cls) -> None:
        in_snake_case = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()
        cls.stage = vars(cls).get("stage", in_snake_case)
        cls.patterns = _declared_patterns(cls)
        if cls.patterns:
            wildcards = re.findall(r"{\w+}", cls.patterns[0])
            folder = "results/logs/{study}" if "{study}" in wildcards else "results/logs"
            words = [cls.stage, *(wildcard for wildcard in wildcards if wildcard != "{study}")]
            cls.log = f"{folder}/{'-'.join(words)}.log"

    @property
    def outputs(self) -> list[str]:
        return [pattern.format(**vars(self)) for pattern in self.patterns]


@dataclass(frozen=True)
class PartRequest(Request):
    """For one scenario, sweep, ensemble, fit, claim or figure of a study."""

    study: str
    name: str


def results_in(value: Any) -> Iterator[Result]:
    """Those in a field of a request, however deep."""
    if isinstance(value, Result):
        yield value
    elif is_dataclass(value):
        yield from results_in(vars(value))
    elif isinstance(value, Mapping):
        yield from results_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from results_in(item)
