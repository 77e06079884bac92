"""Follow equilibria along a parameter by pseudo-arclength, and find where they change.

A point on a branch is its state with the parameter's value appended.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lamprey.analysis.equilibria import NEUTRAL, Dynamics, solve_each

SEEDS = 7  # values of the parameter at which branches are looked for
MAX_POINTS = 600
STEP, MIN_STEP = 0.04, 1e-6
PARAMETER_WEIGHT = 3  # so that a step covers about a 75th of the range at most


@dataclass(frozen=True)
class Event:
    kind: str
    point: np.ndarray
    species: str
    changes_stability: bool


class Branch:
    """The equilibria of one community, of the species that are `present`."""

    def __init__(
        self,
        dynamics: Dynamics,
        parameters: np.ndarray,
        column: int,
        values: np.ndarray,
        available: np.ndarray,
        present: np.ndarray,
        seed: np.ndarray,
    ) -> None:
        self.dynamics, self.column, self.values = dynamics, column, values
        self.present, self.missing = present, available & ~present
        self._parameters, self._rows = parameters, dynamics.rows_of(present)[None]
        self._least_scale = 0.1 * np.abs(seed[:-1]) + 1e-3 * (np.abs(seed[:-1]).max() or 1)
        onward = self._follow(seed, 1)
        is_loop = len(onward) > 1 and onward[-1] is seed
        self.points = np.array((self._follow(seed, -1)[:0:-1] if not is_loop else []) + onward)

    def _with(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parameters = np.tile(self._parameters, (len(points), 1))
        parameters[:, self.column] = points[:, -1]
        return points[:, :-1], parameters

    def _scale(self, point: np.ndarray) -> np.ndarray:
        # The sweep's own spacing, so that a log sweep is followed as finely at its low end.
        gaps = np.diff(self.values)
        width = np.interp(point[-1], self.values[:-1], gaps) * len(gaps) / PARAMETER_WEIGHT
        return np.append(np.abs(point[:-1]) + self._least_scale, width)

    @np.errstate(all="ignore")
    def _correct(
        self, guess: np.ndarray, across: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The point of the branch on the plane through a guess, and the tangent there."""
        point, dynamics = guess.copy(), self.dynamics
        for _ in range(10):
            if (dynamics.totals(point[None, :-1])[0, self.present] <= 0).any():
                return None
            states, parameters = self._with(point[None])
            drift, matrix, at_rest = dynamics.linearise(states, parameters, self._rows)
            nudge = 1e-7 * self._scale(point)[-1]
            parameters[0, self.column] += nudge
            response = (np.where(self._rows, dynamics.drift(states, parameters), 0) - drift) / nudge
            bordered = np.vstack([np.hstack([matrix[0], response.T]), across])[None]
            if not np.isfinite(bordered).all():
                return None
            if at_rest[0]:
                return point, solve_each(bordered, np.eye(len(point))[-1:])[0]
            change = solve_each(bordered, -np.append(drift, across @ (point - guess))[None])[0]
            point = np.append(dynamics.moved(point[:-1], change[:-1]), point[-1] + change[-1])
        return None

    def _advance(
        self, point: np.ndarray, change: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray] | None:
        guess = np.append(self.dynamics.moved(point[:-1], change[:-1]), point[-1] + change[-1])
        low, high = self.values[[0, -1]]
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
            to_end = self.values[-1 if tangent[-1] > 0 else 0] - point[-1]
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

    def passes(self, point: np.ndarray) -> bool:
        gaps = np.linalg.norm((self.points - point) / self._scale(point), axis=1)
        return bool(gaps.min() < STEP)

    def growth(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues, and the invasion rates of the missing species."""
        states, parameters = self._with(points)
        jacobians = self.dynamics.restricted(states, parameters, self.present)
        invasion = self.dynamics.invasion_rates(states, parameters, self.missing)
        return self.dynamics.eigenvalues(jacobians), invasion

    def signatures(self, points: np.ndarray) -> np.ndarray:
        """[point, 1 + species]: how many directions are unstable, and who can invade."""
        eigenvalues, invasion = self.growth(points)
        unstable = (self.dynamics.growth_rates(eigenvalues) > NEUTRAL / 1000).sum(axis=1)
        return np.column_stack([unstable, invasion > NEUTRAL / 1000])

    def stable(self) -> np.ndarray:
        eigenvalues, invasion = self.growth(self.points)
        rates = np.hstack([self.dynamics.growth_rates(eigenvalues), invasion[:, self.missing]])
        return np.logical_and.reduce(rates < 0, axis=1)

    def events(self) -> Iterator[Event]:
        """Changes on the parts of the branch that no missing species can invade."""
        marked = zip(self.points, self.signatures(self.points), strict=True)
        for (start, before), (end, last) in pairwise(marked):
            for _ in range(4):  # one step may hold several
                if (before == last).all() or (before[1:] & last[1:]).any():
                    break
                chord = end - start
                start, after = self._bisect(start, end, before, last)
                if not (before[1:].any() and after[1:].any()):
                    yield self._classify(start, chord, before, after)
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

    def _classify(
        self, point: np.ndarray, chord: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> Event:
        matters = not (before.any() and after.any())
        if len(invaders := np.flatnonzero(before[1:] != after[1:])):
            enters = bool(after[1 + invaders[0]]) == (chord[-1] > 0)
            species = self.dynamics.species[invaders[0]]
            return Event("entry" if enters else "loss", point, species, matters)
        eigenvalues = self.growth(point[None])[0][0]
        critical = eigenvalues[np.abs(self.dynamics.growth_rates(eigenvalues)).argmin()]
        nearby = self.growth(np.array([point - chord, point + chord]))[0]
        usual = np.abs(self.dynamics.growth_rates(nearby)).min(axis=1).max()
        if abs(self.dynamics.growth_rates(critical)) > 0.02 * usual + NEUTRAL:
            kind = "corner"  # the eigenvalues jump, at a clip or a switch
        elif abs(critical.imag) > 1e-7:
            kind = "hopf"
        elif self.dynamics.is_map and critical.real < 0:
            kind = "flip"
        else:
            sides = [self._advance(point, side * 0.1 * chord) for side in (-1, 1)]
            moves = [found[0][-1] - point[-1] for found in sides if found]
            kind = "fold" if len(moves) == 2 and moves[0] * moves[1] > 0 else "branch_point"
        return Event(kind, point, "", matters)


def find_branches(
    dynamics: Dynamics,
    parameters: np.ndarray,
    column: int,
    values: np.ndarray,
    guesses: np.ndarray,
    available: np.ndarray,
) -> list[Branch]:
    """`guesses` is [mark, value, state]: where simulations at each value went."""
    branches: list[Branch] = []
    for index in np.unique(np.linspace(0, len(values) - 1, SEEDS).astype(int)):
        here = parameters.copy()
        here[column] = values[index]
        starts = guesses[:, index][np.isfinite(guesses[:, index]).all(axis=1)]
        for present, state in dynamics.search(starts, here, available) if len(starts) else []:
            seed = np.append(state, values[index])
            same = (branch for branch in branches if (branch.present == present).all())
            if dynamics.is_isolated(state, here, present) and not any(b.passes(seed) for b in same):
                branches.append(Branch(dynamics, here, column, values, available, present, seed))
    return branches
