"""Tell growth without bound from a blow-up, and from a slow rise that will level off."""

import numpy as np

from lamprey.analysis.ends.tails import Tails
from lamprey.analysis.ends.tolerances import CALM, TOLERANCE
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Status

EXPLOSIVE = 1e6  # a growth rate, times the time so far. Exponential growth overflows at some 350
FAR_AHEAD = 1e20  # times what a run has reached


@np.errstate(all="ignore")
def blew_up(dynamics: Dynamics, batch: Batch, places: np.ndarray) -> np.ndarray:
    """Of runs that diverged: whether the solution itself ends there, as that of x' = x^2 does."""
    if dynamics.is_map or not len(places):
        return np.zeros(len(places), bool)
    states, time = batch.state[places, : len(dynamics.states)], batch.failed_at[places]
    rates = dynamics.smooth.drift(states, batch.parameters[places], time)
    return ~(np.abs(rates).max(axis=1) * time < EXPLOSIVE * np.abs(states).max(axis=1))


@np.errstate(all="ignore")
def keeps_growing(tails: Tails, rises: np.ndarray, elapsed: float) -> np.ndarray:
    """Whether states that have long been rising, as [run, state], would go on if far larger."""
    ends, count = tails.ends, tails.late.samples.shape[2]
    grows = np.zeros(len(tails), bool)
    if not len(runs := np.flatnonzero(rises.any(axis=1))):
        return grows
    states = np.where(rises, FAR_AHEAD, 1)[runs] * ends.states[runs]
    ahead = Batch.at(ends.dynamics.system, states, ends.parameters[runs], CALM)
    times = np.linspace(0.5, 1, count) * elapsed / 2
    rows = ahead.advance(np.unique(np.ceil(times)) if ends.dynamics.is_map else times)
    reached = np.abs(rows[:, : states.shape[1]]).max(axis=2)
    holds = (rises[runs] & (reached >= (1 - TOLERANCE.still) * np.abs(states))).any(axis=1)
    diverged = np.flatnonzero(ahead.status == Status.DIVERGED)
    holds[diverged] = ~blew_up(ends.dynamics, ahead, diverged)
    grows[runs] = holds
    return grows
