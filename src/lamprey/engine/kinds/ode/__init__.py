"""Ordinary differential equations, which may have lags and events."""

from functools import cached_property

import numpy as np

from lamprey.engine.batch import Leg
from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.ode.advance import Solver
from lamprey.engine.undefined import FailedRun, at_the_start, in_the_equations, in_the_events

FEWEST_STEPS = 50


class Ode(Kind):
    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.system)

    def advance(self, leg: Leg) -> None:
        self._solver.advance(leg)

    def longest_step(self, times: np.ndarray) -> float:
        """Where the rates are flat for a while, steps would grow until they cleared an episode."""
        system, longest = self.system, times[-1] / FEWEST_STEPS
        watched = system.graph.needed_for(system.events.condition_nodes if system.events else [])
        if system.depends_on_time or system.compares_a_state or system.time in watched:
            longest = min(longest, np.median(np.diff(times)))
        return float(longest)

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if run.index not in self._solver.last_rows:
            return at_the_start(run, places={})
        rows, fires = np.split(self._solver.last_rows[run.index], [len(self.system.rows)])
        if fires.any():
            return in_the_events(run, rows, fires)
        return in_the_equations(run, run.failed_at, rows[:, None], places={})

    def cause_of_step_limit(self, run: FailedRun) -> str | None:
        rows = self._solver.last_rows[run.index][: len(self.system.rows)]
        return self._solver.chatter.in_words(
            run.failed_at, rows, run.last_parameters, run.times[-1]
        )
