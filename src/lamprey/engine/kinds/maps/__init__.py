"""Maps: each time unit, every state becomes its `next`."""

from copy import copy
from typing import Self

import numpy as np

from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.maps.instants import Instants
from lamprey.engine.kinds.maps.step import step_of
from lamprey.engine.leg import DIVERGENCE_LIMIT, Leg, Status
from lamprey.engine.overdrafts import in_words
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun


class Map(Kind):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        is_plain = system.rows == system.states and not system.events
        self._step = step_of(system)
        self._overdrawn: dict[int, np.ndarray] = {}  # by run, the rows before its last step
        self._instants = None if is_plain else Instants(system)

    def advance(self, leg: Leg) -> None:
        rows, parameters = leg.state.T.copy(), leg.parameters.T.copy()
        instants, written = self._instants, 1
        if instants:
            rows = instants.begin(leg, rows)
        leg.out[:, :, 0] = rows.T
        for time in range(round(leg.times[0]), round(leg.times[-1])):
            state, overdrawn = self._step(time, rows, parameters)
            if instants:
                instants.check_step(time, rows, state)
            largest = np.abs(state).max(axis=0)
            if not largest.max() <= DIVERGENCE_LIMIT:
                is_new = ~(largest <= DIVERGENCE_LIMIT) & (leg.status == Status.OK)
                leg.state[is_new] = rows[: len(state), is_new].T
                leg.fail(np.flatnonzero(np.isnan(largest)), Status.UNDEFINED, time)
                leg.fail(np.flatnonzero(largest > DIVERGENCE_LIMIT), Status.DIVERGED, time)
            if overdrawn is not None:
                overdrawn = overdrawn[leg.status[overdrawn] == Status.OK]
                self._overdrawn.update(zip(overdrawn.tolist(), rows[:, overdrawn].T, strict=True))
                leg.state[overdrawn] = rows[: len(state), overdrawn].T
                leg.fail(overdrawn, Status.OVERDRAWN, time)
            rows = instants.arrive(time + 1, state) if instants else state
            if time + 1 == leg.times[written]:
                leg.out[:, :, written] = rows.T
                written += 1
        leg.state[leg.running] = rows[: leg.state.shape[1], leg.running].T

    def take(self, runs: np.ndarray) -> Self:
        taken = copy(self)
        taken._instants = self._instants and self._instants.take(runs)
        places = enumerate(runs.tolist()) if self._overdrawn else ()
        taken._overdrawn = {
            new: self._overdrawn[old] for new, old in places if old in self._overdrawn
        }
        return taken

    def cause_of_overdraft(self, run: FailedRun) -> str:
        if run.index in self._overdrawn:
            rows, overdrafts = self._overdrawn[run.index], self._step.overdrafts
            return in_words(self.system.graph, overdrafts, run.failed_at, rows, run.last_parameters)
        assert self._instants
        return self._instants.cause_of_overdraft(run)

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if self._instants and not run.never_started:
            return self._instants.cause_of_undefined(run)
        return super().cause_of_undefined(run)
