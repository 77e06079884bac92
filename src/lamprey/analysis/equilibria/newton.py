"""Find equilibria by Newton's method, from many points at once."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.conserved import newly_in_transit
from lamprey.analysis.equilibria.linear import largest, moved, solve_each, times
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.slopes import Slopes

NEWTON_STEPS = 100
NEWTON_STEPS_IF_LARGE = 30
PATIENCE = 12  # steps in which the least residual must halve
ROUNDING = 1e-12


class Linearised(NamedTuple):
    """In scaled units. Newton's step solves matrix x change = -residual."""

    residual: np.ndarray
    matrix: np.ndarray
    at_rest: np.ndarray


@np.errstate(all="ignore")
def linearise(points: Points) -> Linearised:
    dynamics, rows, scaled = points.dynamics, points.rows, points.states / points.sizes
    diagonal, all_slopes = np.arange(rows.shape[1]), points.slopes()
    drift = dynamics.smooth.drift(points.states, points.parameters) / points.sizes
    matrix = all_slopes.undelayed
    if dynamics.is_map:
        matrix[:, diagonal, diagonal] -= 1
    np.copyto(matrix, 0, where=~rows[:, None, :])
    pooled = times(dynamics.same_species, scaled)
    share = np.where(dynamics.ordinary, 1, np.minimum(pooled, 1))
    scale = np.abs(scaled) + 1e-3 * share
    terms = dynamics.smooth.terms(points.states, points.parameters) / points.sizes
    moved_by_rounding = ROUNDING * times(np.abs(matrix), scale)

    residual, keeps_totals = drift.copy(), np.ones(len(points), bool)
    for chosen, weights in points.with_totals():
        # A spring pulls each conserved total back. Without it the matrix would be singular.
        spring = np.abs(matrix[chosen]).max(axis=2) + 1 / points.span
        projector = weights.transpose(0, 2, 1) @ weights
        offset, pull = _offset(points[chosen], all_slopes.at(chosen), projector)
        residual[chosen] -= spring * offset
        matrix[chosen] -= spring[:, :, None] * pull
        terms[chosen] += 10 * share[chosen] * spring * times(np.abs(pull), scale[chosen])
        keeps_totals[chosen] = np.abs(offset).max(axis=1) <= 100 * ROUNDING

    rounding = moved_by_rounding + 1e-15 * terms
    at_rest = ((np.abs(drift) <= rounding) & np.isfinite(rounding)).all(axis=1) & keeps_totals

    # The residual for each head has no root at zero, so the steps are not drawn to the equilibria
    # that lack a species.
    per_head = np.where(pooled > 0, residual / pooled, 0)
    matrix -= per_head[:, :, None] * dynamics.same_species
    np.copyto(matrix, 0, where=~(rows[:, :, None] & rows[:, None, :]))
    matrix[:, diagonal, diagonal] += ~rows
    residual = np.where(rows, residual, 0)

    # Where slopes are huge, rounding excuses any rate. Then only the last digits may be off,
    # and the next step must be tiny too.
    is_fast = (np.abs(drift) > points.least_rate * scale).any(axis=1)
    if len(fast := np.flatnonzero(at_rest & is_fast)):
        units = largest(matrix[fast] / largest(matrix[fast], axis=2), axis=1)
        change = _change(residual[fast], matrix[fast] / units, damping=0) / units[:, 0]
        is_exact = np.abs(drift[fast]) <= (rounding - 0.99 * moved_by_rounding)[fast]
        is_near = (is_exact & (np.abs(change) <= 1e-6 * scale[fast])).all(axis=1)
        at_rest[fast] = is_near & _is_regular(points[fast])
    return Linearised(residual, matrix, at_rest)


def _is_regular(points: Points) -> np.ndarray:
    """Beside a pole, Newton's step is tiny too. But there the slopes are not the same nearby."""
    here, nearby = (
        points.replace(states=points.states * factor).slopes().undelayed for factor in (1, 1 + 1e-9)
    )
    differs = np.abs(nearby - here) > 0.01 * largest(here, axis=2)
    return ~(differs & points.rows[:, :, None] & points.rows[:, None, :]).any(axis=(1, 2))


