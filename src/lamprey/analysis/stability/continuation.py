"""Follow equilibria along a parameter by pseudo-arclength, and find where they change.

A point on a branch is its scaled state with the parameter's value appended.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lamprey.analysis.stability.newton import linearise, moved, search, solve_each
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import is_stable, spectrum_of

SEEDS = 7  # values of the parameter at which branches are looked for
MAX_POINTS = 600
STEP, MIN_STEP = 0.04, 1e-6
PARAMETER_WEIGHT = 3  # so that a step covers about a 75th of the range at most


@dataclass(frozen=True)
class Axis:
    column: int  # among the parameters
    values: np.ndarray
    # The run's start at values of the parameter, which gives the conserved totals.
    start_at: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Event:
    kind: str
    at: float
    states: np.ndarray
    species: str
    changes_stability: bool


class Branch:
    """The equilibria of one community."""

    def __init__(self, axis: Axis, seed: Points) -> None:
        self.axis, self.seed, self.dynamics = axis, seed, seed.dynamics
        start = self._coordinates(seed)
        self._least_scale = 0.1 * np.abs(start[:-1]) + 1e-3
        onward = self._follow(start, 1)
        is_loop = len(onward) > 1 and onward[-1] is start
        self.points = np.array((self._follow(start, -1)[:0:-1] if not is_loop else []) + onward)

    def _coordinates(self, place: Points) -> np.ndarray:
        scaled = place.states[0] / self.seed.sizes[0]
        return np.append(scaled, place.parameters[0, self.axis.column])

    def places(self, points: np.ndarray) -> Points:
        found = self.seed[np.zeros(len(points), int)]
        found.parameters[:, self.axis.column] = points[:, -1]
        if self.seed.conserved.any():  # the parameter may change a total, or a state's part in it
            starts, peaks = self.axis.start_at(points[:, -1]), found.sizes
            peaks = peaks * self.dynamics.rows_of(found.available)
            totals = Points.of(self.dynamics, found.span, starts, found.parameters, peaks)
            found = totals.replace(present=found.present, sizes=found.sizes)
        return found.replace(states=points[:, :-1] * found.sizes)

    def _scale(self, point: np.ndarray) -> np.ndarray:
        # The sweep's own spacing, so that a log sweep is followed as finely at its low end.
        gaps = np.diff(self.axis.values)
        width = np.interp(point[-1], self.axis.values[:-1], gaps) * len(gaps) / PARAMETER_WEIGHT
        return np.append(np.abs(point[:-1]) + self._least_scale, width)

    def _moved(self, point: np.ndarray, change: np.ndarray) -> np.ndarray:
        return moved(point, change, np.append(self.dynamics.ordinary, True))

    @np.errstate(all="ignore")
    def _correct(
        self, guess: np.ndarray, across: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The point of the branch on the plane through a guess, and the tangent there."""
        point, nudge = guess, np.zeros(len(guess))
        nudge[-1] = 1e-7 * self._scale(guess)[-1]
        for _ in range(10):
            has_species = (self.dynamics.totals(point[:-1])[self.seed.present[0]] > 0).all()
            if not (has_species and np.isfinite(point).all()):
                return None
            residual, matrix, at_rest = linearise(self.places(np.array([point, point + nudge])))
            response = (residual[1] - residual[0]) / nudge[-1]
            bordered = np.vstack([np.column_stack([matrix[0], response]), across])[None]
            if at_rest[0]:
                return point, solve_each(bordered, np.eye(len(point))[-1:])[0]
            gaps = np.append(residual[0], across @ (point - guess))
            point = self._moved(point, solve_each(bordered, -gaps[None])[0])
        return None

    def _advance(
        self, point: np.ndarray, change: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        guess, (low, high) = self._moved(point, change), self.axis.values[[0, -1]]
        if low <= guess[-1] <= high:
            return self._correct(guess, change / self._scale(point) ** 2)
        end = np.clip(guess[-1], low, high)
        guess = point + (guess - point) * (end - point[-1]) / change[-1]
        return self._correct(np.append(guess[:-1], end), np.eye(len(point))[-1] * change[-1])

    def _follow(self, seed: np.ndarray, sense: int) -> list[np.ndarray]:
        points, step = [seed], STEP / 4
        found = self._correct(seed, sense * np.eye(len(seed))[-1])
        tangent = found[1] if found else np.full(len(seed), np.nan)
        while len(points) < MAX_POINTS and step > MIN_STEP and np.isfinite(tangent).all():
            point, scale = points[-1], self._scale(points[-1])
            to_end = self.axis.values[-1 if tangent[-1] > 0 else 0] - point[-1]
            if abs(to_end) < 1e-12 * scale[-1] or (scale[:-1] > 1e5 * self._least_scale).any():
                break
            found = self._advance(point, step * tangent / np.linalg.norm(tangent / scale))
            length = np.linalg.norm((found[0] - point) / scale) if found else np.inf
            if not found or not 0.01 * step < length < 1.2 * step:  # or it leapt to another branch
                step /= 2
                continue
            points.append(found[0])
            tangent, step = found[1], min(STEP, 1.5 * step)
            if len(points) > 20 and np.linalg.norm((found[0] - seed) / scale) < step:
                return [*points, seed]
        return points

    def passes(self, place: Points) -> bool:
        point = self._coordinates(place)
        gaps = np.linalg.norm((self.points - point) / self._scale(point), axis=1)
        return bool(gaps.min() < STEP and (place.present == self.seed.present).all())

    def signatures(self, points: np.ndarray) -> np.ndarray:
        """[point, 1 + species]: how many directions are unstable, and who would upset it.

        That is a species that can invade or, under a threshold, one that is too rare to stay.
        """
        places = self.places(points)
        spectrum, threshold = spectrum_of(places), self.dynamics.threshold
        least = spectrum.neutral[:, None] / 10
        upsets = spectrum.invasion > least
        if threshold:
            upsets = places.present & (self.dynamics.totals(places.states) < threshold)
        return np.column_stack([(spectrum.growth > least).sum(axis=1), upsets])

    def stable(self) -> np.ndarray:
        places = self.places(self.points)
        return is_stable(places, spectrum_of(places))

    def events(self) -> Iterator[Event]:
        """Changes on the parts of the branch that no species would upset."""
        marked = zip(self.points, self.signatures(self.points), strict=True)
        for (start, before), (end, last) in pairwise(marked):
            for _ in range(4):  # one step may hold several
                if (before == last).all() or (before[1:] & last[1:]).any():
                    break
                chord = end - start
                start, after = self._bisect(start, end, before, last)
                if not (before[1:].any() and after[1:].any()):
                    yield from self._events_at(start, chord, before, after)
                before = after

    def _bisect(
        self, start: np.ndarray, end: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        across = (end - start) / self._scale(start) ** 2
        for _ in range(26):
            if not (found := self._correct((start + end) / 2, across)):
                break
            signature = self.signatures(found[0][None])[0]
            if (signature == before).all():
                start = found[0]
            else:
                end, after = found[0], signature
        return end, after

    def _events_at(
        self, point: np.ndarray, chord: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> Iterator[Event]:
        matters, states = not (before.any() and after.any()), point[:-1] * self.seed.sizes[0]
        changed = np.flatnonzero(before[1:] != after[1:])
        for species in changed:
            upsets_above = bool(after[1 + species]) == (chord[-1] > 0)
            enters = not upsets_above if self.dynamics.threshold else upsets_above
            name = self.dynamics.species[species]
            yield Event("entry" if enters else "loss", point[-1], states, name, matters)
        if not len(changed) and not self._is_at_an_end(point):
            yield Event(self._kind(point, chord), point[-1], states, "", matters)

    def _is_at_an_end(self, point: np.ndarray) -> bool:
        """Of the sweep, or of a species. There an eigenvalue may touch the line, and not cross."""
        gap = np.abs(self.axis.values[[0, -1]] - point[-1]).min()
        most = self.dynamics.totals(self.points[:, :-1]).max(axis=0)
        is_vanishing = self.dynamics.totals(point[:-1]) < 1e-5 * most
        return bool(gap < 1e-7 * self._scale(point)[-1] or is_vanishing.any())

    def _kind(self, point: np.ndarray, chord: np.ndarray) -> str:
        spectrum = spectrum_of(self.places(np.array([point, point - chord, point + chord])))
        sizes = np.nan_to_num(np.abs(spectrum.growth), nan=np.inf)
        critical, (here, *nearby) = spectrum.eigenvalues[0, sizes[0].argmin()], sizes.min(axis=1)
        if here > 0.02 * max(nearby) + spectrum.neutral[0]:
            return "corner"  # the eigenvalues jump, at a clip or a switch
        if abs(critical.imag) > 100 * spectrum.neutral[0]:
            return "hopf"
        if self.dynamics.is_map and critical.real < 0:
            return "flip"
        sides = [self._advance(point, side * 0.1 * chord) for side in (-1, 1)]
        moves = [found[0][-1] - point[-1] for found in sides if found]
        return "fold" if len(moves) == 2 and moves[0] * moves[1] > 0 else "branch_point"


def find_branches(axis: Axis, settings: Points, guesses: np.ndarray) -> list[Branch]:
    """`settings` has a point for each value, and `guesses` is [value, guess, state]."""
    branches: list[Branch] = []
    for index in np.unique(np.linspace(0, len(axis.values) - 1, SEEDS).astype(int)):
        for seed in search(settings[index : index + 1], guesses[index]):
            if spectrum_of(seed).isolated[0] and not any(b.passes(seed) for b in branches):
                branches.append(Branch(axis, seed))
    return branches
