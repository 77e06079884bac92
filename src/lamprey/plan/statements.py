"""What the user stated, as it can be found in the settings of a job of any release.

Releases differ in the shape of their requests and in what they work out for themselves. The parts
of a user's files stay readable, since those are in the format. So we seek them wherever they are.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from lamprey.config.base import Section
from lamprey.config.model.file import Model
from lamprey.config.study.claim import Reading
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design
from lamprey.config.study.file import Target
from lamprey.config.study.fit import Fit
from lamprey.config.study.measures import Measuring
from lamprey.plan.job import canonical

# A part is known by the key that holds it, or else by a key that only it has.
HELD_BY: dict[str, type[Section]] = {
    "conditions": Conditions,
    "design": Design,
    "measuring": Measuring,
    "target": Target,
}
HOLDING: dict[str, type[Section]] = {"states": Model, "observe": Fit, "holds": Reading}
PLAIN = ("table_sha256", "statement", "weights")
# The rest of these parts is worked out. The samples also follow a scale that no table records.
STATED: dict[type[Section], set[str]] = {
    Design: {"values", "axes", "vary", "method", "seed", "independent", "posterior", "group"},
    Measuring: {"window", "rare_below", "measures"},
}
WORKED_OUT: dict[type[Section], dict[str, Any]] = {
    Fit: {"variant": True, "table": {"file"}},
    Model: {"forcings": {"__all__": {"start", "period"}}, "time": {"step"}},
    Conditions: {"step": True},  # it is a statement of its own
}


class Statement(NamedTuple):
    kind: str
    text: str
    """The same in every release."""


RUNS_A_FIT = Statement("runs a fit", "")
STEP = "step"


def is_still_stated(stored: Any, current: list[Any], has_rows: bool) -> bool:
    """Whether all that a stored job was told is among the settings of the current jobs."""
    then, now = set(_statements(stored)), set(_statements(current))
    if not has_rows:
        then = {statement for statement in then if statement.kind != STEP}
    if RUNS_A_FIT in now and not any(statement.kind == Fit.__name__ for statement in then):
        # Its variant may come from the fit. The fit's own table shows an edit of the model.
        then = {statement for statement in then if statement.kind != Model.__name__}
    return then <= now


def _statements(value: Any, key: str = "") -> Iterator[Statement]:
    if key in PLAIN:
        yield Statement(key, json.dumps(value))
    elif isinstance(value, list):
        for item in value:
            yield from _statements(item)
    elif isinstance(value, dict):
        kind = next(filter(None, [HELD_BY.get(key), *map(HOLDING.get, value)]), None)
        if {"model", "conditions"} <= value.keys():
            step = value["conditions"].get(STEP) or value["model"]["time"].get(STEP)
            yield Statement(STEP, str(step and float(step)))
        if kind is Design and value.get("posterior"):
            # The values that the fit holds are worked out, and join those that the user stated.
            yield RUNS_A_FIT
            for name, number in value.get("values", {}).items():
                yield Statement("value", f"{name} = {number}")
            value = value | {"values": {}}
        if kind:
            yield Statement(kind.__name__, _stated(kind, json.dumps(value)))
        else:
            for name, item in value.items():
                yield from _statements(item, name)


@lru_cache(maxsize=64)  # most jobs of a study hold the same model
def _stated(kind: type[Section], text: str) -> str:
    known = STATED.get(kind, kind.fields_by_key())
    part = {key: value for key, value in json.loads(text).items() if key in known}
    with suppress(ValidationError):  # which fills in the defaults, and writes out the short forms
        part = kind.model_validate(part).model_dump(
            mode="json", exclude_defaults=True, exclude=WORKED_OUT.get(kind)
        )
    return json.dumps(canonical(part))
