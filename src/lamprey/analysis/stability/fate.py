"""Carry runs on until it is plain where each ends: that is its judged equilibrium."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum, could_return
from lamprey.analysis.stability.course import LONGER, SAMPLES, Courses, peaks_of
from lamprey.analysis.stability.gliding import glide
from lamprey.analysis.stability.long_runs import Stretch, run_with_events
from lamprey.analysis.stability.tails import Tails, centre, resting_place
from lamprey.engine.leg import Status

MAX_STRETCHES = 16
MAX_MAP_STEPS = 100_000  # unless that is fewer than the first two stretches
# Swings are costly to follow. These are the stretches after the first in which a run swings, until
# it is judged: if the swings are steady; if they are about an unstable point; in any case.
STEADY_AFTER, UNSTABLE_AFTER, GIVE_UP_AFTER = 2, 3, 5
FIRING_STRETCHES = 3  # in so many must events fire, for a run to count as one that keeps firing


class Ending(Enum):
    RESTS = "the run comes to rest here"
    CIRCLES = "the run swings about it, and does not come to rest"
    FAILED = "the run failed"
    DIVERGES = "carried on, the run grows without bound"
    FAILS_LATER = "carried on, the run fails"
    NO_CENTRE = "the run keeps swinging, about no equilibrium that was found"
    OTHER_ATTRACTOR = "the run keeps swinging, and does not approach the stable equilibrium"
    UNDERFLOWS = "carried on, a species that could recover becomes too rare to compute"
    TOO_SLOW = "the run's swings die down too slowly to tell where it ends"
    FIRES = "events keep firing, so the run does not come to rest"
    OPEN = "however far it is carried on, the run is not seen to settle"


@dataclass(frozen=True)
class Fates:
    equilibria: Points
    endings: np.ndarray  # [run] of Ending

    @property
    def is_judged(self) -> np.ndarray:
        return (self.endings == Ending.RESTS) | (self.endings == Ending.CIRCLES)

    @cached_property
    def spectrum(self) -> Spectrum:
        """Of the judged equilibria, once all are known."""
        return Spectrum(self.equilibria[self.is_judged])

    def record(self, runs: np.ndarray, ending: Ending, equilibria: Points) -> None:
        self.endings[runs], self.equilibria[runs] = ending, equilibria


def fates_of(dynamics: Dynamics, time: np.ndarray, courses: Courses) -> Fates:
    pursuit = Pursuit(dynamics, time, courses)
    for stretch in range(MAX_STRETCHES + 1):
        steps = pursuit.elapsed * LONGER
        is_too_far = dynamics.is_map and stretch >= STEADY_AFTER and steps > MAX_MAP_STEPS
        pursuit.judge(is_last=is_too_far or stretch == MAX_STRETCHES)
        if stretch < MAX_STRETCHES and len(pursuit.runs):
            pursuit.carry_on(only_gliding=is_too_far)
        if not len(pursuit.runs):
            break
    if not dynamics.threshold:
        _doubt_underflows(pursuit.fates, dynamics.totals(pursuit.last) > 0)
    for runs, tails in reversed(pursuit.swinging):
        is_smooth = pursuit.fired[runs] == 0
        _judge_spirals(pursuit.fates, runs[is_smooth], tails[is_smooth])
    return pursuit.fates


class Pursuit:
    """Runs that are carried on. `tails` is of those in `runs`, and each array is of all."""

    def __init__(self, dynamics: Dynamics, time: np.ndarray, courses: Courses) -> None:
        self.dynamics, self.time, self.elapsed = dynamics, time, time[-1]
        self.starts, self.peaks = np.nan_to_num(courses.starts), courses.peaks.copy()
        is_whole = np.isfinite(courses.samples[:, -1]).all(axis=1)
        self.last = np.where(is_whole[:, None], courses.samples[:, -1], self.starts)
        ends = self._points(self.last, courses.parameters, self.peaks, like=None)
        if dynamics.has_delays:  # only at the start is it known what a total has on its way
            ends = ends.replace(anchors=self.starts)
        self.fates = Fates(ends.copy(), np.full(len(ends), Ending.OPEN))
        self.fates.endings[~is_whole] = Ending.FAILED
        self.runs = np.flatnonzero(is_whole)
        self.tails = Tails(ends[self.runs], courses.samples[self.runs])
        self.swinging: list[tuple[np.ndarray, Tails]] = []

        count = len(ends)
        self.neighbours = np.full(self.last.shape, np.nan)  # the equilibria of the last stretch
        self.swung, self.fired = np.zeros(count, int), np.zeros(count, int)  # in so many stretches
        # The user's run does not show whether events fired in it.
        self.is_quiet = np.full(count, not dynamics.has_events)
        self.has_glided, self.may_glide = np.zeros(count, bool), np.full(count, dynamics.is_large)

    @property
    def starts_over(self) -> bool:
        """The last state holds neither the past nor the time, so such a run is repeated."""
        return self.dynamics.has_delays or self.dynamics.depends_on_time

    @property
    def holds_past(self) -> np.ndarray:
        """Whether the late half of each tail holds all of the past that is still to act."""
        return self.tails.ends.longest_delay <= (1 - 1 / LONGER) * self.elapsed / 2

    def _points(
        self, states: np.ndarray, parameters: np.ndarray, peaks: np.ndarray, like: Points | None
    ) -> Points:
        return Points.of(self.dynamics, self.time[-1], states, parameters, peaks, like)

    def judge(self, is_last: bool) -> None:
        """Leave only the runs whose end is still open."""
        runs, tails, endings = self.runs, self.tails, self.fates.endings
        is_telling = self.is_quiet[runs] & self.holds_past
        if (is_calm := tails.is_calm & is_telling).any():
            self._judge_calm(runs[is_calm], tails[is_calm])

        moving = np.flatnonzero((endings[runs] == Ending.OPEN) & is_telling)
        swings = moving[tails[moving].swings]
        self.swung[runs[swings]] += 1
        self.swinging.append((runs[swings], tails[swings]))
        waited = np.where(is_last, GIVE_UP_AFTER, self.swung[runs] - 1)
        if len(due := swings[waited[swings] >= STEADY_AFTER]):
            _judge_swings(self.fates, runs[due], tails[due], self.elapsed, waited[due])
        keeps_firing = ~self.is_quiet[runs] & ((self.fired[runs] >= FIRING_STRETCHES) | is_last)
        endings[runs[keeps_firing]] = Ending.FIRES

        is_open = endings[runs] == Ending.OPEN
        self.runs, self.tails = runs[is_open], tails[is_open]

    def _judge_calm(self, runs: np.ndarray, tails: Tails) -> None:
        places, rests = resting_place(tails, self.elapsed, self.neighbours[runs])
        self.neighbours[runs] = places.states
        if len(glided := np.flatnonzero(rests & self.has_glided[runs])):
            # Long steps also settle on an equilibrium that the run itself would leave.
            misled = glided[Spectrum(places[glided]).leading > 0]
            rests[misled] = self.may_glide[runs[misled]] = False
        self.fates.record(runs[rests], Ending.RESTS, places[rests])

    def carry_on(self, only_gliding: bool) -> None:
        # A map's own steps are cheap, so it glides only where they would be too many.
        glided = self._glide() if only_gliding or not self.dynamics.is_map else {}
        self.has_glided[self.runs] = np.isin(self.runs, list(glided))
        if only_gliding:
            goes_on = self.has_glided[self.runs]
            self.runs, self.tails = self.runs[goes_on], self.tails[goes_on]
        if not len(self.runs):
            return
        runs, ends = self.runs, self.tails.ends
        samples, status, firings = self._next_stretch(glided)
        self.elapsed *= LONGER
        is_ok = status == Status.OK
        self.fates.endings[runs[~is_ok]] = Ending.FAILS_LATER
        self.fates.endings[runs[status == Status.DIVERGED]] = Ending.DIVERGES
        runs, ends, samples, firings = runs[is_ok], ends[is_ok], samples[is_ok], firings[is_ok]
        self.is_quiet[runs] = firings[:, -1] == firings[:, 0]
        self.fired[runs] += ~self.is_quiet[runs]
        peaks = self.peaks[runs] = np.maximum(self.peaks[runs], peaks_of(samples))
        ends = self._points(samples[:, -1], ends.parameters, peaks, like=ends)
        if self.dynamics.has_delays:  # an event may have changed a total
            anchors = np.where(firings[:, -1:] > 0, ends.states, self.starts[runs])
            ends = ends.replace(anchors=anchors)
        self.runs, self.tails = runs, Tails(ends, samples)

    def _glide(self) -> dict[int, np.ndarray]:
        """The next stretch of each run that can take it in long steps."""
        tried, length = np.flatnonzero(self.may_glide[self.runs]), (LONGER - 1) * self.elapsed
        paths = {
            self.runs[index]: glide(self.tails.ends[index : index + 1], length, SAMPLES)
            for index in tried[~self.tails[tried].swings]
        }
        return {run: path for run, path in paths.items() if path is not None}

    def _next_stretch(self, glided: dict[int, np.ndarray]) -> Stretch:
        dynamics, runs, ends = self.dynamics, self.runs, self.tails.ends
        length = (LONGER - 1) * self.elapsed
        # Uneven times, which no cycle can keep in step with.
        times = np.append(0, np.arange(1, SAMPLES + 1) - np.random.default_rng(0).random(SAMPLES))
        times *= length / times[-1]
        if dynamics.is_map:
            times = np.unique(times.round())
        # As fine as the output while that is affordable, in case a state triggers an episode.
        steps = int(min(len(self.time) * length / self.time[-1], 20_000))
        shape = len(runs), len(times)
        history, status = np.empty((*shape, len(dynamics.states))), np.zeros(len(runs), np.int8)
        firings = np.zeros(shape)
        for index in np.flatnonzero(self.has_glided[runs]):
            history[index] = glided[runs[index]][-len(times) :]
        states, kept = ends.states, slice(None)
        if self.starts_over:
            times, steps = np.append(0, self.elapsed + times), steps * LONGER // (LONGER - 1)
            states, kept = self.starts[runs], slice(1, None)
        if len(left := np.flatnonzero(~self.has_glided[runs])):
            found = run_with_events(dynamics, states[left], ends.parameters[left], times, steps)
            history[left], firings[left] = found.history[:, kept], found.firings[:, kept]
            status[left] = found.status
        return Stretch(history, status, firings)


def _doubt_underflows(fates: Fates, was_present: np.ndarray) -> None:
    """A run does not truly rest without a species that could invade, and was only rounded to 0."""
    runs = np.flatnonzero(fates.endings == Ending.RESTS)
    fates.endings[runs[could_return(fates.equilibria[runs], was_present[runs])]] = Ending.UNDERFLOWS


def _judge_swings(
    fates: Fates, runs: np.ndarray, tails: Tails, elapsed: float, waited: np.ndarray
) -> None:
    is_steady, is_late = tails.is_steady, waited >= GIVE_UP_AFTER
    is_due = is_steady | (waited >= UNSTABLE_AFTER)
    runs, is_steady, is_late = runs[is_due], is_steady[is_due], is_late[is_due]
    places, found = centre(tails[is_due])
    growth = np.full(len(runs), np.nan)
    growth[found] = Spectrum(places[found]).leading
    fates.record(runs[growth >= 0], Ending.CIRCLES, places[growth >= 0])
    fates.endings[runs[np.isnan(growth) & (is_steady | is_late)]] = Ending.NO_CENTRE
    # Swings about a stable equilibrium would have died down by now.
    fates.endings[runs[(growth * elapsed < -20) & (is_steady | is_late)]] = Ending.OTHER_ATTRACTOR
    fates.endings[runs[is_late & (fates.endings[runs] == Ending.OPEN)]] = Ending.TOO_SLOW


def _judge_spirals(fates: Fates, runs: np.ndarray, tails: Tails) -> None:
    """A run that swings ever wider until it fails was still circling its equilibrium before."""
    mishaps = [Ending.DIVERGES, Ending.FAILS_LATER, Ending.UNDERFLOWS]
    lost = np.array([ending in mishaps for ending in fates.endings[runs]], bool)
    if not lost.any():
        return
    places, found = centre(tails[lost])
    found[found] = Spectrum(places[found]).leading >= 0
    fates.record(runs[lost][found], Ending.CIRCLES, places[found])
