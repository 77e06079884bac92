"""Maps: each time unit, every state becomes its `next`."""

import numpy as np

from lamprey.engine.batch import DIVERGENCE_LIMIT, Leg, Status
from lamprey.engine.kinds import Kind


class Map(Kind):
    def advance(self, leg: Leg) -> None:
        state, parameters = leg.state.T.copy(), leg.parameters.T.copy()
        leg.out[:, :, 0] = leg.state
        written = 1
        for time in range(round(leg.times[0]), round(leg.times[-1])):
            state = self.system.rates(time, state, parameters)
            largest = np.abs(state).max(axis=0)
            if not largest.max() <= DIVERGENCE_LIMIT:
                leg.fail(np.flatnonzero(np.isnan(largest)), Status.UNDEFINED, time)
                leg.fail(np.flatnonzero(largest > DIVERGENCE_LIMIT), Status.DIVERGED, time)
            if time + 1 == leg.times[written]:
                leg.out[:, :, written] = state.T
                written += 1
        leg.state = state.T.copy()
