"""Samples of the last three quarters of runs, from which their ends are first read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.ends.tolerances import TOLERANCE
from lamprey.analysis.equilibria.points import Points

CLOSES_IN = 0.8  # from one stretch to the next, of the distance to an equilibrium
TOO_SMALL = 1e-80  # of a peak: a smaller number is not accurate, so it need not be seen to fall


class Stretch(NamedTuple):
    """From some time until it has doubled. The bounds are [run, state]."""

    samples: np.ndarray  # [run, state, time]
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, samples: np.ndarray) -> "Stretch":
        return cls(samples, samples.min(axis=2), samples.max(axis=2))

    def of_runs(self, chosen: np.ndarray) -> "Stretch":
        return Stretch(*(part[chosen] for part in self))

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    @property
    def size(self) -> np.ndarray:
        return self.farthest_from(0)

    def farthest_from(self, states: np.ndarray | float) -> np.ndarray:
        return np.maximum(np.abs(self.low - states), np.abs(self.high - states))


@dataclass(frozen=True)
class Tails:
    """Unless it says otherwise, each property is [run]."""

    runs: np.ndarray  # their places among all
    ends: Points  # the last states, without totals
    early: Stretch
    late: Stretch

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, chosen: np.ndarray) -> "Tails":
        early, late = self.early.of_runs(chosen), self.late.of_runs(chosen)
        return Tails(self.runs[chosen], self.ends[chosen], early, late)

    @cached_property
    def faded(self) -> np.ndarray:
        """[run, state]: those that are next to nothing, and still fall."""
        return _has_faded(self.early.size, self.late.size, self.ends.sizes)

    def lasting(self, decline: float = 0) -> np.ndarray:
        """[run, species]: those that have not faded, nor fallen to a share of what they were."""
        totals, sizes = self.ends.dynamics.totals, self.ends.sizes
        early, late = totals(self.early.high / sizes), totals(self.late.high / sizes)
        return self.ends.present & (late > decline * early) & ~_has_faded(early, late, 1)

    @property
    def swings(self) -> np.ndarray:
        """How many the most restless state shows in the late stretch. Fast ones are missed."""
        changes = np.diff(self.late.samples)
        least = (TOLERANCE.still * self.late.size + TOLERANCE.faded * self.ends.sizes)[:, :, None]
        spells = [
            (moves[:, :, 1:] > moves[:, :, :-1]).sum(axis=2, dtype=np.uint8)
            + moves[:, :, :1].sum(axis=2)
            for moves in (changes > least, changes < -least)
        ]
        return np.minimum(*spells).max(axis=1)

    @property
    def is_steady(self) -> np.ndarray:
        """Whether every state keeps to the same range in both stretches."""
        early, late = self.early, self.late
        allowed = TOLERANCE.steady * late.width + TOLERANCE.still * late.size
        shifts = np.maximum(np.abs(late.low - early.low), np.abs(late.high - early.high))
        return ((shifts <= allowed) | ~self.ends.dynamics.rows_of(self.lasting())).all(axis=1)

    @property
    def dies_down(self) -> np.ndarray:
        return (self.late.width <= (1 - TOLERANCE.alike) * self.early.width).all(axis=1)

    @property
    def is_calm(self) -> np.ndarray:
        """Whether the late stretch could lie near one point."""
        late, shrinks = self.late, self.late.width <= CLOSES_IN * self.early.width
        share = np.where(shrinks, TOLERANCE.linear, TOLERANCE.near)
        return (late.width <= 2 * (share * late.size + TOLERANCE.zero * self.ends.sizes)).all(
            axis=1
        )

    @property
    def is_still(self) -> np.ndarray:
        """Whether each state hardly moves, and does not keep drifting."""
        early, late, least = self.early, self.late, TOLERANCE.still * self.late.size
        whole = np.maximum(early.high, late.high) - np.minimum(early.low, late.low)
        stays = (whole <= least) & (late.width <= np.maximum(early.width, 0.1 * least))
        slows_down = late.width <= np.minimum(10 * least, TOLERANCE.alike * early.width)
        return (stays | slows_down | self.faded).all(axis=1)


def _has_faded(early: np.ndarray, late: np.ndarray, peaks: np.ndarray | float) -> np.ndarray:
    return (late < TOLERANCE.faded * peaks) & ((late < 0.9 * early) | (late < TOO_SMALL * peaks))
