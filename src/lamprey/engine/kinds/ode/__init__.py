"""Ordinary differential equations, which may have lags and events."""

from copy import copy
from typing import Self

import numpy as np

from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.ode.advance import Solver
from lamprey.engine.leg import Leg
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun, at_the_start, in_the_equations, in_the_events


class Ode(Kind):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._solver = Solver(system)

    def advance(self, leg: Leg) -> None:
        self._solver.advance(leg)

    def take(self, runs: np.ndarray) -> Self:
        taken = copy(self)
        taken._solver = self._solver.take(runs)
        return taken

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if run.index not in self._solver.last_rows:
            return at_the_start(run, places={})
        rows, fires = np.split(self._solver.last_rows[run.index], [len(self.system.rows)])
        if fires.any():
            return in_the_events(run, rows, fires)
        return in_the_equations(run, run.failed_at, rows[:, None], places={})

    def cause_of_overdraft(self, run: FailedRun) -> str:
        assert self.system.events
        rows = self._solver.last_rows[run.index]
        return self.system.events.overdraft_in_words(run.failed_at, rows, run.last_parameters)

    def cause_of_step_limit(self, run: FailedRun) -> str | None:
        rows = self._solver.last_rows[run.index][: len(self.system.rows)]
        return self._solver.chatter.in_words(run.failed_at, rows, run.last_parameters, run.duration)
