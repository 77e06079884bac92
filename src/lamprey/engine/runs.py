"""The result of a batch."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import pairwise

import numpy as np

from lamprey.engine.batch import ADVICE, Leg, Status
from lamprey.engine.kinds import Kind, kind_of
from lamprey.engine.memory import room_for
from lamprey.engine.system import System
from lamprey.engine.timing import fault_in_timing
from lamprey.engine.undefined import FailedRun
from lamprey.errors import suggest

_STATUS_NAMES = np.array([status.name.lower() for status in Status])
_POINTS_AT_ONCE = 4096  # so that the inputs of a kernel stay in the processor's cache
_VALUES_AT_ONCE = 1 << 21  # of those inputs, in a model with thousands of states or parameters


class Runs:
    """The arrays of a batch. Users get the subclass in `api/runs.py`, which describes them."""

    def __init__(
        self,
        kind: Kind,
        parameters: np.ndarray,
        time: np.ndarray,
        out: np.ndarray,
        legs: list[Leg],
    ) -> None:
        self.time, self._kind, system = time, kind, kind.system
        self.status = _STATUS_NAMES[legs[-1].status]
        self.failed_at = legs[-1].failed_at
        self._system, self._parameters, self._out, self._legs = system, parameters, out, legs
        self._twin: Runs | None = None
        self._names = dict.fromkeys([*system.states, *system.model.definition_names])
        self._series = dict(zip(kind.recorded, out.transpose(1, 0, 2), strict=True))

    def __len__(self) -> int:
        return len(self.status)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._names, *self._system.members]))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self._names or name in self._system.members)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(
                f"{name!r} is not a state, a definition or a species. {suggest(str(name), self)}"
            )
        if name in self._series:
            return self._series[name]
        with room_for(f"runs[{name!r}]", len(self) * len(self.time)):
            if name in self._names:  # it wins over a species of the same name
                return series_of(self, [name])[name]
            return reduce(np.add, (self._out[:, row] for row in self._system.members[name]))

    def why_failed(self, run: int = 0) -> str:
        """How and when one run failed, and what to change. It is empty if the run is ok."""
        status, time = self.status[run], self.failed_at[run]
        if status == "ok":
            return ""
        ending = f"the run ended as '{status}'"
        if not np.isnan(time):  # it has none if only its twin failed
            ending += f" near t = {time:.6g}"
        usual, out = self._parameters[run], self._out[run]
        if status == "undefined" and (fault := fault_in_timing(self._system, usual)):
            return f"{ending}: {fault}."
        failed = FailedRun(self._system, self._legs, run, usual, self.time, out)
        with np.errstate(all="ignore"):
            if status == "undefined":
                cause = self._kind.cause_of_undefined(failed)
                ending += f": {cause or 'an expression was not a number'}"
            elif status == "step_limit" and (cause := self._kind.cause_of_step_limit(failed)):
                return f"{ending}: {cause.rstrip('.')}."
        return f"{ending}. {ADVICE[status]}"


def series_of(runs: Runs, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Several series at once. Definitions are computed when first asked for."""
    names = list(names)
    for name in names:
        if name not in runs._names:
            raise KeyError(f"'{name}' is not a state or a definition. {suggest(name, runs._names)}")
    if missing := [name for name in names if name not in runs._series]:
        runs._series.update(zip(missing, _observe(runs, missing), strict=True))
    return {name: runs._series[name] for name in names}


def setting_of(runs: Runs) -> tuple[System, np.ndarray]:
    """The system, and its [run, parameter] without noise or presses."""
    return runs._system, runs._parameters


def is_demographic(runs: Runs) -> bool:
    """Whether each flow was a random event, in place of the model's usual kind of run."""
    return type(runs._kind) is not type(kind_of(runs._system))


def pair_with_twin(runs: Runs, twin: Runs) -> None:
    """The twin is the same batch without pulses and presses. A run fails if its twin did."""
    runs._twin = twin
    runs.status[(runs.status == "ok") & (twin.status != "ok")] = "no_reference"


def undisturbed_states(runs: Runs) -> dict[str, np.ndarray]:
    """The states of the twin without pulses and presses; empty if there were none."""
    return series_of(runs._twin, runs._system.states) if runs._twin else {}


def course_of(runs: Runs) -> tuple[list[Leg], np.ndarray]:
    """The legs, and the system's rows as [run, row, time]. The states come first."""
    return runs._legs, runs._out[:, : len(runs._system.rows)]


def _observe(runs: Runs, names: list[str]) -> np.ndarray:
    kernel = runs._system.observer(names)
    values = np.empty((len(names), len(runs), len(runs.time)))
    starts = np.searchsorted(runs.time, [leg.times[0] for leg in runs._legs])
    for leg, (first, last) in zip(runs._legs, pairwise([*starts, len(runs.time)]), strict=True):
        if not (width := last - first):
            continue
        most_points = _VALUES_AT_ONCE // (runs._out.shape[1] + leg.parameters.shape[1])
        size = max(1, min(_POINTS_AT_ONCE, most_points) // width)
        for start in range(0, len(runs), size):
            block = slice(start, start + size)
            states = runs._out[block, :, first:last].transpose(1, 0, 2)
            values[:, block, first:last] = kernel(
                np.tile(runs.time[first:last], states.shape[1]),
                states.reshape(len(states), -1),
                leg.parameters[start] if size == 1 else leg.parameters[block].T.repeat(width, 1),
            ).reshape(len(names), -1, width)
    for run in np.flatnonzero(runs.status != "ok"):
        values[:, run, np.isnan(runs._out[run, 0])] = np.nan
    return values
