"""Carry runs on until it is plain where each ends: that is its judged equilibrium."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from lamprey.analysis.stability.course import LONGER, SAMPLES, Courses, peaks_of
from lamprey.analysis.stability.dynamics import Dynamics, run_on
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import Spectrum, could_return
from lamprey.analysis.stability.tails import Tails, centre, resting_place
from lamprey.engine.batch import Status
from lamprey.engine.kinds import kind_of

MAX_STRETCHES = 16
MAX_MAP_STEPS = 100_000  # unless that is fewer than the first two stretches
# Swings are costly to follow. These are the stretches after the first in which a run swings, until
# it is judged: if the swings are steady; if they are about an unstable point; in any case.
STEADY_AFTER, UNSTABLE_AFTER, GIVE_UP_AFTER = 2, 3, 5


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
    last = np.where(is_whole[:, None], courses.samples[:, -1], np.nan_to_num(courses.starts))
    ends = Points.of(dynamics, span, last, parameters, peaks)
    fates = Fates(ends.copy(), np.full(len(ends), Ending.OPEN))
    fates.endings[~is_whole] = Ending.FAILED

    runs, elapsed = np.flatnonzero(is_whole), span
    tails = Tails(ends[runs], courses.samples[runs])
    neighbours, swung = np.full(last.shape, np.nan), np.zeros(len(last), int)
    swinging: list[tuple[np.ndarray, Tails]] = []
    for stretch in range(MAX_STRETCHES + 1):
        is_last = stretch == MAX_STRETCHES or (
            dynamics.is_map and stretch >= STEADY_AFTER and elapsed * LONGER > MAX_MAP_STEPS
        )
        if len(calm := np.flatnonzero(tails.is_calm)):
            places, rests = resting_place(tails[calm], elapsed, neighbours[runs[calm]])
            neighbours[runs[calm]] = places.states
            fates.record(runs[calm[rests]], Ending.RESTS, places[rests])

        moving = np.flatnonzero(fates.endings[runs] == Ending.OPEN)
        swings = moving[tails[moving].swings]
        swung[runs[swings]] += 1
        swinging.append((runs[swings], tails[swings]))
        waited = np.where(is_last, GIVE_UP_AFTER, swung[runs] - 1)
        if len(due := swings[waited[swings] >= STEADY_AFTER]):
            _judge_swings(fates, runs[due], tails[due], elapsed, waited[due])

        is_open = fates.endings[runs] == Ending.OPEN
        runs, ends = runs[is_open], tails.ends[is_open]
        if is_last or not len(runs):
            break
        samples, status = _carry_on(ends, (LONGER - 1) * elapsed, time)
        elapsed *= LONGER
        fates.endings[runs[status != Status.OK]] = Ending.FAILS_LATER
        fates.endings[runs[status == Status.DIVERGED]] = Ending.DIVERGES
        runs, samples = runs[status == Status.OK], samples[status == Status.OK]
        peaks[runs] = np.maximum(peaks[runs], peaks_of(samples))
        ends = Points.of(dynamics, span, samples[:, -1], parameters[runs], peaks[runs])
        tails = Tails(ends, samples)
    if not dynamics.threshold:
        _doubt_underflows(fates, dynamics.totals(last) > 0)
    for runs, tails in reversed(swinging):
        _judge_spirals(fates, runs, tails)
    return fates


def _carry_on(ends: Points, length: float, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Uneven times, which no cycle can keep in step with.
    times = np.append(0, np.arange(1, SAMPLES + 1) - np.random.default_rng(0).random(SAMPLES))
    times *= length / times[-1]
    if ends.dynamics.is_map:
        times = np.unique(times.round())
    # As fine as the user's output while that is affordable, in case a state triggers an episode.
    steps = int(min(len(time) * length / time[-1], 20_000))
    system = ends.dynamics.system
    max_step = kind_of(system).longest_step(np.linspace(0, length, steps))
    return run_on(system, ends.states, ends.parameters, times, max_step)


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
    growth = np.where(found, Spectrum(places).leading, np.nan)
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
    found &= Spectrum(places).leading >= 0
    fates.record(runs[lost][found], Ending.CIRCLES, places[found])
