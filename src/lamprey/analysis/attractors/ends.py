"""Carry runs on until each rests, repeats, stays irregular or fails, or the effort is spent."""

from dataclasses import dataclass, replace

import numpy as np

from lamprey.analysis.attractors.orbits import Orbit
from lamprey.analysis.attractors.underflow import was_rounded_away
from lamprey.analysis.attractors.windows import Resumption, watch
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.analysis.stability.course import LONGER, Courses
from lamprey.analysis.stability.fate import MAX_MAP_STEPS, MAX_STRETCHES, Ending, Pursuit
from lamprey.analysis.stability.long_runs import Stretch
from lamprey.analysis.stability.tails import FADED, STILL, Tails, centre
from lamprey.engine.leg import Status
from lamprey.errors import InputError
from lamprey.tables.attractors import CYCLE, EQUILIBRIUM, FAILURE, IRREGULAR

SWINGS_OF_IRREGULAR = 500  # before so many, irregular swings may be only the way to a cycle
STEADY = 5e-3  # of its range: the most that a cycle may change while a run gets four times as long
LINEARISED_UP_TO = 500  # states; with more, one matrix costs more than all the runs
STRETCHES_IF_TIMED, STRETCHES_IF_HUGE = 5, 2
LEAST_MISMATCH = 0.01  # swings that are nearer to repeating are never called irregular
STILL_AFTER = 5  # stretches, after which a run that does not move rests, whatever Newton says

STILL_CHANGING = "the run was still changing when the search stopped"
UNDERFLOW = "a species that could recover became too rare to compute"
OUT_OF_FORCING = "a forcing ends too soon; give it `outside: repeat` or `hold`"
TOO_MANY_EVENTS = "carried on, the run passes the limit on timed events and jumps"


@dataclass(frozen=True)
class End:
    """Of one run. Without an orbit it has failed or is undecided, for the given reason."""

    kind: str
    orbit: Orbit | None = None
    reason: str = ""
    absent: frozenset[str] = frozenset()
    lost: frozenset[str] = frozenset()
    """Those of the absent species that the run had."""
    is_neutral: bool = False
    """Whether runs that start beside it may stay beside it, as with a conserved total."""
    equilibrium: Points | None = None
    """Where the run rests, if the model's slopes can be taken."""
    resumption: Resumption | None = None

    @property
    def is_decided(self) -> bool:
        return self.orbit is not None or self.kind == FAILURE

    @property
    def state(self) -> np.ndarray:
        """One on the attractor; its mean, if the run must start over to get there."""
        assert self.orbit is not None
        if self.resumption and not self.resumption.wait:
            return self.resumption.states[0]
        return self.orbit.mean


def undecided(reason: str) -> End:
    return End(IRREGULAR, reason=reason)


def failure(status: str) -> End:
    return End(FAILURE, reason=status)


def is_linearised(dynamics: Dynamics) -> bool:
    return not dynamics.depends_on_time and len(dynamics.states) <= LINEARISED_UP_TO


def ends_of(
    dynamics: Dynamics, time: np.ndarray, history: np.ndarray, given: np.ndarray, most_swings: float
) -> list[End]:
    """Of whole runs, from their `history` as [run, time, state] and their parameters."""
    search = _Search(dynamics, time, Courses.of(history, given), most_swings)
    reason = search.follow()
    ends = [search.ends.get(run) or undecided(reason) for run in range(len(history))]
    for run in search.underflowed():
        ends[run] = undecided(UNDERFLOW)
    return ends


