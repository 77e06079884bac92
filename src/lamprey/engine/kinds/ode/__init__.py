"""Ordinary differential equations."""

import numpy as np

from lamprey.engine.batch import Leg
from lamprey.engine.kinds import Kind
from lamprey.engine.kinds.ode.advance import advance as solve

FEWEST_STEPS = 50


class Ode(Kind):
    def advance(self, leg: Leg) -> None:
        solve(self.system, leg)

    def longest_step(self, times: np.ndarray) -> float:
        """Where the rates are flat for a while, steps would grow until they cleared an episode."""
        longest = times[-1] / FEWEST_STEPS
        if self.system.depends_on_time or self.system.compares_a_state:
            longest = min(longest, np.median(np.diff(times)))
        return float(longest)
