"""Maps: each time unit, every state becomes its `next`."""

from copy import copy
from typing import Self

import numpy as np

from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.maps.instants import Instants
from lamprey.engine.leg import DIVERGENCE_LIMIT, Leg, Status
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun


class Map(Kind):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        is_plain = system.rows == system.states and not system.events
        self._instants = None if is_plain else Instants(system)

    def advance(self, leg: Leg) -> None:
        rows, parameters = leg.state.T.copy(), leg.parameters.T.copy()
        instants, written = self._instants, 1
        if instants:
            rows = instants.begin(leg, rows)
        leg.out[:, :, 0] = rows.T
        for time in range(round(leg.times[0]), round(leg.times[-1])):
            state = self.system.rates(time, rows, parameters)
            if instants:
                instants.check_step(time, rows, state)
            largest = np.abs(state).max(axis=0)
            if not largest.max() <= DIVERGENCE_LIMIT:
                is_new = ~(largest <= DIVERGENCE_LIMIT) & (leg.status == Status.OK)
                leg.state[is_new] = rows[: len(state), is_new].T
                leg.fail(np.flatnonzero(np.isnan(largest)), Status.UNDEFINED, time)
                leg.fail(np.flatnonzero(largest > DIVERGENCE_LIMIT), Status.DIVERGED, time)
            rows = instants.arrive(time + 1, state) if instants else state
            if time + 1 == leg.times[written]:
                leg.out[:, :, written] = rows.T
                written += 1
        leg.state[leg.running] = rows[: leg.state.shape[1], leg.running].T

    def take(self, runs: np.ndarray) -> Self:
        taken = copy(self)
        taken._instants = self._instants and self._instants.take(runs)
        return taken

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if self._instants and not run.never_started:
            return self._instants.cause_of_undefined(run)
        return super().cause_of_undefined(run)
