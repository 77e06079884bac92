"""Follow curves F(u) = 0 by pseudo-arclength continuation, many of them side by side.

A point u has one coordinate more than F has equations. The last is the parameter. Arrays of points
are [point, coordinate], and `which` says on which curve each lies.
"""

from typing import NamedTuple, Protocol

import numpy as np

from lamprey.analysis.equilibria.linear import moved, solve_each

AT = -1  # the parameter's coordinate
CORRECTIONS = 10  # steps of Newton's method
SHORTEST_STEP = 1e-6
FEWEST_IN_A_LOOP = 20  # points


class Residual(NamedTuple):
    values: np.ndarray  # [point, equation]; NaN outside the domain
    jacobian: np.ndarray  # [point, equation, coordinate]
    is_zero: np.ndarray  # [point]


class Curves(Protocol):
    ends: tuple[float, float]  # of the parameter's range
    has_any_sign: np.ndarray  # [coordinate]; the others stay positive

    def residual(self, which: np.ndarray, points: np.ndarray) -> Residual: ...

    def scale(self, which: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The unit of each coordinate, in which steps are measured. NaN where a curve is to end."""


class Corrected(NamedTuple):
    """Both are NaN where the curve was not found."""

    points: np.ndarray
    tangents: np.ndarray


@np.errstate(all="ignore")
def correct(
    curves: Curves, which: np.ndarray, guesses: np.ndarray, across: np.ndarray
) -> Corrected:
    """The points on the planes through the guesses whose normals are `across`."""
    found = Corrected(np.full(guesses.shape, np.nan), np.full(guesses.shape, np.nan))
    points, left = guesses.copy(), np.arange(len(guesses))
    for _ in range(CORRECTIONS):
        if not len(left := left[np.isfinite(points[left]).all(axis=1)]):
            break
        values, jacobian, is_zero = curves.residual(which[left], points[left])
        off_plane = (across[left] * (points[left] - guesses[left])).sum(axis=1)
        gaps = -np.column_stack([values, off_plane])
        gaps[is_zero] = _along_axis(points)  # which gives the tangent in place of a step
        solved = solve_each(np.concatenate([jacobian, across[left, None]], axis=1), gaps)
        done, left = left[is_zero], left[~is_zero]
        found.points[done], found.tangents[done] = points[done], solved[is_zero]
        points[left] = moved(points[left], solved[~is_zero], curves.has_any_sign)
    return found


def advance(
    curves: Curves, which: np.ndarray, points: np.ndarray, changes: np.ndarray
) -> Corrected:
    """Predict and correct. A step that would leave the parameter's range stops at its end."""
    guesses = moved(points, changes, curves.has_any_sign)
    across = changes / curves.scale(which, points) ** 2
    inside = np.clip(guesses[:, AT], *curves.ends)
    if len(out := np.flatnonzero(inside != guesses[:, AT])):
        share = (inside[out] - points[out, AT]) / changes[out, AT]
        guesses[out] = points[out] + (guesses[out] - points[out]) * share[:, None]
        guesses[out, AT], across[out] = inside[out], _along_axis(points) * changes[out, AT, None]
    return correct(curves, which, guesses, across)


@np.errstate(all="ignore")
def follow(curves: Curves, seeds: np.ndarray, step: float, most_points: int) -> list[np.ndarray]:
    """The points of each curve, both ways from its seed. A loop ends with its first point."""
    count = len(seeds)
    which, senses = np.tile(np.arange(count), 2), np.repeat([1.0, -1.0], count)
    points, steps = seeds[which], np.full(2 * count, step / 4)
    tangents = correct(curves, which, points, senses[:, None] * _along_axis(seeds)).tangents
    paths, is_loop = [[point] for point in seeds[which]], np.zeros(count, bool)
    lengths, left = np.ones(2 * count, int), np.arange(2 * count)
    while len(left):
        scale = curves.scale(which[left], points[left])
        unit = tangents[left] / np.linalg.norm(tangents[left] / scale, axis=1, keepdims=True)
        ahead = np.where(unit[:, AT] > 0, curves.ends[1], curves.ends[0]) - points[left, AT]
        goes_on = np.isfinite(unit).all(axis=1) & (np.abs(ahead) >= 1e-12 * scale[:, AT])
        goes_on &= (lengths[left] < most_points) & (steps[left] > SHORTEST_STEP)
        goes_on &= ~is_loop[which[left]]
        if not len(left := left[goes_on]):
            break
        scale, tried = scale[goes_on], steps[left]
        found = advance(curves, which[left], points[left], tried[:, None] * unit[goes_on])
        length = np.linalg.norm((found.points - points[left]) / scale, axis=1)
        is_good = (0.01 * tried < length) & (length < 1.2 * tried)  # or it leapt to another curve
        steps[left] = np.where(is_good, np.minimum(step, 1.5 * tried), tried / 2)
        good = left[is_good]
        points[good], tangents[good] = found.points[is_good], found.tangents[is_good]
        lengths[good] += 1
        for way, point in zip(good, points[good], strict=True):
            paths[way].append(point)
        from_seed = np.linalg.norm((points[good] - seeds[which[good]]) / scale[is_good], axis=1)
        is_back = (good < count) & (lengths[good] > FEWEST_IN_A_LOOP) & (from_seed < steps[good])
        is_loop[good[is_back]] = True
    return [
        np.array([*onward, onward[0]] if closes else [*backward[:0:-1], *onward])
        for onward, backward, closes in zip(paths[:count], paths[count:], is_loop, strict=True)
    ]


def _along_axis(points: np.ndarray) -> np.ndarray:
    return np.append(np.zeros(points.shape[1] - 1), 1)
