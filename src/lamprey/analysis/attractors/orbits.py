"""Read a closely sampled window of one run: how far it swings, and whether it repeats."""

from dataclasses import dataclass, replace

import numpy as np

from lamprey.analysis.stability.tails import STILL

FEWEST_SWINGS = 6  # in a window that is to be read
MOST_SWINGS_IN_A_REPEAT = 64
ROUGHLY = 0.1  # of a range
FLASH = 0.1  # s.d. over range, as of a series that is flat but for a hundredth of its samples
WATCHED_STATES, COMPARED_TIMES = 12, 96
# A repeat may be off by so much of a state's range. An ODE is read between its samples.
REPEATS, REPEATS_IN_A_MAP = 3e-3, 1e-5


@dataclass(frozen=True)
class Orbit:
    """The arrays are [state]. At an equilibrium they are all the same point."""

    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    swing_time: float = np.nan
    """The mean time of a swing of the fastest state; NaN if the window holds too few."""
    repeat_time: float = np.nan
    mismatch: float = np.nan
    """How far the best candidate for a repeat is off, as a share of the range."""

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

    def is_same_cycle(self, other: "Orbit", precision: float) -> bool:
        """Samples miss the tip of a spike, so the bounds need agree only roughly."""
        if not abs(self.repeat_time - other.repeat_time) <= precision * self.repeat_time:
            return False
        moments = np.abs([self.mean - other.mean, 2 * (self.sd - other.sd)]) / precision
        bounds = np.abs([self.low - other.low, self.high - other.high]) / ROUGHLY
        allowed = self.width + 10 * STILL / precision * self.size
        agrees = (moments <= allowed).all(axis=0) & (bounds <= allowed).all(axis=0)
        # All that samples show of a flash is chance, so the other states decide, if any swings.
        is_flash = self._is_flash | other._is_flash
        if (~is_flash & (self.width > STILL * self.size)).any():
            agrees |= is_flash
        return bool(agrees.all())

    @property
    def _is_flash(self) -> np.ndarray:
        """[state]: whether its whole range is owed to a few samples."""
        return self.sd < FLASH * self.width

    def overlaps(self, other: "Orbit") -> bool:
        """Whether each holds the mean of the other, as two windows of one irregular run do."""
        return self._holds(other.mean) and other._holds(self.mean)

    def is_like(self, other: "Orbit") -> bool:
        """Whether they overlap, and each state swings about as widely in both."""
        allowed = 0.3 * np.maximum(self.width, other.width) + STILL * self.size
        return bool((np.abs(self.width - other.width) <= allowed).all()) and self.overlaps(other)

    def _holds(self, point: np.ndarray) -> bool:
        slack = ROUGHLY * self.width + 10 * STILL * self.size
        return bool(((self.low - slack <= point) & (point <= self.high + slack)).all())


def read_orbit(series: np.ndarray, step: float, is_population: np.ndarray, is_map: bool) -> Orbit:
    """`series` is [state, time], at even steps."""
    orbit = Orbit(series.min(axis=1), series.max(axis=1), series.mean(axis=1), series.std(axis=1))
    swing = orbit.width / np.maximum(orbit.size, 1e-300)
    widest = np.argsort(-swing, kind="stable")[:WATCHED_STATES]
    if not len(watched := widest[swing[widest] > STILL]):
        return orbit
    # An outbreak is a narrow spike, but its logarithm is smooth.
    levels, is_logged = series[watched], (is_population & (orbit.low > 0))[watched]
    levels[is_logged] = np.log(levels[is_logged])
    levels -= levels.min(axis=1, keepdims=True)
    levels /= levels.max(axis=1, keepdims=True)
    if len(crossings := _crossings(levels, is_map)) < FEWEST_SWINGS:
        return orbit
    repeat, mismatch = _shortest_repeat(levels, crossings, is_map)
    orbit = replace(orbit, swing_time=step * float(np.diff(crossings).mean()), mismatch=mismatch)
    if np.isnan(repeat):
        return orbit
    whole = series[:, : round(series.shape[1] // repeat * repeat)]  # a part would tilt the mean
    return replace(orbit, repeat_time=step * repeat, mean=whole.mean(axis=1), sd=whole.std(axis=1))


def _crossings(levels: np.ndarray, is_map: bool) -> np.ndarray:
    """When the fastest state rises through the middle of its range, in steps."""
    rises = (levels[:, :-1] < 0.5) & (levels[:, 1:] >= 0.5)
    counts = np.count_nonzero(rises, axis=1)
    # Of those that are equally fast, the one that rises most gently is placed best.
    steepest = np.diff(levels).max(axis=1, where=rises, initial=0)
    fastest = np.where(counts >= counts.max() - 1, steepest, np.inf).argmin()
    steps = np.flatnonzero(rises[fastest])
    if is_map:
        return steps.astype(float)
    before, after = levels[fastest, steps], levels[fastest, steps + 1]
    return steps + (0.5 - before) / (after - before)


def _shortest_repeat(
    levels: np.ndarray, crossings: np.ndarray, is_map: bool
) -> tuple[float, float]:
    """In steps, or NaN; and the least mismatch of one swing, of two swings, and so on."""
    swings = np.arange(1, min(MOST_SWINGS_IN_A_REPEAT, len(crossings) // 3) + 1)
    if is_map:
        shifts = crossings[swings] - crossings[0]
    else:  # over many repeats, since a crossing is known only to a part of a step
        repeats = (len(crossings) - 1) // swings
        shifts = (crossings[repeats * swings] - crossings[0]) / repeats
    allowed = REPEATS_IN_A_MAP if is_map else REPEATS
    if (mismatch := _mismatches(levels, shifts[:1], is_map)[0]) < allowed:  # as most cycles do
        return shifts[0], mismatch
    mismatches = _mismatches(levels, shifts, is_map)
    if not (mismatches < allowed).any():
        return np.nan, mismatches.min()
    first = np.argmax(mismatches < allowed)
    # A shorter one may have failed only because its crossings were placed badly.
    parts = shifts[first] / np.arange(1 if is_map else swings[first], 0, -1)
    return parts[_mismatches(levels, parts, is_map) < allowed][0], mismatches.min()


def _mismatches(levels: np.ndarray, shifts: np.ndarray, is_map: bool) -> np.ndarray:
    """For each shift in time, how far the series are from themselves."""
    half = levels.shape[1] // 2
    shifts = np.minimum(shifts, half)
    # Uneven times, which no cycle keeps in step with.
    times = (np.arange(COMPARED_TIMES) * 0.6180339887 % 1 * (half - 4)).astype(int) + 1
    # Beside a jump or a sharp turn, no value between two samples is right.
    kept = COMPARED_TIMES - 1 if is_map else int(0.8 * COMPARED_TIMES)
    mismatches = np.zeros(len(shifts))
    # What only nearly repeats drifts further off with every repeat.
    for shift in (shifts, half // shifts * shifts):
        gaps = np.abs(_between(levels, times + shift[:, None]) - levels[:, None, times]).max(axis=0)
        mismatches = np.maximum(mismatches, np.partition(gaps, kept, axis=1)[:, kept])
    return mismatches


def _between(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """[state, ...]: the cubic through the four nearest samples, which is exact at a sample."""
    whole = places.astype(int)
    part = places - whole
    return (
        levels[:, whole - 1] * (-part * (part - 1) * (part - 2) / 6)
        + levels[:, whole] * ((part + 1) * (part - 1) * (part - 2) / 2)
        + levels[:, whole + 1] * (-(part + 1) * part * (part - 2) / 2)
        + levels[:, whole + 2] * ((part + 1) * part * (part - 1) / 6)
    )
