"""Read the course of runs in a window: how far each swings, and whether it repeats."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lamprey.analysis.ends.tolerances import TOLERANCE
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.metrics.series import describe
from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve, Pieces
from lamprey.engine.simulation import recorded

MULTIPLES = 12  # of the longest repeat of a state, among which that of all the states is sought
FAINT = 0.01  # of the widest relative swing: a state that swings less has no say in the repeat


@dataclass(frozen=True)
class Orbit:
    """The arrays are [state]. At an equilibrium they are all the same point."""

    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    swing_time: float = np.nan
    """The mean time of a swing of the fastest state."""
    repeat_time: float = np.nan
    level_range: np.ndarray | None = None
    """[2, level]: the least and the greatest of each species, and of the other states."""

    @classmethod
    def at(cls, point: np.ndarray) -> "Orbit":
        return cls(point, point, point, np.zeros(len(point)))

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    @property
    def size(self) -> np.ndarray:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def repeats(self) -> bool:
        return not np.isnan(self.repeat_time)

    @property
    def is_still(self) -> bool:
        return bool((self.width <= self._noise).all())

    def is_same_cycle(self, other: "Orbit", precision: float) -> bool:
        if not abs(self.repeat_time - other.repeat_time) <= precision * self.repeat_time:
            return False
        gaps = [self.mean - other.mean, 2 * (self.sd - other.sd)]
        gaps += [self.low - other.low, self.high - other.high]
        return bool((np.abs(gaps) <= precision * self.width + self._noise).all())

    def overlaps(self, other: "Orbit") -> bool:
        """Whether each holds the mean of the other, as two windows of one irregular run do."""
        return self._holds(other.mean) and other._holds(self.mean)

    def is_like(self, other: "Orbit") -> bool:
        """Whether they overlap, and each state swings about as widely in both."""
        allowed = TOLERANCE.alike * np.maximum(self.width, other.width) + self._noise
        return bool((np.abs(self.width - other.width) <= allowed).all()) and self.overlaps(other)

    @property
    def _noise(self) -> np.ndarray:
        return 10 * TOLERANCE.still * self.size

    def _holds(self, point: np.ndarray) -> bool:
        slack = TOLERANCE.steady * self.width + self._noise
        return bool(((self.low - slack <= point) & (point <= self.high + slack)).all())


def windows(batch: Batch, runs: np.ndarray, length: float) -> Iterator[tuple[slice, Course]]:
    """What some runs will do next, block by block. The batch stays where it is."""
    length = np.ceil(length) if batch.system.model.facts.is_discrete else length
    end = np.array([batch.time + length])
    for block, ahead in recorded(
        batch.system, len(runs), lambda some: [batch.take(runs[some])], end
    ):
        yield block, ahead.course


@np.errstate(all="ignore")
def orbits_on(course: Course, dynamics: Dynamics, faded: np.ndarray) -> list[Orbit]:
    """The states that are `faded`, as [run, state], count as 0. A failed run has only NaN."""
    pieces, size = course.pieces, len(dynamics.states)
    values = np.where(faded.T[:, pieces.runs, None], 0, course.values[:size])
    found = _described(pieces, values, ("minimum", "maximum", "repeat_time"))
    low, high = found["minimum"], found["maximum"]
    swing = np.nan_to_num((high - low) / np.maximum(np.abs(low), np.abs(high)))
    moves = swing > np.maximum(10 * TOLERANCE.still, FAINT * swing.max(axis=1, keepdims=True))
    repeat_times = _common_repeat(found["repeat_time"], moves)
    start, end = pieces.reduced(np.minimum, pieces.start), pieces.reduced(np.maximum, pieces.end)
    if dynamics.is_map:  # its peaks hardly show a phase that slips, so the states must come back
        repeat_times = repeat_times.round()
        times = np.column_stack([end - (end - start) // repeat_times * repeat_times, end])
        gaps = np.abs(np.diff(course.at(times, dynamics.states))[:, :, 0])
        repeat_times[(moves & (gaps > TOLERANCE.same / 5 * (high - low))).any(axis=1)] = np.nan

    is_above = values[:, :, 0] > found["mean"].T[:, pieces.runs]
    rises = np.pad(is_above[:, 1:] > is_above[:, :-1], [(0, 0), (0, 1)])
    rises[:, pieces.first[1:][pieces.is_known] - 1] = False  # that is from one run to the next
    swings = np.column_stack([pieces.reduced(np.add, row) for row in rises])
    swing_times = (end - start) / np.where(moves, swings, 0).max(axis=1)

    # A part of a repeat would tilt the mean.
    whole_until = np.nan_to_num(start + (end - start) // repeat_times * repeat_times, nan=np.inf)
    whole = pieces.cut(np.arange(pieces.count), whole_until)
    whole = whole.where(whole.start < whole_until[whole.runs])
    moments = _described(whole, [Curve(pieces, one).on(whole).values for one in values], ())
    levels = np.moveaxis(dynamics.levels(np.moveaxis(values, 0, -1)), -1, 0)
    of_levels = _described(pieces, levels, ("minimum", "maximum"))
    ranges = np.stack([of_levels["minimum"], of_levels["maximum"]], axis=1)
    parts = low, high, moments["mean"], moments["sd"], swing_times, repeat_times, ranges
    return [Orbit(*of_run) for of_run in zip(*parts, strict=True)]


def _described(
    pieces: Pieces, series: np.ndarray | list[np.ndarray], wanted: tuple[str, ...]
) -> dict[str, np.ndarray]:
    """[run, series] of each statistic."""
    found = [describe(Curve(pieces, np.ascontiguousarray(values)), wanted) for values in series]
    return {name: np.column_stack([one[name] for one in found]) for name in found[0]}


def _common_repeat(times: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """[run]: the shortest time that holds whole repeats of each state that moves, or NaN."""
    tried = np.where(moves, times, 0).max(axis=1, keepdims=True) * np.arange(1, MULTIPLES + 1)
    counts = tried[:, :, None] / times[:, None]
    fits = ((np.abs(counts - counts.round()) < TOLERANCE.same / 5) | ~moves[:, None]).all(axis=2)
    return np.fmin.reduce(np.where(fits & (tried > 0), tried, np.nan), axis=1)
