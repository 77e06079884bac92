"""What every kind of model takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from lamprey.engine.recorder import Recorder

Values = Mapping[str, Any]  # for parameters and initial values: a number, or one for each run

# Squares of anything larger would overflow in the metrics.
DIVERGENCE_LIMIT = 1e150


class Status(IntEnum):
    OK = 0
    DIVERGED = 1
    UNDEFINED = 2
    STEP_LIMIT = 3
    OVER_CAP = 4
    NO_REFERENCE = 5
    HANDED_OVER = 6  # only between the two ODE steppers
    ENDLESS_EVENTS = 7
    OVERDRAWN = 8
    UNRESOLVED = 9


ADVICE = {
    "diverged": "A state grew without bound. Check the values, and the signs in the equations.",
    "undefined": (
        "Look for a division by 0 (use ratio), the log or root of a negative number, or a negative "
        "initial population."
    ),
    "step_limit": (
        "It used up its steps. Loosen rtol, stop earlier, or smooth a comparison on a state."
    ),
    "endless_events": (
        "Its events fire without end. Let each event move the state clear of its condition, and "
        "of those of the others."
    ),
    "overdrawn": "A step moved more animals than there were. Limit it, as in min(80, lake).",
    "unresolved": "A front is too thin for the grid. Give space more cells.",
    "over_cap": "The population passed agents.cap. Raise the cap or stop earlier.",
    "no_reference": (
        "In the first arm the run failed, or the held definition never had a value. "
        "Run that arm to see which."
    ),
}


@dataclass
class Leg:
    """A stretch of time for a batch of runs, over which no parameter changes.

    A kind fills `out`, moves `state` to the last time, and marks the runs that fail, whose
    states stay where they failed. It skips those that failed before. If there is only one time, it
    just fires the events that are due.
    """

    times: np.ndarray  # [time]; the state is at the first
    state: Any  # [run, ...], in the form that the kind chose
    parameters: np.ndarray  # [run, parameter]
    seeds: np.ndarray  # [run]
    out: np.ndarray  # [run, row, time]
    status: np.ndarray  # [run]
    failed_at: np.ndarray  # [run]
    rtol: float | None = None
    atol: float | None = None
    spare_steps: int | None = None  # if given, an ODE run ends once it is so many over its usual
    threads: int = 1
    stop: float = np.inf  # the end of the last leg, after which a kind need remember nothing
    is_start: bool = False  # the events of the first time are still to fire
    recorder: Recorder | None = None  # takes the course, if one is wanted and time is continuous

    @property
    def running(self) -> np.ndarray:
        return np.flatnonzero(self.status == Status.OK)

    def fail(self, runs: int | np.ndarray, status: Status, time: float) -> None:
        """End the runs at these places in the batch. A run keeps its first failure."""
        runs = np.atleast_1d(runs)
        runs = runs[self.status[runs] == Status.OK]
        self.status[runs], self.failed_at[runs] = status, time
