"""Carry runs on until it is plain where each ends: that is its judged equilibrium."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from lamprey.analysis.stability.course import LONGER, SAMPLES, Courses, peaks_of
from lamprey.analysis.stability.dynamics import Dynamics
from lamprey.analysis.stability.long_runs import Stretch, run_with_events
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import Spectrum, could_return
from lamprey.analysis.stability.tails import Tails, centre, resting_place
from lamprey.engine.batch import Status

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

    def record(self, runs: np.ndarray, ending: Ending, equilibria: Points) -> None:
        self.endings[runs], self.equilibria[runs] = ending, equilibria


def fates_of(dynamics: Dynamics, time: np.ndarray, courses: Courses) -> Fates:
    span, parameters, peaks = time[-1], courses.parameters, courses.peaks.copy()
    is_whole = np.isfinite(courses.samples[:, -1]).all(axis=1)
    starts = np.nan_to_num(courses.starts)
    last = np.where(is_whole[:, None], courses.samples[:, -1], starts)
    ends = Points.of(dynamics, span, last, parameters, peaks)
    if dynamics.has_delays:  # only at the start is it known what a total has on its way
        ends = ends.replace(anchors=starts)
    fates = Fates(ends.copy(), np.full(len(ends), Ending.OPEN))
    fates.endings[~is_whole] = Ending.FAILED

    runs, elapsed = np.flatnonzero(is_whole), span
    tails = Tails(ends[runs], courses.samples[runs])
    neighbours, swung = np.full(last.shape, np.nan), np.zeros(len(last), int)
    # The user's run does not show whether events fired in it.
    is_quiet, fired = np.full(len(runs), not dynamics.has_events), np.zeros(len(last), int)
    swinging: list[tuple[np.ndarray, Tails]] = []
    for stretch in range(MAX_STRETCHES + 1):
        is_last = stretch == MAX_STRETCHES or (
            dynamics.is_map and stretch >= STEADY_AFTER and elapsed * LONGER > MAX_MAP_STEPS
        )
        # The late half of a tail must hold all of the past that is still to act.
        is_telling = is_quiet & (tails.ends.longest_delay <= (1 - 1 / LONGER) * elapsed / 2)
        if len(calm := np.flatnonzero(tails.is_calm & is_telling)):
            places, rests = resting_place(tails[calm], elapsed, neighbours[runs[calm]])
            neighbours[runs[calm]] = places.states
            fates.record(runs[calm[rests]], Ending.RESTS, places[rests])

        moving = np.flatnonzero((fates.endings[runs] == Ending.OPEN) & is_telling)
        swings = moving[tails[moving].swings]
        swung[runs[swings]] += 1
        swinging.append((runs[swings], tails[swings]))
        waited = np.where(is_last, GIVE_UP_AFTER, swung[runs] - 1)
        if len(due := swings[waited[swings] >= STEADY_AFTER]):
            _judge_swings(fates, runs[due], tails[due], elapsed, waited[due])
        keeps_firing = ~is_quiet & ((fired[runs] >= FIRING_STRETCHES) | is_last)
        fates.endings[runs[keeps_firing]] = Ending.FIRES

        is_open = fates.endings[runs] == Ending.OPEN
        runs, ends = runs[is_open], tails.ends[is_open]
        if is_last or not len(runs):
            break
        samples, status, firings = _carry_on(ends, starts[runs], elapsed, time)
        elapsed *= LONGER
        is_ok = status == Status.OK
        fates.endings[runs[~is_ok]] = Ending.FAILS_LATER
        fates.endings[runs[status == Status.DIVERGED]] = Ending.DIVERGES
        runs, samples, firings = runs[is_ok], samples[is_ok], firings[is_ok]
        is_quiet = firings[:, -1] == firings[:, 0]
        fired[runs] += ~is_quiet
        peaks[runs] = np.maximum(peaks[runs], peaks_of(samples))
        ends = Points.of(dynamics, span, samples[:, -1], parameters[runs], peaks[runs], ends[is_ok])
        if dynamics.has_delays:  # an event may have changed a total
            ends = ends.replace(anchors=np.where(firings[:, -1:] > 0, ends.states, starts[runs]))
        tails = Tails(ends, samples)
    if not dynamics.threshold:
        _doubt_underflows(fates, dynamics.totals(last) > 0)
    for runs, tails in reversed(swinging):
        _judge_spirals(fates, runs[fired[runs] == 0], tails[fired[runs] == 0])
    return fates


def _carry_on(ends: Points, starts: np.ndarray, elapsed: float, time: np.ndarray) -> Stretch:
    dynamics, length = ends.dynamics, (LONGER - 1) * elapsed
    # Uneven times, which no cycle can keep in step with.
    times = np.append(0, np.arange(1, SAMPLES + 1) - np.random.default_rng(0).random(SAMPLES))
    times *= length / times[-1]
    if dynamics.is_map:
        times = np.unique(times.round())
    # As fine as the user's output while that is affordable, in case a state triggers an episode.
    steps = int(min(len(time) * length / time[-1], 20_000))
    if not dynamics.has_delays:
        return run_with_events(dynamics, ends.states, ends.parameters, times, steps)
    # The last state does not hold the past, so the run is repeated from its start.
    times, steps = np.append(0, elapsed + times), steps * LONGER // (LONGER - 1)
    history, status, firings = run_with_events(dynamics, starts, ends.parameters, times, steps)
    return Stretch(history[:, 1:], status, firings[:, 1:])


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
