"""Follow equilibria along a parameter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.continuation import AT, Residual, follow
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.newton import linearise
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.analysis.equilibria.search import search
from lamprey.analysis.equilibria.spectrum import Spectrum

PARAMETER_WEIGHT = 3  # so that a step covers about a 75th of the range at most, as a rule
MOST_SEEDS = 100  # of one community at one value
STATE = slice(AT)  # a point on a branch is its scaled state, with the parameter's value appended


class Effort(NamedTuple):
    seeds: int  # values of the parameter at which branches are looked for
    step: float
    most_points: int  # in each direction
    bisections: int  # that locate a bifurcation


def effort_for(dynamics: Dynamics) -> Effort:
    if dynamics.is_large:
        return Effort(seeds=3, step=0.15, most_points=150, bisections=16)
    return Effort(seeds=7, step=0.04, most_points=600, bisections=28)


@dataclass(frozen=True)
class Axis:
    columns: list[int]  # among the parameters: several, for one with indices
    values: np.ndarray
    # The run's start at values of the parameter, which gives the conserved totals.
    start_at: Callable[[np.ndarray], np.ndarray]

    @cached_property
    def _gaps(self) -> np.ndarray:
        return np.diff(self.values)

    def width_at(self, values: np.ndarray) -> np.ndarray:
        """The range if it were all spaced as here, so that a log sweep's low end counts too."""
        return np.interp(values, self.values[:-1], self._gaps) * len(self._gaps)


class EquilibriumCurves:
    """The `Curves` through some equilibria. Each keeps the community and the units of its seed."""

    def __init__(self, axis: Axis, seeds: Points) -> None:
        self.axis, self.seeds, self.dynamics = axis, seeds, seeds.dynamics
        self.ends = axis.values[0], axis.values[-1]
        self.has_any_sign = np.append(self.dynamics.ordinary, True)
        self.starts = self.coordinates(np.arange(len(seeds)), seeds)
        self._least_scale = 0.1 * np.abs(self.starts[:, STATE]) + 1e-3
        # The many states of a large model count for as much as a single one.
        crowd = np.count_nonzero(seeds.rows, axis=1) * self.dynamics.is_large
        self._crowd = np.sqrt(crowd + 1)[:, None]

    def coordinates(self, which: np.ndarray, places: Points) -> np.ndarray:
        at = places.parameters[:, self.axis.columns[0]]
        return np.column_stack([places.states / self.seeds.sizes[which], at])

    def places(self, which: np.ndarray, points: np.ndarray) -> Points:
        found = self.seeds[which]
        found.parameters[:, self.axis.columns] = points[:, AT, None]
        # The parameter may change a total, or a state's part in it.
        if len(rows := np.flatnonzero(found.conserved.any(axis=(1, 2)))):
            some, starts = found[rows], self.axis.start_at(points[rows, AT])
            peaks = np.where(self.dynamics.rows_of(some.had), some.sizes, 0)
            totals = Points.of(self.dynamics, some.span, starts, some.parameters, peaks, some)
            found[rows] = totals.replace(present=some.present, sizes=some.sizes)
        return found.replace(states=points[:, STATE] * found.sizes)

    def scale(self, which: np.ndarray, points: np.ndarray) -> np.ndarray:
        least, sizes = self._least_scale[which], np.abs(points[:, STATE])
        sizes = np.where(sizes < 1e5 * least, sizes, np.nan)  # or it has run off to infinity
        width = self.axis.width_at(points[:, AT]) / PARAMETER_WEIGHT
        return np.column_stack([self._crowd[which] * (sizes + least), width])

    def residual(self, which: np.ndarray, points: np.ndarray) -> Residual:
        nudged, count = points.copy(), len(points)
        nudged[:, AT] += 1e-7 * self.axis.width_at(points[:, AT]) / PARAMETER_WEIGHT
        both = self.places(np.concatenate([which, which]), np.concatenate([points, nudged]))
        values, matrix, at_rest = linearise(both)
        along = (values[count:] - values[:count]) / (nudged - points)[:, AT, None]
        jacobian = np.concatenate([matrix[:count], along[:, :, None]], axis=2)
        has_species = ((self.dynamics.totals(both.states) > 0) | ~both.present).all(axis=1)
        values[~has_species] = np.nan
        return Residual(values[:count], jacobian, (at_rest & has_species)[:count])


@dataclass(frozen=True)
class Branch:
    """The equilibria of one community."""

    curves: EquilibriumCurves
    curve: int
    points: np.ndarray  # [point, coordinate]

    @property
    def dynamics(self) -> Dynamics:
        return self.curves.dynamics

    @property
    def seed(self) -> Points:
        return self.curves.seeds[self.curve : self.curve + 1]

    @cached_property
    def spectrum(self) -> Spectrum:
        return self.spectrum_at(self.points)

    def which(self, count: int) -> np.ndarray:
        return np.full(count, self.curve)

    def spectrum_at(self, points: np.ndarray) -> Spectrum:
        return Spectrum(self.curves.places(self.which(len(points)), points))

    def scale(self, point: np.ndarray) -> np.ndarray:
        return self.curves.scale(self.which(1), point[None])[0]

    def passes(self, places: Points) -> np.ndarray:
        passes = (places.present == self.seed.present).all(axis=1)
        points = self.curves.coordinates(self.which(len(places)), places)
        for place in np.flatnonzero(passes):
            gaps = np.linalg.norm((self.points - points[place]) / self.scale(points[place]), axis=1)
            passes[place] = gaps.min() < effort_for(self.dynamics).step
        return passes


def find_branches(axis: Axis, settings: Points, guesses: np.ndarray) -> list[Branch]:
    """`settings` has a point for some of the values, and `guesses` is [point, guess, state]."""
    seeds, effort = search(settings, guesses, MOST_SEEDS).points, effort_for(settings.dynamics)
    at, branches = seeds.parameters[:, axis.columns[0]], {}
    is_left = np.ones(len(seeds), bool)
    while len(left := np.flatnonzero(is_left)):
        # The seeds of one community at one value mostly lie on different branches.
        groups = (left[community] for community in alike(seeds.present[left]))
        taken = np.sort(np.concatenate([group[at[group] == at[group[0]]] for group in groups]))
        is_left[taken] = False
        if not len(taken := taken[Spectrum(seeds[taken]).isolated]):
            continue
        is_left[taken], curves = True, EquilibriumCurves(axis, seeds[taken])
        for curve, points in enumerate(
            follow(curves, curves.starts, effort.step, effort.most_points)
        ):
            if is_left[seed := taken[curve]]:
                branches[seed] = Branch(curves, curve, points)
                is_left[is_left] = ~branches[seed].passes(seeds[is_left])
                is_left[seed] = False
    return [branches[seed] for seed in sorted(branches)]