class _Search(Pursuit):
    """Rest is judged as for stability. Swings are watched, stretch by stretch, until they last."""

    def __init__(
        self, dynamics: Dynamics, time: np.ndarray, courses: Courses, most_swings: float
    ) -> None:
        super().__init__(dynamics, time, courses)
        self.parameters, self.most_swings = courses.parameters, most_swings
        self.may_glide &= is_linearised(dynamics)
        self.ends: dict[int, End] = {}
        self.seen: dict[int, list[Orbit]] = {}
        self.swing_times = np.full(len(self.starts), np.nan)
        self.had = dynamics.totals(self.starts)
        self.is_zero = dynamics.totals(self.last) == 0

    def follow(self) -> str:
        """Returns why the runs that have no end yet were given up."""
        dynamics = self.dynamics
        if len(dynamics.states) > LINEARISED_UP_TO:
            stretches = STRETCHES_IF_HUGE
        else:
            stretches = STRETCHES_IF_TIMED if dynamics.depends_on_time else MAX_STRETCHES
        try:
            for stretch in range(stretches + 1):
                if 2 * self.elapsed > dynamics.autonomy.forcings_end:
                    return OUT_OF_FORCING
                if stretch or not dynamics.depends_on_time:  # its events may be yet to come
                    self._find_rest(stretch)
                if stretch:
                    self._watch_swings()
                self._keep_open(self.most_swings)
                if LONGER * self.elapsed > dynamics.autonomy.forcings_end:
                    return OUT_OF_FORCING
                if not len(self.runs) or stretch == stretches:
                    break
                steps = LONGER * self.elapsed
                self.carry_on(dynamics.is_map and stretch >= 2 and steps > MAX_MAP_STEPS)
        except InputError:
            return TOO_MANY_EVENTS
        return STILL_CHANGING

    def _points(
        self, states: np.ndarray, parameters: np.ndarray, peaks: np.ndarray, like: Points | None
    ) -> Points:
        dynamics, span = self.dynamics, self.time[-1]
        return Points.of(dynamics, span, states, parameters, peaks, like, is_linearised(dynamics))

    def _next_stretch(self, glided: dict[int, np.ndarray]) -> Stretch:
        stretch = super()._next_stretch(glided)
        self.is_zero[self.runs] = self.dynamics.totals(stretch.history[:, -1]) == 0
        for run, code in zip(self.runs.tolist(), stretch.status, strict=True):
            if code == Status.STEP_LIMIT:
                self.ends[run] = undecided("carried on, the run used up its steps")
            elif code != Status.OK:
                self.ends[run] = failure(Status(code).name.lower())
        return stretch

    def _keep_open(self, most_swings: float = np.inf) -> None:
        is_open = np.array([run not in self.ends for run in self.runs], bool)
        is_open &= ~(self.elapsed > most_swings * self.swing_times[self.runs])
        self.runs, self.tails = self.runs[is_open], self.tails[is_open]

    def _resumption(self, runs: np.ndarray, tails: Tails) -> Resumption:
        states = self.starts[runs] if self.starts_over else tails.ends.states
        wait, step = self.elapsed if self.starts_over else 0, self.time[1] - self.time[0]
        return Resumption(self.dynamics, states, self.parameters[runs], wait, step)

    def _record(self, run: int, end: End) -> None:
        assert end.orbit is not None
        is_absent, names_of = self.dynamics.totals(end.orbit.high) == 0, self.dynamics.names_of
        lost = names_of(is_absent & (self.had[run] > 0))
        self.ends[run] = replace(end, absent=frozenset(names_of(is_absent)), lost=frozenset(lost))

    def _find_rest(self, stretch: int) -> None:
        runs, tails, has_slopes = self.runs, self.tails, is_linearised(self.dynamics)
        if has_slopes and (is_calm := tails.is_calm & self.is_quiet[runs] & self.holds_past).any():
            self._judge_calm(runs[is_calm], tails[is_calm])
            for run in runs[self.fates.endings[runs] == Ending.RESTS]:
                place = self.fates.equilibria[run : run + 1]
                self._record(run, End(EQUILIBRIUM, Orbit.at(place.states[0]), equilibrium=place))
        if has_slopes and stretch < STILL_AFTER:
            return
        faded = _faded(tails)
        least = STILL * tails.late.farthest_from(0)
        slows_down = tails.late.width <= np.minimum(10 * least, 0.3 * tails.early.width)
        moved = (np.ptp(tails.samples, axis=1) > least) & ~slows_down
        states = np.where(faded, 0, tails.ends.states)
        places = tails.ends.replace(states=states, present=self.dynamics.totals(states) > 0)
        for index in np.flatnonzero((faded | ~moved).all(axis=1) & self.holds_past):
            if runs[index] not in self.ends:
                at_rest = places[index : index + 1] if has_slopes else None
                end = End(EQUILIBRIUM, Orbit.at(states[index]), equilibrium=at_rest)
                self._record(runs[index], end)

    def _watch_swings(self) -> None:
        self._keep_open()
        if not len(self.runs):
            return
        runs, tails = self.runs, self.tails
        swings = tails.swings & self.holds_past
        self.swung[runs] += swings
        # Swings that are plainly dying down are watched only once, to count them.
        dies_down = (tails.late.width <= 0.5 * tails.early.width).all(axis=1)
        is_counted = (self.swung[runs] < 3) | ~np.isnan(self.swing_times[runs])
        if not (is_watched := swings & ~(dies_down & is_counted)).any():
            return
        runs, tails = runs[is_watched], tails[is_watched]
        going_on, span = self._resumption(runs, tails), self.time[-1]
        orbits = watch(going_on, self.swing_times[runs], span, self.elapsed, _faded(tails))
        self.swing_times[runs] = [orbit.swing_time for orbit in orbits]
        self._find_lasting(runs, tails, orbits, going_on)
        self._join_irregular(runs, orbits, going_on)

    def _find_lasting(
        self, runs: np.ndarray, tails: Tails, orbits: list[Orbit], going_on: Resumption
    ) -> None:
        kinds = []
        for run, orbit in zip(runs, orbits, strict=True):
            self.seen[run] = [*self.seen.get(run, [])[-2:], orbit]
            kinds.append(_lasting_kind(self.seen[run], self.elapsed))
        if not len(lasting := np.flatnonzero(kinds)):
            return
        growth, is_neutral = self._at_centres(tails[lasting])
        # About an equilibrium that is only just stable or unstable, any swings seem to last.
        is_too_early = (growth != 0) & (np.abs(growth) * self.elapsed < 5)
        for index, neutral in zip(lasting[~is_too_early], is_neutral[~is_too_early], strict=True):
            end = End(kinds[index], orbits[index], is_neutral=neutral, resumption=going_on[[index]])
            self._record(runs[index], end)

    def _join_irregular(self, runs: np.ndarray, orbits: list[Orbit], going_on: Resumption) -> None:
        """Windows of chaos differ by chance, so a run need only look like one that has lasted."""
        known = {
            self.parameters[run].tobytes(): end
            for run, end in self.ends.items()
            if end.kind == IRREGULAR and end.orbit
        }
        for index, (run, orbit) in enumerate(zip(runs, orbits, strict=True)):
            end = known.get(self.parameters[run].tobytes())
            is_irregular = run not in self.ends and orbit.mismatch > LEAST_MISMATCH
            if is_irregular and end and end.orbit and end.orbit.is_like(orbit):
                self._record(run, replace(end, orbit=orbit, resumption=going_on[[index]]))

    def _at_centres(self, tails: Tails) -> tuple[np.ndarray, np.ndarray]:
        """The growth rate at the equilibrium within the swings, and whether that is neutral."""
        growth = np.full(len(tails.ends), np.nan)
        is_neutral = np.count_nonzero(tails.ends.conserved, axis=(1, 2)) > 0
        if is_linearised(self.dynamics):
            places, found = centre(tails)
            spectrum = Spectrum(places[found])
            growth[found] = spectrum.leading
            is_neutral[found] = (np.abs(spectrum.growth) <= spectrum.neutral).any(axis=1)
            is_neutral[found] |= spectrum.totals > 0
        return growth, is_neutral

    def underflowed(self) -> list[int]:
        """The runs that end as they do only because a species was rounded to 0."""
        is_lost = self.is_zero & (self.had > 0)
        runs = [run for run, end in self.ends.items() if end.orbit and is_lost[run].any()]
        if not runs:
            return []
        lasts = np.array([self.ends[run].state for run in runs])
        step = self.time[1] - self.time[0]
        starts = Resumption(self.dynamics, self.starts[runs], self.parameters[runs], 0, step)
        is_false = was_rounded_away(starts, lasts, is_lost[runs], LONGER * self.time[-1])
        return np.array(runs)[is_false].tolist()


def _faded(tails: Tails) -> np.ndarray:
    """[run, state]: those that are next to nothing, and do not grow."""
    early, late = tails.early.farthest_from(0), tails.late.farthest_from(0)
    return (late < FADED * tails.ends.sizes) & ((late <= 0.9 * early) | (late < 1e-300))


def _lasting_kind(seen: list[Orbit], elapsed: float) -> str:
    """From the last windows of a run, each four times as late as the one before. Empty if none."""
    last = seen[-1]
    if last.repeats:
        return CYCLE if len(seen) > 1 and last.is_same_cycle(seen[-2], STEADY) else ""
    if len(seen) < 3 or not elapsed > SWINGS_OF_IRREGULAR * last.swing_time:
        return ""
    for earlier in seen[:-1]:
        nears_a_repeat = not last.mismatch > np.clip(0.7 * earlier.mismatch, LEAST_MISMATCH, 0.1)
        if nears_a_repeat or earlier.repeats or not last.is_like(earlier):
            return ""
    return IRREGULAR
