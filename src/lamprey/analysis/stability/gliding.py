"""Carry on a large model that only creeps, in a few long implicit steps.

Among many patches some change is always slow, and the usual solver would need a great many short
steps to see it out. The method is ROS2 (Verwer and others), which is of second order with any
matrix, so one inverse serves for many steps. A map that creeps moves as an ODE would whose rates
are its changes in one step.
"""

import numpy as np

from lamprey.analysis.equilibria.points import Points

GAMMA = 1 + 0.5**0.5
TOLERANCE = 0.01  # of the first-order estimate, which is far above the error
INVERSES = 5
WORTHWHILE = 3000  # the length of the stretch, times the fastest rate


@np.errstate(all="ignore")
def glide(start: Points, length: float, steps: int) -> np.ndarray | None:
    """[time, state] of one run, in even steps. None if it needs the usual solver."""
    dynamics, (sizes,), step = start.dynamics, start.sizes, length / steps
    if dynamics.has_events or dynamics.system.compares_a_state:
        return None
    # The steps know no past, so it must be nearly the present, and hold no part of a total.
    (delay,) = start.longest_delay
    if delay and (delay > length / 8 or start.conserved.any()):
        return None
    if not np.abs(start.slopes().undelayed).sum(axis=2).max() * length > WORTHWHILE:
        return None
    path, moves = [start.states[0] / sizes], start.rows[0] | (not dynamics.threshold)
    for _ in range(INVERSES):
        (slopes,) = start.replace(states=path[-1][None] * sizes).slopes().undelayed
        if dynamics.is_map:
            slopes -= np.eye(len(sizes))
        try:
            inverse = np.linalg.inv(np.eye(len(sizes)) - GAMMA * step * slopes)
        except np.linalg.LinAlgError:
            return None
        inverse[~moves], inverse[:, ~moves] = 0, 0
        before = len(path)
        while (ahead := _step(start, path[-1], inverse, step, delay)) is not None:
            path.append(ahead)
            if len(path) > steps:
                found = np.array(path) * sizes
                holds_on = dynamics.totals(found)[:, start.present[0]] >= dynamics.threshold
                return found if holds_on.all() else None
        if len(path) == before:
            break
    return None


def _step(
    start: Points, scaled: np.ndarray, inverse: np.ndarray, step: float, delay: float
) -> np.ndarray | None:
    dynamics, (sizes,) = start.dynamics, start.sizes

    def drift(at: np.ndarray) -> np.ndarray:
        return dynamics.smooth.drift(at[None] * sizes, start.parameters[0])[0] / sizes

    rates = drift(scaled)
    first = inverse @ rates
    second = inverse @ (drift(scaled + step * first) - 2 * first)
    ahead = scaled + step * (1.5 * first + 0.5 * second)
    error = np.abs(step * (first + second) / 2) + delay * np.abs(first)
    # A long step would damp a species that grows fast, and is too rare to show in the error.
    totals = dynamics.totals(scaled)
    has_burst = (totals < 1e-3) & (step * dynamics.totals(rates) > 0.3 * totals)
    if has_burst.any() or not (error <= TOLERANCE * (np.abs(scaled) + 1e-4)).all():
        return None
    return np.where(dynamics.ordinary, ahead, np.maximum(ahead, 1e-3 * scaled))
