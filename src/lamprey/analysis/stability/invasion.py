"""How fast a trace of a missing species grows at an equilibrium."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.points import Points, alike

TRACE = 1e-60  # of a state's size: small in any units, and its cube is still a number
MAKE_UP_STEPS = 8


class Invasion(NamedTuple):
    rates: np.ndarray  # [point, species], NaN for those that were not tried
    jacobian: np.ndarray  # [point, state, state], scaled, filled in for those that were


@np.errstate(all="ignore")
def invasion_of(points: Points, tried: np.ndarray) -> Invasion:
    """The Jacobian at zero will not do: with two sexes, births are not differentiable there."""
    membership = points.dynamics.membership
    found = Invasion(np.full(tried.shape, np.nan), np.zeros(points.conserved.shape))
    partners = _partners(points, tried)
    for species in np.flatnonzero(tried.any(axis=0)):
        for chosen in alike(partners[:, species]):
            group = partners[chosen[0], species]
            if group[species]:
                rows = np.flatnonzero(membership @ group)
                rate, block = _grow_trace(points[chosen], rows)
                found.rates[chosen, species] = rate
                found.jacobian[np.ix_(chosen, rows, rows)] = block
    return found


def _partners(points: Points, tried: np.ndarray) -> np.ndarray:
    """[point, species, species]: those that turn into each other, and so invade together.

    The exposed and the infectious are such a pair, if a model makes them two species.
    """
    membership = points.dynamics.membership
    feeds = tried[:, :, None] & np.eye(tried.shape[1], dtype=bool)
    has_several = np.count_nonzero(tried, axis=1) > 1
    for species in np.flatnonzero(tried[has_several].any(axis=0)):
        rows = np.flatnonzero(membership[:, species])
        gains = (_with_trace(points, rows, np.ones(1)).jacobian()[:, :, rows] > 0).any(axis=2)
        feeds[:, species] |= (gains @ membership) & tried & tried[:, [species]]
    for _ in range(tried.shape[1].bit_length()):  # each pass follows chains twice as long
        feeds = feeds @ feeds
    return feeds & feeds.transpose(0, 2, 1)


def _with_trace(points: Points, rows: np.ndarray, make_up: np.ndarray) -> Points:
    states = points.states.copy()
    states[:, rows] = TRACE * make_up * points.sizes[:, rows]
    return points.replace(states=states)


def _grow_trace(points: Points, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The growth rate once the make-up of sexes or ages has settled, and the Jacobian there."""
    dynamics, make_up = points.dynamics, np.ones((len(points), len(rows)))
    for _ in range(MAKE_UP_STEPS if len(rows) > 1 else 1):
        traced = _with_trace(points, rows, make_up)
        block = np.nan_to_num(traced.jacobian()[:, rows][:, :, rows], posinf=0, neginf=0)
        values, vectors = np.linalg.eig(block)
        leading = (np.arange(len(points)), values.real.argmax(axis=1))
        make_up = np.abs(vectors.transpose(0, 2, 1)[leading]) + 1e-12
    rate = dynamics.growth_rates(values[leading])
    rate[np.abs(rate) * points.span < 1e-20] = 0  # it only reflects the size of the trace
    # A flow that does not shrink with the trace, such as a fixed harvest, has no rate per head.
    drift = dynamics.drift(traced.states, points.parameters) / points.sizes
    per_head = drift[:, rows].sum(axis=1) / TRACE
    return np.where(np.abs(per_head) * points.span > 1e14, per_head * np.inf, rate), block
