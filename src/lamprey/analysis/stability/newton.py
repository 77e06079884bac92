"""Find equilibria by Newton's method, from many points at once."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import Spectrum

NEWTON_STEPS = 100
STARTS = 64
ROUNDING = 1e-12


class Linearised(NamedTuple):
    """In scaled units. Newton's step solves matrix x change = -residual."""

    residual: np.ndarray
    matrix: np.ndarray
    at_rest: np.ndarray


@np.errstate(all="ignore")
def linearise(points: Points) -> Linearised:
    dynamics, rows, scaled = points.dynamics, points.rows, points.states / points.sizes
    identity = np.eye(rows.shape[1])
    drift = dynamics.drift(points.states, points.parameters) / points.sizes
    slopes = points.jacobian() - identity if dynamics.is_map else points.jacobian()
    slopes = np.where(rows[:, None, :], slopes, 0)
    pooled = _times(dynamics.same_species, scaled)
    share = np.where(dynamics.ordinary, 1, np.minimum(pooled, 1))
    scale = np.abs(scaled) + 1e-3 * share
    terms = dynamics.smooth.rate_terms(0, points.states.T, points.parameters.T).T / points.sizes

    residual, matrix, keeps_totals = drift, slopes, np.True_
    if points.conserved.any():
        # A spring pulls each conserved total back. Without it the matrix would be singular.
        spring = np.abs(np.diagonal(slopes, axis1=1, axis2=2)).max(axis=1) + 1 / points.span
        offset = _times(points.conserved, (points.states - points.anchors) / points.sizes)
        residual = drift - spring[:, None] * offset
        matrix = slopes - spring[:, None, None] * points.conserved
        terms += 10 * share * spring[:, None] * _times(np.abs(points.conserved), scale)
        keeps_totals = np.abs(offset).max(axis=1) <= 100 * ROUNDING

    rounding = ROUNDING * _times(np.abs(slopes), scale) + 1e-15 * terms
    # Where slopes are huge, rounding excuses any rate. So it must be too slow to matter too.
    allowed = np.minimum(rounding, 1e-4 * scale / points.span)
    at_rest = ((np.abs(drift) <= allowed) & np.isfinite(rounding)).all(axis=1) & keeps_totals

    # The residual for each head has no root at zero, so the steps are not drawn to the equilibria
    # that lack a species.
    per_head = np.where(pooled > 0, residual / pooled, 0)
    matrix = matrix - per_head[:, :, None] * dynamics.same_species
    matrix = np.where(rows[:, :, None] & rows[:, None, :], matrix, identity)
    return Linearised(np.where(rows, residual, 0), matrix, at_rest)


@np.errstate(all="ignore")
def stepped(points: Points, linear: Linearised, damping: float = 0) -> np.ndarray:
    """The states after one step. With damping, it is an implicit step of 1 / damping in time."""
    # A slight ridge lets it land on a line of equilibria, where the matrix is singular.
    ridge = 1e-14 * np.abs(linear.matrix).max(axis=2, keepdims=True) + damping + 1e-200
    change = solve_each(linear.matrix - ridge * np.eye(points.states.shape[1]), -linear.residual)
    return moved(points.states, change * points.sizes, points.dynamics.ordinary)


def moved(states: np.ndarray, change: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """A population stays positive."""
    return np.where(ordinary, states + change, np.maximum(states + change, 0.01 * states))


def solve(starts: Points, damping: float = 0) -> tuple[Points, np.ndarray]:
    """Equilibria of just the present species, and which of them were found."""
    dynamics, states = starts.dynamics, np.where(starts.rows, starts.states, 0.0)
    found, active = np.zeros(len(starts), bool), np.arange(len(starts))
    solved = starts.replace(states=states)  # it follows each change to `states`
    least = np.maximum(1e-9 * dynamics.totals(states / starts.sizes), 1e-14)
    for _ in range(NEWTON_STEPS):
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
        active, ahead = active[~linear.at_rest], stepped(points, linear, damping)
        states[active] = ahead[~linear.at_rest]
    if not found.any():
        return solved, found

    # Newton's method only approaches a state that rests at 0.
    zeroed = starts.replace(states=np.where(np.abs(states) < ROUNDING * starts.sizes, 0, states))
    keeps_species = ((dynamics.totals(zeroed.states) > 0) == starts.present).all(axis=1)
    is_exact = found & keeps_species & linearise(zeroed).at_rest
    states[is_exact] = zeroed.states[is_exact]
    found &= ((dynamics.totals(states) >= dynamics.threshold) | ~starts.present).all(axis=1)
    return solved, found


def search(setting: Points, guesses: np.ndarray) -> list[Points]:
    """Every distinct equilibrium that can be found in the setting of one point."""
    dynamics, random = setting.dynamics, np.random.default_rng(0)
    # Around the run's peaks, and around where it is, which may be far below them.
    levels = np.where(np.abs(setting.states) > 0, np.abs(setting.states), setting.sizes)
    spread = np.repeat(np.vstack([setting.sizes, levels]), STARTS // 2, axis=0)
    spread *= 10 ** random.uniform(-2.5, 1.5, spread.shape)
    spread *= np.where(dynamics.ordinary, random.choice([-1, 1], spread.shape), 1)
    starts = np.vstack([guesses[np.isfinite(guesses).all(axis=1)], spread])
    subsets = dynamics.subsets(setting.available[0])
    present = np.repeat(subsets, len(starts), axis=0)
    solved, found = solve(
        setting[np.zeros(len(present), int)].replace(
            states=np.tile(starts, (len(subsets), 1)), present=present
        )
    )
    solved = solved[found]
    return [point for subset in subsets for point in _distinct(solved, subset)]


def _distinct(solved: Points, subset: np.ndarray) -> list[Points]:
    """Among the equilibria of one community. One point stands for a whole line."""
    left, firsts = np.flatnonzero((solved.present == subset).all(axis=1)), []
    while len(left):
        firsts.append(left[0])
        left = left[~are_same(solved[left], solved.states[left[0]])]
    distinct = solved[np.array(firsts, int)]
    if len(distinct) > 1:
        is_kept = Spectrum(distinct).isolated
        on_line = np.flatnonzero(~is_kept)
        if len(on_line):
            is_kept[on_line[0]] = True
        distinct = distinct[is_kept]
    return [distinct[index : index + 1] for index in range(len(distinct))]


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


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Not by BLAS, whose rounding depends on the size of the batch."""
    return (matrices * vectors[:, None, :]).sum(axis=2)
