"""Read a stretch of each run: has it come to rest, or does it circle an equilibrium?"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.newton import are_same, linearise, solve, stepped
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum, could_return

NEAR = 0.05  # of an equilibrium's value
STILL = 1e-5  # a smaller relative movement may be the solver's
ZERO = 1e-6  # of a state's peak: so near must it come to rest at 0
FADED = 1e-9  # of a species' peak
CENTRE_STARTS = 4  # beside the middle of the swings; a large model has one


class Range(NamedTuple):
    """Each is [run, state]."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, series: np.ndarray) -> "Range":
        return cls(series.min(axis=2), series.max(axis=2))

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    def farthest_from(self, states: np.ndarray | float) -> np.ndarray:
        return np.maximum(np.abs(self.low - states), np.abs(self.high - states))


@dataclass(frozen=True)
class Tails:
    """The last three quarters of runs so far."""

    ends: Points
    samples: np.ndarray  # [run, time, state]

    def __getitem__(self, chosen: np.ndarray) -> "Tails":
        return Tails(self.ends[chosen], self.samples[chosen])

    @cached_property
    def _series(self) -> np.ndarray:
        """[run, state, time], in which order NumPy reduces over time much faster."""
        return np.ascontiguousarray(self.samples.transpose(0, 2, 1))

    @cached_property
    def _halves(self) -> list[np.ndarray]:
        return np.array_split(self._series, 2, axis=2)

    @cached_property
    def early(self) -> Range:
        return Range.of(self._halves[0])

    @cached_property
    def late(self) -> Range:
        return Range.of(self._halves[1])

    @cached_property
    def _largest_totals(self) -> list[np.ndarray]:
        """Scaled, as [run, species] for each half."""
        totals, sizes = self.ends.dynamics.totals, self.ends.sizes[:, :, None]
        return [totals((half / sizes).transpose(0, 2, 1)).max(axis=1) for half in self._halves]

    def lasting(self, decline: float = 0) -> np.ndarray:
        """[run, species]: those that have not faded, nor fallen to a share of what they were."""
        early, late = self._largest_totals
        fades = (late < FADED) & ((late < 0.9 * early) | (late < 1e-80))  # too small to be accurate
        return self.ends.present & (late > decline * early) & ~fades

    @property
    def swings(self) -> np.ndarray:
        """Whether a state goes up and down, again and again."""
        changes = np.diff(self._series)
        least = STILL * np.abs(self._series[:, :, 1:]) + FADED * self.ends.sizes[:, :, None]
        moves = np.abs(changes) > least
        # The moves of all series in one row, each with the number of its series.
        rises, counts = (changes > 0)[moves], np.count_nonzero(moves, axis=2)
        owners = np.repeat(np.arange(counts.size), counts.ravel())
        is_turn = (rises[1:] != rises[:-1]) & (owners[1:] == owners[:-1])
        turns = np.bincount(owners[1:][is_turn], minlength=counts.size).reshape(counts.shape)
        return turns.max(axis=1) >= 4

    @property
    def is_steady(self) -> np.ndarray:
        """Whether every state keeps to the same range in both halves."""
        early, late = self.early, self.late
        allowed = 0.1 * late.width + STILL * late.farthest_from(0)
        shifts = np.maximum(np.abs(late.low - early.low), np.abs(late.high - early.high))
        return ((shifts <= allowed) | ~self.ends.dynamics.rows_of(self.lasting())).all(axis=1)

    @property
    def is_calm(self) -> np.ndarray:
        """Whether the second half could lie near one point."""
        allowed = 2 * (NEAR * self.late.farthest_from(0) + ZERO * self.ends.sizes)
        return (self.late.width <= allowed).all(axis=1)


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
    if ends.dynamics.is_costly:  # then its roots need not be found again
        is_known = are_same(places.states, before, places.sizes, 1e-11)
        places.states[is_known] = before[is_known]
    is_isolated = found.copy()
    is_isolated[found] = Spectrum(places[found]).isolated
    again = np.flatnonzero(~is_isolated)
    followed, arrived = solve(ends[again], damping=1 / elapsed)
    places[again[arrived]], found[again[arrived]] = followed[arrived], True
    places.states[~found] = np.nan
    spectrum, level = Spectrum(places), np.abs(places.states)

    scale = np.where(level > 1e-14 * ends.sizes, level, ZERO / NEAR * ends.sizes)
    scale[~ends.rows] = np.inf
    early, late = tails.early.farthest_from(places.states), tails.late.farthest_from(places.states)
    distance = (late / scale).max(axis=1)
    is_still = distance < STILL
    closes_in = (distance < NEAR) & (distance < 0.8 * (early / scale).max(axis=1))
    # Where one step of Newton's all but arrives, the rates are linear, and nothing lies between.
    gap = (np.abs(ends.states - places.states) / scale).max(axis=1)
    left = (np.abs(stepped(ends, linearise(ends)) - places.states) / scale).max(axis=1)
    is_sure = np.where(
        spectrum.isolated,
        is_still | (closes_in & (left < 0.2 * gap)),
        (is_still | closes_in) & are_same(places.states, before, places.sizes, 1e-6),
    )
    # A run rests at an unstable point only if even a rounding error would have grown by now.
    stays_put = is_still & (late <= np.maximum(early, 1e-6 * level)).all(axis=1)
    is_sure &= ~(spectrum.leading > 0) | (stays_put & (spectrum.leading * elapsed > 40))
    if ends.dynamics.has_events:  # one may lie in wait on the last of the way
        holds = [
            ends.dynamics.conditions(at.states, ends.parameters) for at in (tails.ends, places)
        ]
        is_sure &= is_still & (holds[0] | ~holds[1]).all(axis=1)
    rests = found & is_sure
    rests[rests] = ~could_return(places[rests], tails.ends.present[rests])
    return places, rests


@np.errstate(all="ignore")
def centre(tails: Tails) -> tuple[Points, np.ndarray]:
    """The equilibrium nearest the middle of each run's swings, and whether one lies among them."""
    (_, late), best = np.array_split(tails.samples, 2, axis=1), tails.ends.copy()
    middle, nearest = late.mean(axis=1), np.full(len(late), np.inf)
    reach = tails.late.width + NEAR * np.abs(middle) + ZERO * best.sizes
    others = 1 if best.dynamics.is_large else CENTRE_STARTS
    starts = np.concatenate([middle[:, None], late[:, -others:]], axis=1)

    def look(runs: np.ndarray, present: np.ndarray) -> None:
        """From every start in one batch, whose rows go run by run."""
        count, size = starts.shape[1:]
        tried = tails.ends.replace(present=present)[np.repeat(runs, count)]
        solved, is_solved = solve(tried.replace(states=starts[runs].reshape(-1, size)))
        for start in range(count):
            places, found = solved[start::count], is_solved[start::count]
            gaps = np.abs(places.states - middle[runs]) / reach[runs]
            gap = np.where(places.rows, gaps, 0).max(axis=1)
            is_better = found & (gap <= 1) & (gap < nearest[runs] - 1e-6)
            best[runs[is_better]] = places[is_better]
            nearest[runs[is_better]] = gap[is_better]

    lasting, thriving = tails.lasting(), tails.lasting(decline=0.5)
    look(np.arange(len(late)), lasting)
    look(np.flatnonzero(np.isinf(nearest) & (thriving != lasting).any(axis=1)), thriving)
    return best, np.isfinite(nearest)
