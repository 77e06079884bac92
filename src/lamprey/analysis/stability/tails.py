"""Read a stretch of each run: has it come to rest, or does it circle an equilibrium?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.analysis.stability.newton import are_same, linearise, solve, stepped
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import spectrum_of

NEAR = 0.05  # of an equilibrium's value
STILL = 1e-5  # a smaller relative movement may be the solver's
ZERO = 1e-6  # of a state's peak: so near must it come to rest at 0
FADED = 1e-9  # of a species' peak
CENTRE_STARTS = 4


@dataclass(frozen=True)
class Tails:
    """The last three quarters of runs so far."""

    ends: Points
    samples: np.ndarray  # [run, time, state]

    def __getitem__(self, chosen: np.ndarray) -> "Tails":
        return Tails(self.ends[chosen], self.samples[chosen])

    @cached_property
    def halves(self) -> list[np.ndarray]:
        return np.array_split(self.samples, 2, axis=1)

    def lasting(self, decline: float = 0) -> np.ndarray:
        """[run, species]: those that have not faded, nor fallen to a share of what they were."""
        totals, sizes = self.ends.dynamics.totals, self.ends.sizes[:, None]
        early, late = (totals(half / sizes).max(axis=1) for half in self.halves)
        fades = (late < FADED) & ((late < 0.9 * early) | (late < 1e-80))  # too small to be accurate
        return self.ends.present & (late > decline * early) & ~fades

    @cached_property
    def swings(self) -> np.ndarray:
        """Whether a state goes up and down, again and again."""
        changes = np.diff(self.samples, axis=1)
        least = STILL * np.abs(self.samples[:, 1:]) + FADED * self.ends.sizes[:, None]
        signs = np.sign(changes) * (np.abs(changes) > least)
        heading, turns = signs[:, 0], np.zeros(signs[:, 0].shape)
        for sign in signs.transpose(1, 0, 2):
            turns += sign * heading < 0
            heading = np.where(sign == 0, heading, sign)
        return turns.max(axis=1) >= 4

    @property
    def is_steady(self) -> np.ndarray:
        """Whether every state keeps to the same range in both halves."""
        early, late = self.halves
        allowed = 0.1 * np.ptp(late, axis=1) + STILL * np.abs(late).max(axis=1)
        shifts = np.maximum(*(np.abs(end(late, 1) - end(early, 1)) for end in (np.min, np.max)))
        return ((shifts <= allowed) | ~self.ends.dynamics.rows_of(self.lasting())).all(axis=1)

    @property
    def is_calm(self) -> np.ndarray:
        """Whether the second half could lie near one point."""
        late = self.halves[1]
        allowed = 2 * (NEAR * np.abs(late).max(axis=1) + ZERO * self.ends.sizes)
        return (np.ptp(late, axis=1) <= allowed).all(axis=1)


@np.errstate(all="ignore")
def resting_place(tails: Tails, elapsed: float, before: np.ndarray) -> tuple[Points, np.ndarray]:
    """The equilibrium next to each run's end, and whether the run is sure to stay there.

    `before` holds the equilibria that were found after the previous stretch.
    """
    present = tails.lasting()
    ends = tails.ends.replace(present=present)
    ends = ends.replace(states=np.where(ends.rows, ends.states, 0))
    places, found = solve(ends)
    # Along a line of equilibria Newton's method may land anywhere. Steps in time stay with the run.
    again = np.flatnonzero(~found | ~spectrum_of(places).isolated)
    followed, arrived = solve(ends[again], damping=1 / elapsed)
    places[again[arrived]], found[again[arrived]] = followed[arrived], True
    places.states[~found] = np.nan
    spectrum, level = spectrum_of(places), np.abs(places.states)

    scale = np.where(level > 1e-14 * ends.sizes, level, ZERO / NEAR * ends.sizes)
    scale[~ends.rows] = np.inf
    early, late = (np.abs(half - places.states[:, None]).max(axis=1) for half in tails.halves)
    distance = (late / scale).max(axis=1)
    is_still = distance < STILL
    closes_in = (distance < NEAR) & (distance < 0.8 * (early / scale).max(axis=1))
    # Where one step of Newton's all but arrives, the rates are linear, and nothing lies between.
    gap, left = (
        (np.abs(states - places.states) / scale).max(axis=1)
        for states in (ends.states, stepped(ends, linearise(ends)))
    )
    is_sure = np.where(
        spectrum.isolated,
        is_still | (closes_in & (left < 0.2 * gap)),
        (is_still | closes_in) & are_same(places, before, 1e-6),
    )
    # A run rests at an unstable point only if even a rounding error would have grown by now.
    stays_put = is_still & (late <= np.maximum(early, 1e-6 * level)).all(axis=1)
    is_sure &= ~(spectrum.leading > 0) | (stays_put & (spectrum.leading * elapsed > 40))
    comes_back = (spectrum.invaders & tails.ends.present).any(axis=1)
    return places, found & is_sure & ~comes_back


@np.errstate(all="ignore")
def centre(tails: Tails) -> tuple[Points, np.ndarray]:
    """The equilibrium nearest the middle of each run's swings, and whether one lies among them."""
    late, best = tails.halves[1], tails.ends.copy()
    middle, nearest = late.mean(axis=1), np.full(len(late), np.inf)
    reach = np.ptp(late, axis=1) + NEAR * np.abs(middle) + ZERO * best.sizes
    starts = [middle, *late[:, -CENTRE_STARTS:].transpose(1, 0, 2)]
    for present in (tails.lasting(), tails.lasting(decline=0.5)):
        unplaced = np.flatnonzero(np.isinf(nearest))
        for start in starts:
            places, found = solve(tails.ends.replace(states=start, present=present)[unplaced])
            gaps = np.abs(places.states - middle[unplaced]) / reach[unplaced]
            gap = np.where(places.rows, gaps, 0).max(axis=1)
            is_better = found & (gap <= 1) & (gap < nearest[unplaced] - 1e-6)
            best[unplaced[is_better]] = places[is_better]
            nearest[unplaced[is_better]] = gap[is_better]
    return best, np.isfinite(nearest)
