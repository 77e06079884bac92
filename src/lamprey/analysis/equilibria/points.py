"""Many states at once, each with all that is needed to linearise the dynamics there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lamprey.analysis.equilibria.conserved import conserved_again, conserved_totals, stacked
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.slopes import Slopes


@dataclass
class Points:
    """Work is done in units of `sizes` and of `span`, so that a model's own units do not matter."""

    dynamics: Dynamics
    span: float  # of the user's run
    states: np.ndarray  # [point, state]
    parameters: np.ndarray  # [point, parameter]
    sizes: np.ndarray  # [point, state], all above 0
    had: np.ndarray  # [point, species]: those that the run ever had
    present: np.ndarray  # [point, species]
    anchors: np.ndarray  # [point, state]: if it had always been there, it would have these totals
    conserved: np.ndarray  # [point, total, state]: orthonormal weights of scaled states, then zeros

    @classmethod
    def of(
        cls,
        dynamics: Dynamics,
        span: float,
        states: np.ndarray,
        parameters: np.ndarray,
        peaks: np.ndarray,
        like: "Points | None" = None,
        seek_totals: bool = True,
    ) -> Self:
        """At states of runs, whose largest magnitudes were `peaks`.

        A large model first tries the totals of the points that these are `like`. Points that
        will not be linearised need none.
        """
        sizes, had = _sizes(peaks), dynamics.totals(peaks) > 0
        reach = np.where(dynamics.rows_of(had), sizes, 0)
        if not seek_totals:
            conserved = np.empty((len(states), 0, len(dynamics.states)))
        elif like is not None and dynamics.is_large:
            earlier = like.conserved / like.sizes[:, None]
            conserved = conserved_again(dynamics, span, states, parameters, reach, earlier)
        else:
            conserved = conserved_totals(dynamics, span, states, parameters, reach)
        present = dynamics.totals(states) > 0
        return cls(dynamics, span, states, parameters, sizes, had, present, states, conserved)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        first, columns = parts[0], zip(*(part._arrays for part in parts), strict=True)
        weights = [weights for part in parts for weights in part.conserved]
        conserved = stacked(weights, first.states.shape[1])
        arrays = (*map(np.concatenate, columns), conserved)
        return cls(first.dynamics, first.span, *list(arrays))

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        arrays = (*self._arrays, self.conserved)
        return type(self)(self.dynamics, self.span, *[array[chosen] for array in arrays])

    def __setitem__(self, chosen: np.ndarray, others: Self) -> None:
        for array, values in zip(self._arrays, others._arrays, strict=True):
            array[chosen] = values
        totals = others.conserved.shape[1]
        if (more := totals - self.conserved.shape[1]) > 0:
            self.conserved = np.pad(self.conserved, [(0, 0), (0, more), (0, 0)])
        self.conserved[chosen] = 0
        self.conserved[chosen, :totals] = others.conserved

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        """Those of a fixed shape, in the order of the fields."""
        return self.states, self.parameters, self.sizes, self.had, self.present, self.anchors

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def copy(self) -> Self:
        return self[np.arange(len(self))]

    @property
    def rows(self) -> np.ndarray:
        return self.dynamics.rows_of(self.present)

    @property
    def available(self) -> np.ndarray:
        """[point, species]: all but those that the arm removes."""
        return self.had | ~self.dynamics.started_by_arm

    @property
    def least_rate(self) -> float:
        """A slower change is neither growth nor decline."""
        return 1e-7 / self.span

    @property
    def missing(self) -> np.ndarray:
        return self.available & ~self.present

    @property
    def longest_delay(self) -> np.ndarray:
        return self.dynamics.smooth.delays(self.parameters).max(axis=1, initial=0)

    def slopes(self) -> Slopes:
        return self.dynamics.smooth.slopes(self.states, self.parameters).scaled(self.sizes)

    def with_totals(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The points that have equally many totals, and their weights without the zeros.

        Zeros would make a point's rounding depend on its neighbours.
        """
        counts = np.count_nonzero(self.conserved.any(axis=2), axis=1)
        for count in np.unique(counts[counts > 0]):
            yield np.flatnonzero(counts == count), self.conserved[counts == count, :count]


def alike(keys: np.ndarray) -> Iterator[np.ndarray]:
    """For each distinct row of `keys`, the positions that have it."""
    left = np.arange(len(keys))
    while len(left):
        is_same = (keys[left] == keys[left[0]]).all(axis=1)
        yield left[is_same]
        left = left[~is_same]


def _sizes(peaks: np.ndarray) -> np.ndarray:
    """A state that never left 0 has no size of its own, and takes a typical one."""
    seen = peaks > 0
    logs = np.log(np.where(seen, peaks, 1)).sum(axis=1, keepdims=True)
    count = np.count_nonzero(seen, axis=1, keepdims=True)
    return np.where(seen, peaks, np.exp(logs / np.maximum(count, 1)))
