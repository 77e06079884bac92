"""Follow equilibria along a parameter by pseudo-arclength."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.dynamics import Dynamics
from lamprey.analysis.stability.newton import linearise, moved, solve_each
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.search import search
from lamprey.analysis.stability.spectrum import Spectrum

MIN_STEP = 1e-6
PARAMETER_WEIGHT = 3  # so that a step covers about a 75th of the range at most, as a rule
# A point on a branch is its scaled state, with the parameter's value appended.
STATE, AT = slice(-1), -1


class Effort(NamedTuple):
    seeds: int  # values of the parameter at which branches are looked for
    step: float
    most_points: int  # in each direction
    bisections: int  # that locate an event


def effort_for(dynamics: Dynamics) -> Effort:
    if dynamics.is_large:
        return Effort(seeds=3, step=0.15, most_points=150, bisections=16)
    return Effort(seeds=7, step=0.04, most_points=600, bisections=26)


@dataclass(frozen=True)
class Axis:
    columns: list[int]  # among the parameters: several, for one with indices
    values: np.ndarray
    # The run's start at values of the parameter, which gives the conserved totals.
    start_at: Callable[[np.ndarray], np.ndarray]

    @cached_property
    def _gaps(self) -> np.ndarray:
        return np.diff(self.values)

    def width_at(self, value: float) -> float:
        """The range if it were all spaced as here, so that a log sweep's low end counts too."""
        return float(np.interp(value, self.values[:-1], self._gaps)) * len(self._gaps)


class Corrected(NamedTuple):
    point: np.ndarray
    tangent: np.ndarray


class Branch:
    """The equilibria of one community."""

    def __init__(self, axis: Axis, seed: Points) -> None:
        self.axis, self.seed, self.dynamics = axis, seed, seed.dynamics
        self.effort = effort_for(self.dynamics)
        # The many states of a large model count for as much as a single one.
        self._crowd = np.sqrt(np.count_nonzero(seed.rows) + 1) if self.dynamics.is_large else 1
        start = self._coordinates(seed)
        self._least_scale = 0.1 * np.abs(start[STATE]) + 1e-3
        self._has_any_sign = np.append(self.dynamics.ordinary, True)
        self._along_axis = np.append(np.zeros(len(start) - 1), 1)
        onward = self._follow(start, 1)
        is_loop = len(onward) > 1 and onward[-1] is start
        backward = [] if is_loop else self._follow(start, -1)[1:]
        self.points = np.array([*reversed(backward), *onward])

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.places(self.points))

    def _coordinates(self, place: Points) -> np.ndarray:
        scaled = place.states[0] / self.seed.sizes[0]
        return np.append(scaled, place.parameters[0, self.axis.columns[0]])

    def places(self, points: np.ndarray) -> Points:
        found = self.seed[np.zeros(len(points), int)]
        found.parameters[:, self.axis.columns] = points[:, AT, None]
        if self.seed.conserved.any():  # the parameter may change a total, or a state's part in it
            starts = self.axis.start_at(points[:, AT])
            peaks = np.where(self.dynamics.rows_of(found.available), found.sizes, 0)
            totals = Points.of(self.dynamics, found.span, starts, found.parameters, peaks, found)
            found = totals.replace(present=found.present, sizes=found.sizes)
        return found.replace(states=points[:, STATE] * found.sizes)

    def scale(self, point: np.ndarray) -> np.ndarray:
        """The unit of each coordinate, in which steps near a point are measured."""
        width = self.axis.width_at(point[AT]) / PARAMETER_WEIGHT
        return np.concatenate([self._crowd * (np.abs(point[STATE]) + self._least_scale), [width]])

    @np.errstate(all="ignore")
    def correct(self, guess: np.ndarray, across: np.ndarray) -> Corrected | None:
        """The point of the branch on the plane through a guess, and the tangent there."""
        point, nudge = guess, 1e-7 * self.scale(guess)[AT]
        bordered = np.empty((len(guess), len(guess)))
        bordered[AT] = across
        for _ in range(10):
            has_species = (self.dynamics.totals(point[STATE])[self.seed.present[0]] > 0).all()
            if not (has_species and np.isfinite(point).all()):
                return None
            nudged = point + nudge * self._along_axis
            residual, matrix, at_rest = linearise(self.places(np.array([point, nudged])))
            bordered[STATE, STATE] = matrix[0]
            bordered[STATE, AT] = (residual[1] - residual[0]) / nudge
            if at_rest[0]:
                return Corrected(point, solve_each(bordered[None], self._along_axis[None])[0])
            gaps = np.concatenate([residual[0], [across @ (point - guess)]])
            point = moved(point, solve_each(bordered[None], -gaps[None])[0], self._has_any_sign)
        return None

    def advance(self, point: np.ndarray, change: np.ndarray) -> Corrected | None:
        """A step that would leave the sweep stops at its end."""
        guess = moved(point, change, self._has_any_sign)
        low, high = self.axis.values[0], self.axis.values[-1]
        if low <= guess[AT] <= high:
            return self.correct(guess, change / self.scale(point) ** 2)
        end = np.clip(guess[AT], low, high)
        guess = point + (guess - point) * (end - point[AT]) / change[AT]
        guess[AT] = end
        return self.correct(guess, self._along_axis * change[AT])

    def _follow(self, seed: np.ndarray, sense: int) -> list[np.ndarray]:
        points, step = [seed], self.effort.step / 4
        found = self.correct(seed, sense * self._along_axis)
        if not found:
            return points
        tangent = found.tangent
        while (
            len(points) < self.effort.most_points and step > MIN_STEP and np.isfinite(tangent).all()
        ):
            point, scale = points[-1], self.scale(points[-1])
            end = self.axis.values[-1] if tangent[AT] > 0 else self.axis.values[0]
            has_run_off = (scale[STATE] > 1e5 * self._crowd * self._least_scale).any()
            if abs(end - point[AT]) < 1e-12 * scale[AT] or has_run_off:
                break
            found = self.advance(point, step * tangent / np.linalg.norm(tangent / scale))
            length = np.linalg.norm((found.point - point) / scale) if found else np.inf
            if not found or not 0.01 * step < length < 1.2 * step:  # or it leapt to another branch
                step /= 2
                continue
            points.append(found.point)
            tangent, step = found.tangent, min(self.effort.step, 1.5 * step)
            if len(points) > 20 and np.linalg.norm((found.point - seed) / scale) < step:
                return [*points, seed]
        return points

    def passes(self, place: Points) -> bool:
        if (place.present != self.seed.present).any():
            return False
        point = self._coordinates(place)
        gaps = np.linalg.norm((self.points - point) / self.scale(point), axis=1)
        return bool(gaps.min() < self.effort.step)


def find_branches(axis: Axis, settings: Points, guesses: np.ndarray) -> list[Branch]:
    """`settings` has a point for some of the values, and `guesses` is [point, guess, state]."""
    branches: list[Branch] = []
    for index in range(len(settings)):
        for seed in search(settings[index : index + 1], guesses[index]):
            if not any(branch.passes(seed) for branch in branches) and Spectrum(seed).isolated[0]:
                branches.append(Branch(axis, seed))
    return branches
