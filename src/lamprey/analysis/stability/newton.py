"""Find equilibria by Newton's method, from many points at once."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.conserved import newly_in_transit
from lamprey.analysis.stability.points import Points, times
from lamprey.analysis.stability.slopes import Slopes

NEWTON_STEPS = 100
NEWTON_STEPS_IF_LARGE = 30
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
        spring = np.abs(matrix[chosen[:, None], diagonal, diagonal]).max(axis=1) + 1 / points.span
        projector = weights.transpose(0, 2, 1) @ weights
        offset, pull = _offset(points[chosen], all_slopes.at(chosen), projector)
        residual[chosen] -= spring[:, None] * offset
        matrix[chosen] -= spring[:, None, None] * pull
        terms[chosen] += 10 * share[chosen] * spring[:, None] * times(np.abs(pull), scale[chosen])
        keeps_totals[chosen] = np.abs(offset).max(axis=1) <= 100 * ROUNDING

    rounding = moved_by_rounding + 1e-15 * terms
    # Where slopes are huge, rounding excuses any rate. So it must be too slow to matter too.
    allowed = np.minimum(rounding, 1e-4 * scale / points.span)
    at_rest = ((np.abs(drift) <= allowed) & np.isfinite(rounding)).all(axis=1) & keeps_totals

    # The residual for each head has no root at zero, so the steps are not drawn to the equilibria
    # that lack a species.
    per_head = np.where(pooled > 0, residual / pooled, 0)
    matrix -= per_head[:, :, None] * dynamics.same_species
    np.copyto(matrix, 0, where=~(rows[:, :, None] & rows[:, None, :]))
    matrix[:, diagonal, diagonal] += ~rows
    return Linearised(np.where(rows, residual, 0), matrix, at_rest)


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
    # A slight ridge lets it land on a line of equilibria, where the matrix is singular.
    ridge = 1e-14 * np.abs(linear.matrix).max(axis=2) + damping + 1e-200
    matrix, diagonal = linear.matrix.copy(), np.arange(points.states.shape[1])
    matrix[:, diagonal, diagonal] -= ridge
    change = solve_each(matrix, -linear.residual)
    return moved(points.states, change * points.sizes, points.dynamics.ordinary)


def moved(states: np.ndarray, change: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """A population stays positive."""
    return np.where(ordinary, states + change, np.maximum(states + change, 0.01 * states))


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
    for _ in range(NEWTON_STEPS_IF_LARGE if dynamics.is_large else NEWTON_STEPS):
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
        goes_on = ~linear.at_rest & (ahead != points.states).any(axis=1)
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


def are_same(points: Points, states: np.ndarray, precision: float = 1e-5) -> np.ndarray:
    allowed = precision * (np.abs(states) + 1e-6 * points.sizes)
    return (np.abs(points.states - states) <= allowed).all(axis=1)


def solve_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular, in place of an error for the whole batch."""
    try:
        solutions = np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        solutions = np.full(vectors.shape, np.nan)
        solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
    solutions[~np.isfinite(matrices).all(axis=(1, 2))] = np.nan
    return solutions
