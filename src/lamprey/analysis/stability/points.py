"""Many states at once, each with all that is needed to linearise the dynamics there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lamprey.analysis.stability.dynamics import Dynamics


@dataclass(frozen=True)
class Points:
    """Work is done in units of `sizes` and of `span`, so that a model's own units do not matter."""

    dynamics: Dynamics
    span: float  # of the user's run
    states: np.ndarray  # [point, state]
    parameters: np.ndarray  # [point, parameter]
    sizes: np.ndarray  # [point, state], all above 0
    available: np.ndarray  # [point, species]: those that the run ever had
    present: np.ndarray  # [point, species]
    conserved: np.ndarray  # [point, state, state]: projects a scaled change on the fixed totals
    anchors: np.ndarray  # [point, state]: a state that has those totals

    @classmethod
    def of(
        cls,
        dynamics: Dynamics,
        span: float,
        states: np.ndarray,
        parameters: np.ndarray,
        peaks: np.ndarray,
    ) -> Self:
        """At states of runs, whose largest magnitudes were `peaks`."""
        sizes, available = _sizes(peaks), dynamics.totals(peaks) > 0
        reach = np.where(dynamics.rows_of(available), sizes, 0)
        conserved = _conserved(dynamics, span, states, parameters, reach)
        present = dynamics.totals(states) > 0
        return cls(dynamics, span, states, parameters, sizes, available, present, conserved, states)

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        return type(self)(self.dynamics, self.span, *[array[chosen] for array in self._arrays])

    def __setitem__(self, chosen: np.ndarray, others: Self) -> None:
        for array, values in zip(self._arrays, others._arrays, strict=True):
            array[chosen] = values

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        """In the order of the fields."""
        return (
            self.states,
            self.parameters,
            self.sizes,
            self.available,
            self.present,
            self.conserved,
            self.anchors,
        )

    def replace(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def copy(self) -> Self:
        return self[np.arange(len(self))]

    @property
    def rows(self) -> np.ndarray:
        return self.dynamics.rows_of(self.present)

    @property
    def missing(self) -> np.ndarray:
        return self.available & ~self.present

    def jacobian(self) -> np.ndarray:
        """Scaled, which leaves its eigenvalues as they are."""
        raw = self.dynamics.smooth.jacobian(0, self.states.T, self.parameters.T)
        return raw * (self.sizes[:, None, :] / self.sizes[:, :, None])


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


@np.errstate(all="ignore")
def _conserved(
    dynamics: Dynamics, span: float, states: np.ndarray, parameters: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Find the weighted sums of states whose rate is 0 wherever it is tried.

    Half of the trials span the run's range, and half lie near its state. A weight may depend on
    parameters, as a yield does, so the sums are found for each point.
    """
    count, size = states.shape
    random, trials = np.random.default_rng(0), size + 4
    wide = np.copysign(reach, states)[:, None] * random.uniform(0.05, 1, (trials, size))
    near = states[:, None] * random.uniform(0.9, 1.1, (trials, size))
    tried = np.concatenate([wide, near], axis=1).reshape(-1, size)
    times = np.tile(random.uniform(0, span, 2 * trials), count)
    drift = dynamics.drift(tried, np.repeat(parameters, 2 * trials, axis=0), times)
    drift = drift.reshape(count, 2 * trials, size)
    is_defined = np.isfinite(drift).all(axis=2, keepdims=True)
    drift = np.where(is_defined, drift, 0)

    usual = _largest(drift, axis=1)
    drift = drift / usual
    # A trial at which nothing moves holds only rounding errors, and must not be magnified.
    drift /= np.maximum(_largest(drift, axis=2), 1e-3)
    _, strengths, directions = np.linalg.svd(drift, full_matrices=False)
    has_enough = np.count_nonzero(is_defined, axis=1) > size + 1
    is_fixed = (strengths <= 1e-11 * strengths[:, :1]) & has_enough
    sums = _projector(directions, is_fixed)
    weights = np.where(np.abs(sums) > 1e-9, sums, 0) * reach[:, None] / usual
    weights /= _largest(weights, axis=2)

    conserved, has_any = np.zeros((count, size, size)), weights.any(axis=(1, 2))
    _, strengths, directions = np.linalg.svd(weights[has_any])
    is_among = np.arange(size) < np.count_nonzero(is_fixed[has_any], axis=1, keepdims=True)
    conserved[has_any] = _projector(directions, is_among & (strengths > 1e-9))
    return conserved


def _largest(array: np.ndarray, axis: int) -> np.ndarray:
    largest = np.abs(array).max(axis=axis, keepdims=True)
    return np.where(largest > 0, largest, 1)


def _projector(directions: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    kept = np.where(chosen[:, :, None], directions, 0)
    return kept.transpose(0, 2, 1) @ kept
