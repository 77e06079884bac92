"""The result of a batch."""

from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np

from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.leg import Status
from lamprey.engine.memory import room_for
from lamprey.engine.system import System
from lamprey.errors import suggest

_STATUS_NAMES = np.array([status.name.lower() for status in Status])
_POINTS_AT_ONCE = 4096  # so that the inputs of a kernel stay in the processor's cache
_VALUES_AT_ONCE = 1 << 21  # of those inputs, in a model with thousands of states or parameters


class Runs:
    """The arrays of a batch. Users get the subclass in `api/runs.py`, which describes them.

    `starts` has the batch at its start, and may have its twin: the same without pulses and presses.
    A run fails if its twin does. With `most_values`, the course is recorded as well.
    """

    def __init__(
        self, starts: list[Batch], time: np.ndarray, most_values: float | None = None
    ) -> None:
        batch = starts[0].take(np.arange(len(starts[0])))
        self._starts, self._batch, self._system = starts, batch, batch.system
        self._course: Course | None = None
        if most_values is None:
            self._out = batch.advance(time)
        else:
            self._out, self._course = batch.record(time, most_values)
        self.time, self.status, self.failed_at = time, _STATUS_NAMES[batch.status], batch.failed_at
        self.twin = Runs(starts[1:], time, most_values) if starts[1:] else None
        if self.twin:
            self.status[(self.status == "ok") & (self.twin.status != "ok")] = "no_reference"
        self._names = dict.fromkeys([*batch.system.states, *batch.system.model.definition_names])
        self._series = dict(zip(batch.kind.recorded, self._out.transpose(1, 0, 2), strict=True))

    @property
    def course(self) -> Course:
        """If it was not recorded, the runs are repeated for it."""
        if self._course is None and (self._batch.status != Status.OK).all():
            self._course = Course.of_failed(self._batch.schedule, self._batch.kind.recorded)
        if self._course is None:
            self._course = Runs(self._starts[:1], self.time[-1:], np.inf).course
        return self._course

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
        if self.status[run] == "ok":
            return ""
        if self.twin and self._batch.status[run] == Status.OK:
            return f"without the disturbance, {self.twin.why_failed(run)}"
        return self._batch.why_failed(run)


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
    return runs._system, runs._batch.parameters


def starts_of(runs: Runs) -> list[Batch]:
    """The batch before it ran, and its twin if it has one. Take from them before any advance."""
    return runs._starts


def batch_of(runs: Runs) -> Batch:
    """As it stands at the last time."""
    return runs._batch


def is_demographic(runs: Runs) -> bool:
    """Whether each flow was a random event, in place of the model's usual kind of run."""
    return runs._batch.schedule.conditions.demographic


def twin_course(runs: Runs) -> Course | None:
    return runs.twin.course if runs.twin else None


def _observe(runs: Runs, names: list[str]) -> np.ndarray:
    kernel, schedule, time = runs._system.observer(names), runs._batch.schedule, runs.time
    values = np.empty((len(names), len(runs), len(time)))
    edges = [0.0, *schedule.edges(0, time[-1])]
    firsts = time.searchsorted(edges).tolist()
    for edge, first, last in zip(edges, firsts, [*firsts[1:], len(time)], strict=True):
        if not (width := last - first):
            continue
        parameters = schedule.parameters_from(edge)
        most_points = _VALUES_AT_ONCE // (runs._out.shape[1] + parameters.shape[1])
        size = max(1, min(_POINTS_AT_ONCE, most_points) // width)
        for start in range(0, len(runs), size):
            block = slice(start, start + size)
            states = runs._out[block, :, first:last].transpose(1, 0, 2)
            values[:, block, first:last] = kernel(
                np.tile(time[first:last], states.shape[1]),
                states.reshape(len(states), -1),
                parameters[start] if size == 1 else parameters[block].T.repeat(width, 1),
            ).reshape(len(names), -1, width)
    for run in np.flatnonzero(runs.status != "ok"):
        values[:, run, np.isnan(runs._out[run, 0])] = np.nan
    return values
