"""What happens between two steps of a map: past values are looked up, draws made, events fired."""

from copy import copy
from typing import NamedTuple

import numpy as np

from lamprey.engine.events import MAX_ROUNDS, Events
from lamprey.engine.kinds.maps.draws import Draws, formulas_of
from lamprey.engine.kinds.maps.history import History
from lamprey.engine.leg import DIVERGENCE_LIMIT, Leg, Status
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun, first_culprit


class _Event(NamedTuple):
    name: str
    triggers: np.ndarray  # [trigger, 1]: whether it is one of this event's
    draws: list[int]  # the rows that it reads


class _Failure(NamedTuple):
    values: np.ndarray  # of the rows, then the parameters. For an overdraft, then the triggers
    draw: int  # the row of an impossible one, or 0
    event: str | None


class Instants:
    """For one batch, whose legs it takes in order. Arrays here are [row, run]."""

    def __init__(self, system: System) -> None:
        self._system, self._draws = system, Draws(system)
        names = np.array(system.events.names if system.events else [], str)[:, None]
        self._events = [
            _Event(name, names == name, self._draws.rows_behind(f.tree for f in formulas_of(event)))
            for name, event in system.written.events.items()
        ]
        self._lags_a_draw = any(
            past.source in system.written.draws for past in system.written.past.values()
        )
        self._failures: dict[int, _Failure] = {}
        self._has_begun = False

    def take(self, runs: np.ndarray) -> "Instants":
        taken, places = copy(self), enumerate(runs.tolist())
        taken._failures = {new: self._failures[old] for new, old in places if old in self._failures}
        if self._has_begun:
            taken._rows, taken._is_kept = self._rows[:, runs], self._is_kept[:, runs]
            taken._history = self._history and self._history.take(runs)
            if self._system.events:
                taken._was_true = self._was_true[:, runs]
        return taken

    def begin(self, leg: Leg, state: np.ndarray) -> np.ndarray:
        """The rows at the start of a leg, where a pulse or new parameters may have changed them."""
        system, count = self._system, len(leg.seeds)
        self._leg, self._parameters = leg, leg.parameters.T.copy()
        if not self._has_begun:
            self._has_begun = True
            self._rows = np.zeros((len(state) + len(system.rows) - len(system.states), count))
            self._is_kept = np.zeros(self._rows.shape, bool)  # draws that an event has acted on
            self._history = History(system, leg) if system.written.past else None
            if system.events:
                self._was_true = system.events.truth_before(leg).T
        if system.events:
            self._timetable = system.events.timetable(leg)
            self._moments = np.zeros(count, int)  # each run's next in the timetable
        return self._settle(round(leg.times[0]), state)

    def arrive(self, time: int, state: np.ndarray) -> np.ndarray:
        """The rows after a step has given this state."""
        if self._events:
            self._is_kept[:] = False
        return self._settle(time, state)

    def check_step(self, time: int, rows: np.ndarray, following: np.ndarray) -> None:
        self._check_draws(self._draws.read_by_a_step, time, rows)
        self._end_undefined(np.isnan(following).any(axis=0), time)

    def _settle(self, time: int, state: np.ndarray) -> np.ndarray:
        self._rows[: len(state)] = state
        self._complete(time)
        if self._system.events:
            self._fire_all(self._system.events, time)
        return self._rows

    def _complete(self, time: int) -> None:
        """Fill the past rows and the draws. Their random numbers depend only on the time."""
        rows, parameters = self._rows, self._parameters
        if self._history:
            self._history.exchange(time, rows, parameters)
        for layer in self._draws.layers:
            drawn = layer.drawn(time, rows, parameters, self._leg.seeds)
            if self._events:
                np.copyto(drawn, rows[layer.rows], where=self._is_kept[layer.rows])
            rows[layer.rows] = drawn
            if self._history and self._lags_a_draw:
                self._history.exchange(time, rows, parameters)

    def _fire_all(self, events: Events, time: int) -> None:
        fires = self._due(time)
        for _ in range(MAX_ROUNDS):
            self._check_draws(events.condition_nodes, time, self._rows)
            is_true = events.conditions(time, self._rows, self._parameters)
            fires = (fires | (is_true > self._was_true)) & (self._leg.status == Status.OK)
            self._was_true = is_true
            if not fires.any():
                return
            for event in self._events:  # one by one, since a later one's draws follow the state
                if (marked := fires & event.triggers).any():
                    self._fire(events, event, time, marked)
            restless, fires = fires.any(axis=0), np.zeros_like(fires)
        self._leg.fail(np.flatnonzero(restless), Status.ENDLESS_EVENTS, time)

    def _due(self, time: int) -> np.ndarray:
        """[trigger, run]"""
        fires, runs = np.zeros(self._was_true.shape, bool), np.arange(len(self._moments))
        while len(runs := runs[self._timetable.at[runs, self._moments[runs]] <= time]):
            fires[self._timetable.trigger[runs, self._moments[runs]], runs] = True
            self._moments[runs] += 1
        return fires

    def _fire(self, events: Events, event: _Event, time: int, marked: np.ndarray) -> None:
        """A run in which it fails keeps the state that it had."""
        system, leg = self._system, self._leg
        inputs = np.vstack([self._rows[: len(system.rows)], marked])
        self._check_draws(events.after_nodes, time, inputs)
        after = events.after(time, inputs, self._parameters)
        largest, has_fired = np.abs(after).max(axis=0), marked.any(axis=0)
        self._end_undefined(has_fired & np.isnan(largest), time, event=event.name)
        leg.fail(np.flatnonzero(has_fired & (largest > DIVERGENCE_LIMIT)), Status.DIVERGED, time)
        is_overdrawn = (after < system.floor[: len(after), None]).any(axis=0)
        for run in np.flatnonzero(is_overdrawn & (leg.status == Status.OK)).tolist():
            self._failures[run] = _Failure(inputs[:, run].copy(), 0, event.name)
            leg.fail(run, Status.OVERDRAWN, time)
        has_fired &= leg.status == Status.OK
        if threshold := system.model.extinction_threshold:
            for members in system.members.values():
                after[members] = np.where(sum(after[members]) < threshold, 0, after[members])
        np.copyto(self._rows[: len(after)], after, where=has_fired)
        self._is_kept[event.draws] |= has_fired
        self._complete(time)

    def _check_draws(self, nodes: list[int], time: int, inputs: np.ndarray) -> None:
        system = self._system
        if system.written.draws:
            has_nan = np.isnan(inputs[len(system.states) :]).any(axis=0)
            if (has_nan & (self._leg.status == Status.OK)).any():
                faults = self._draws.faults(nodes, time, inputs, self._parameters)
                self._end_undefined(faults > 0, time, faults)

    def _end_undefined(
        self,
        has_failed: np.ndarray,
        time: int,
        faults: np.ndarray | None = None,
        event: str | None = None,
    ) -> None:
        """The rows are kept for the explanation, since a part of a run cannot be repeated."""
        if has_failed.any():
            runs = np.flatnonzero(has_failed & (self._leg.status == Status.OK))
            for run in runs.tolist():
                draw = 0 if faults is None else faults[run]
                values = np.concatenate([self._rows[:, run], self._parameters[:, run]])
                self._failures[run] = _Failure(values, draw, event)
            self._leg.fail(runs, Status.UNDEFINED, time)

    def cause_of_overdraft(self, run: FailedRun) -> str:
        assert self._system.events
        rows = self._failures[run.index].values
        return self._system.events.overdraft_in_words(run.failed_at, rows, run.last_parameters)

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        system, failure = self._system, self._failures[run.index]
        given = dict(zip([*system.rows, *system.parameters], failure.values, strict=True))
        values = system.with_formulas(given | {"t": run.failed_at})
        if failure.draw:
            return self._draws.fault_in_words(failure.draw, values)
        formulas = [state.equation for state in system.written.states.values()]
        if failure.event:
            formulas = formulas_of(system.written.events[failure.event])
        return first_culprit(formulas, values, system.written.formulas)
