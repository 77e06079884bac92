"""How fast a trace of a missing species grows at an equilibrium."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.newton import ROUNDING
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.analysis.equilibria.roots import growth_rates, roots_of, strong_components
from lamprey.analysis.equilibria.slopes import Slopes

TRACE = 1e-60  # of a state's size: small in any units, and its cube is still a number
MAKE_UP_STEPS = 8
FEW = 0.25  # of the states of a large model


class Trace(NamedTuple):
    """Of species that invade together, at some of the points."""

    chosen: np.ndarray  # which points
    species: np.ndarray  # which species
    rows: np.ndarray  # their states
    rates: np.ndarray  # [point]
    slopes: Slopes  # among those states, scaled


def invasion_rates(points: Points, tried: np.ndarray) -> np.ndarray:
    """[point, species], NaN for those that were not tried."""
    rates = np.full(tried.shape, np.nan)
    for batch in points.dynamics.batches(len(points)):
        for trace in traces_of(points[batch], tried[batch]):
            rates[np.ix_(batch[trace.chosen], trace.species)] = trace.rates[:, None]
    return rates


def traces_of(points: Points, tried: np.ndarray) -> Iterator[Trace]:
    """The Jacobian at zero will not do: with two sexes, births are not differentiable there."""
    dynamics, partners = points.dynamics, _partners(points, tried)
    for first in np.flatnonzero(tried.any(axis=0)):
        for chosen in alike(partners[:, first]):
            group = partners[chosen[0], first]
            if group[first] and group.argmax() == first:
                rows = np.flatnonzero(dynamics.members_of(group))
                for some in chosen[:, None] if dynamics.is_costly else [chosen]:
                    yield Trace(some, np.flatnonzero(group), rows, *_grow_trace(points[some], rows))


@np.errstate(all="ignore")
def _partners(points: Points, tried: np.ndarray) -> np.ndarray:
    """[point, species, species]: those that turn into each other, and so invade together.

    The exposed and the infectious are such a pair, if a model makes them two species.
    """
    dynamics, itself = points.dynamics, np.eye(tried.shape[1], dtype=bool)
    feeds = tried[:, :, None] & itself
    has_several = np.count_nonzero(tried, axis=1) > 1
    for species in np.flatnonzero(tried[has_several].any(axis=0)):
        traced = _with_trace(points, np.flatnonzero(dynamics.members_of(itself[species])), 1)
        gains = dynamics.smooth.drift(traced, points.parameters) > 0
        feeds[:, species] |= dynamics.species_with(gains) & tried & tried[:, [species]]
    # One graph for all points, with a node for each species at each.
    point, giver, taker = np.nonzero(feeds)
    nodes = np.arange(tried.size).reshape(tried.shape)
    groups = strong_components(nodes[point, giver], nodes[point, taker], tried.size)[nodes]
    return (groups[:, :, None] == groups[:, None]) & tried[:, :, None]


def _with_trace(points: Points, rows: np.ndarray, make_up: np.ndarray | float) -> np.ndarray:
    states = points.states.copy()
    states[:, rows] = TRACE * make_up * points.sizes[:, rows]
    return states


@np.errstate(all="ignore")
def _grow_trace(points: Points, rows: np.ndarray) -> tuple[np.ndarray, Slopes]:
    """The growth rate once the make-up of sexes or ages has settled, and the slopes there."""
    dynamics, traced = points.dynamics, _with_trace(points, rows, 1)
    leading_mode = _mode_by_roots if dynamics.is_costly else _mode_by_eigenvectors
    slopes = _slopes_of_trace(points, rows, traced, np.zeros(len(points)))
    rate, make_up = leading_mode(slopes, dynamics.is_map)
    for _ in range(MAKE_UP_STEPS - 1 if len(rows) > 1 or dynamics.has_delays else 0):
        traced = _with_trace(points, rows, make_up + 1e-12)
        settled = _slopes_of_trace(points, rows, traced, rate)
        if dynamics.is_costly and _are_close(settled, slopes):
            break
        slopes = settled
        rate, make_up = leading_mode(slopes, dynamics.is_map)
    # So small a rate is the rounding of its terms, or only reflects the size of the trace.
    terms = (dynamics.smooth.terms(traced, points.parameters) / points.sizes)[:, rows] / TRACE
    rate[np.abs(rate) <= ROUNDING * terms.min(axis=1) + 1e-20 / points.span] = 0
    # A flow that does not shrink with the trace, such as a fixed harvest, has no rate per head.
    drift = dynamics.smooth.drift(traced, points.parameters) / points.sizes
    per_head = drift[:, rows].sum(axis=1) / TRACE
    return np.where(np.abs(per_head) * points.span > 1e14, per_head * np.inf, rate), slopes


def _slopes_of_trace(
    points: Points, rows: np.ndarray, traced: np.ndarray, rate: np.ndarray
) -> Slopes:
    """Of a trace that has long been growing at this rate."""
    dynamics, smooth = points.dynamics, points.dynamics.smooth
    earlier = _share_earlier(rate, smooth.delays(points.parameters))
    past = traced[:, smooth.sources] * np.where(np.isin(smooth.sources, rows), earlier, 1)
    if dynamics.is_large and len(rows) < FEW * len(dynamics.states):
        slopes = smooth.slopes_among(rows, traced, points.parameters, past)
    else:
        slopes = smooth.slopes(traced, points.parameters, past).among(rows)
    slopes = slopes.scaled(points.sizes[:, rows])
    for part in (slopes.now, slopes.lagged):
        # What the trace does to itself is no part of its growth.
        part[~np.isfinite(part) | (np.abs(part) * points.span < 1e-30)] = 0
    return slopes


def _share_earlier(rate: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """[point, past]: how large it was then. Within these limits it is still a trace."""
    return np.exp(np.clip(np.nan_to_num(-rate[:, None] * delays), -40, 40))


def _are_close(one: Slopes, other: Slopes) -> bool:
    return np.allclose(one.now, other.now, 1e-8, 0) and np.allclose(
        one.lagged, other.lagged, 1e-8, 0
    )


def _mode_by_eigenvectors(slopes: Slopes, is_map: bool) -> tuple[np.ndarray, np.ndarray]:
    """The growth rate as [point], and the make-up as [point, state]."""
    values, vectors = np.linalg.eig(slopes.now)
    leading = (np.arange(len(values)), values.real.argmax(axis=1))
    return growth_rates(values[leading], is_map), np.abs(vectors.transpose(0, 2, 1)[leading])


def _mode_by_roots(slopes: Slopes, is_map: bool) -> tuple[np.ndarray, np.ndarray]:
    """The same for one point, by a step of inverse iteration."""
    even = np.ones(slopes.now.shape[:2])
    roots = roots_of(slopes.at(0), is_map) if slopes.are_finite[0] else np.empty(0)
    if not len(roots):
        return np.full(1, np.nan), even
    rate = growth_rates(roots[:1], is_map)
    (matrix,) = slopes.now + slopes.of_the_past(_share_earlier(rate, slopes.delays))
    just_above = (np.exp(rate) if is_map else rate) + 1e-12 * np.abs(matrix).max()
    try:
        make_up = np.abs(np.linalg.solve(np.diag(just_above * even[0]) - matrix, even[0]))
    except np.linalg.LinAlgError:
        return rate, even
    return rate, make_up[None] / make_up.max() if np.isfinite(make_up).all() else even