def _offset(points: Points, slopes: Slopes, projector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the conserved totals are from those of the anchors, and the slopes of that."""
    change, pull = points.states - points.anchors, projector
    if points.dynamics.has_delays:
        smooth = points.dynamics.smooth
        change = change + newly_in_transit(smooth, points.states, points.parameters, points.anchors)
        in_transit = np.where(points.rows[:, None, :], slopes.of_the_past(slopes.delays), 0)
        pull = projector + projector @ in_transit
    return times(projector, change / points.sizes), pull


@np.errstate(all="ignore")
def stepped(points: Points, linear: Linearised, damping: float = 0) -> np.ndarray:
    """The states after one step. With damping, it is an implicit step of 1 / damping in time."""
    change = _change(linear.residual, linear.matrix, damping)
    return moved(points.states, change * points.sizes, points.dynamics.ordinary)


def _change(residual: np.ndarray, matrix: np.ndarray, damping: float) -> np.ndarray:
    # A slight ridge lets it land on a line of equilibria, where the matrix is singular.
    ridge = 1e-14 * np.abs(matrix).max(axis=2) + damping + 1e-200
    matrix, diagonal = matrix.copy(), np.arange(residual.shape[1])
    matrix[:, diagonal, diagonal] -= ridge
    return solve_each(matrix, -residual)


def solve(starts: Points, damping: float = 0) -> tuple[Points, np.ndarray]:
    """Equilibria of just the present species, and which of them were found."""
    states, found = np.empty(starts.states.shape), np.empty(len(starts), bool)
    for batch in starts.dynamics.batches(len(starts)):
        states[batch], found[batch] = _solve_batch(starts[batch], damping)
    return starts.replace(states=states), found


def _solve_batch(starts: Points, damping: float) -> tuple[np.ndarray, np.ndarray]:
    dynamics, states = starts.dynamics, np.where(starts.rows, starts.states, 0.0)
    found, active = np.zeros(len(starts), bool), np.arange(len(starts))
    solved = starts.replace(states=states)  # it follows each change to `states`
    least = np.maximum(1e-9 * dynamics.totals(states / starts.sizes), 1e-14)
    best, best_at = np.full(len(starts), np.inf), np.zeros(len(starts), int)
    for step in range(NEWTON_STEPS_IF_LARGE if dynamics.is_large else NEWTON_STEPS):
        now, sizes = states[active], starts.sizes[active]
        # Give up where a species is vanishing: that is another community's equilibrium.
        holds_on = (dynamics.totals(now / sizes) > least[active]) | ~starts.present[active]
        # Far out, a rate that only tends to 0 would be rounded to it.
        in_sight = np.abs(now) < 1e9 * sizes
        active = active[holds_on.all(axis=1) & in_sight.all(axis=1)]
        if not len(active):
            break
        points = solved[active]
        linear = linearise(points)
        found[active] = linear.at_rest
        if linear.at_rest.all():
            break
        ahead = stepped(points, linear, damping)
        residual = np.abs(linear.residual).max(axis=1)
        gains = (residual < best[active] / 2) | bool(damping)  # steps in time may have far to go
        best[active[gains]], best_at[active[gains]] = residual[gains], step
        goes_on = ~linear.at_rest & (ahead != points.states).any(axis=1)
        goes_on &= step < best_at[active] + PATIENCE
        active = active[goes_on]
        states[active] = ahead[goes_on]
    if not found.any():
        return states, found

    # Newton's method only approaches a state that rests at 0.
    zeroed = starts.replace(states=np.where(np.abs(states) < ROUNDING * starts.sizes, 0, states))
    keeps_species = ((dynamics.totals(zeroed.states) > 0) == starts.present).all(axis=1)
    is_exact = found & keeps_species & linearise(zeroed).at_rest
    states[is_exact] = zeroed.states[is_exact]
    found &= ((dynamics.totals(states) >= dynamics.threshold) | ~starts.present).all(axis=1)
    return states, found


def are_same(
    states: np.ndarray, others: np.ndarray, sizes: np.ndarray, precision: float = 1e-5
) -> np.ndarray:
    return (np.abs(states - others) <= precision * (np.abs(others) + 1e-6 * sizes)).all(axis=1)


def distinct(states: np.ndarray, sizes: np.ndarray, most: float = np.inf) -> np.ndarray:
    """The first of each group of states that are the same."""
    firsts = states[:0]
    while len(states) and len(firsts) < most:
        firsts = np.vstack([firsts, states[0]])
        states = states[~are_same(states, states[0], sizes)]
    return firsts
