"""Carry runs on, twice as long each time, until it is plain where each ends."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.ends.carried import SAMPLES, Carried
from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.growth import keeps_growing
from lamprey.analysis.ends.rest import Centres, centres_of, resting_place
from lamprey.analysis.ends.swings import Swings
from lamprey.analysis.ends.tails import Tails
from lamprey.analysis.ends.tolerances import TOLERANCE, Patience
from lamprey.analysis.ends.underflow import was_rounded_away
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.newton import are_same, solve
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.engine.leg import Status
from lamprey.engine.simulation import blocks
from lamprey.errors import InputError

E_FOLDINGS = 5  # of a centre's growth or decay: until then, any swings about it seem to last


def ends_of(
    dynamics: Dynamics, span: float, starts: np.ndarray, parameters: np.ndarray, patience: Patience
) -> Ends:
    """Of runs without noise, disturbance or chance, from [run, state] and [run, parameter]."""
    states, size = np.nan_to_num(starts, posinf=0, neginf=0), len(dynamics.states)
    ends = Ends.open(Points.of(dynamics, span, states, parameters, np.abs(states), None, False))
    matrix = size * size if size <= patience.most_linearised else 0
    for block in blocks(len(starts), len(dynamics.system.rows) * SAMPLES + matrix):
        runs, loop = np.arange(block.start, block.stop), _Loop(ends.starts[block], patience)
        loop.run(starts[block])
        ends.adopt(runs, loop.ends)
        if len(doubted := runs[loop.swings.transients(loop.ends)]):
            longer = replace(patience, swings_of_irregular=np.inf)
            again = ends_of(dynamics, span, starts[doubted], parameters[doubted], longer)
            again.verdicts[again.verdicts == Verdict.OPEN] = Verdict.TRANSIENT
            ends.adopt(doubted, again)
    is_all_in_state = not (dynamics.has_delays or dynamics.depends_on_time)
    stopped = np.flatnonzero(ends.have(Verdict.OUT_OF_STEPS))
    if len(stopped) and is_all_in_state and patience.restarts:
        fewer = replace(patience, restarts=patience.restarts - 1)
        again = ends_of(dynamics, span, ends.last[stopped], parameters[stopped], fewer)
        again.verdicts[again.status == Status.STEP_LIMIT] = Verdict.OUT_OF_STEPS
        ends.adopt(stopped, again)
    return ends


class _Loop:
    def __init__(self, starts: Points, patience: Patience) -> None:
        self.dynamics, self.patience = starts.dynamics, patience
        self.ends, self.swings = Ends.open(starts), Swings(len(starts))
        self.is_huge = len(self.dynamics.states) > patience.most_linearised
        self.is_timed = ~self.dynamics.becomes_autonomous(starts.span, starts.parameters)
        self.has_slopes = ~self.is_timed & (not self.is_huge)
        self.neighbours = np.full(starts.states.shape, np.nan)  # the equilibria last found
        self.swinging: list[Tails] = []

    def run(self, states: np.ndarray) -> None:
        ends, forcings_end = self.ends, self.dynamics.autonomy.forcings_end
        self.carried = carried = Carried(ends, states)
        first_peaks = ends.peaks.copy()
        if self.dynamics.is_large and self.has_slopes.any():
            ends.seek_totals()
        try:
            for doubling in range(self.patience.most_doublings + 1):
                if 2 * carried.time > forcings_end:
                    self._leave(carried.tails, Verdict.OUT_OF_FORCING)
                    break
                carried.keep(self._judge(doubling))
                if not len(carried.tails):
                    break
                carried.double()
        except InputError:
            is_open = ends.verdicts[carried.tails.runs] == Verdict.OPEN
            self._leave(carried.tails[is_open], Verdict.TOO_MANY_EVENTS)
        has_soared = ends.have(Verdict.GROWS, Verdict.BLOWS_UP, Verdict.FAILS)
        ends.peaks[has_soared] = first_peaks[has_soared]  # later ones are no units to work in
        self._doubt_underflows()
        self._judge_spirals()

    def _judge(self, doubling: int) -> np.ndarray:
        """Returns which of the carried runs are to go on."""
        ends, patience, all_tails = self.ends, self.patience, self.carried.tails
        tells, runs = self._is_telling(all_tails, doubling), all_tails.runs
        is_smooth = self.has_slopes[runs] & ~ends.fires[runs]
        if (is_calm := tells & is_smooth & all_tails.is_calm).any():
            self._judge_calm(all_tails[is_calm])
        if not (goes_on := ends.verdicts[runs] == Verdict.OPEN).any():
            return goes_on

        tails, tells, is_smooth = all_tails[goes_on], tells[goes_on], is_smooth[goes_on]
        swings, is_last = self.swings.count(tails), self._is_last(tails.runs, doubling)
        self.swinging.append(tails[swings & is_smooth])
        # Newton's method sees further than samples do, so it has long had the only say.
        has_waited = ~is_smooth | is_last | (doubling >= patience.doublings_without_newton)
        if (is_still := tells & has_waited & tails.is_still).any():
            self._judge_still(tails[is_still])
        is_due = tells & swings & ~is_still & ~tails.dies_down
        is_due &= self.swings.counts[tails.runs] >= patience.fewest_swings
        if not patience.names_swings:
            keeps_firing = self.carried.fired[tails.runs] >= patience.firing_stretches
            ends.verdicts[tails.runs[keeps_firing & ~is_still]] = Verdict.SWINGS
            is_due &= is_smooth
            is_due[is_due] = self._judge_by_centres(tails[is_due])
        if is_due.any():
            self._judge_by_windows(tails[is_due], is_last[is_due])

        is_open = ends.verdicts[tails.runs] == Verdict.OPEN
        if (is_left := is_open & is_last).any():
            self._give_up(tails[is_left], (swings & is_smooth)[is_left])
        goes_on[goes_on] = is_open & ~is_last
        return goes_on

    def _is_telling(self, tails: Tails, doubling: int) -> np.ndarray:
        """A tail is not, while the past or a change at a given time is still to act."""
        autonomy, parameters, time = (
            self.dynamics.autonomy,
            tails.ends.parameters,
            self.carried.time,
        )
        has_met_all = (doubling >= 2) & (autonomy.last_first_firing(parameters) <= time / 4)
        is_over = autonomy.holds_from(time / 4, parameters)
        return np.where(self.is_timed[tails.runs], has_met_all, is_over) & (
            tails.ends.longest_delay <= time / 2
        )

    def _is_last(self, runs: np.ndarray, doubling: int) -> np.ndarray:
        patience = self.patience
        most = np.where(
            self.is_timed[runs], patience.doublings_without_newton, patience.most_doublings
        )
        if self.is_huge or (self.dynamics.is_map and 2 * self.carried.time > patience.most_steps):
            most = np.minimum(most, patience.fewest_doublings)
        return (doubling >= most) | (self.swings.counts[runs] >= patience.most_swings)

    def _judge_calm(self, tails: Tails) -> None:
        runs, ends = tails.runs, self.carried.with_totals(tails)
        places, rests = resting_place(tails, ends, self.carried.time, self.neighbours[runs])
        self.neighbours[runs] = places.states
        self.ends.rest(runs[rests], places.states[rests])
        self.ends.judge_at(runs[rests], places[rests])

    def _judge_still(self, tails: Tails) -> None:
        """Samples can miss a brief season or what an event does, but a course cannot."""
        runs, ends = tails.runs, self.ends
        may_flash = self.is_timed[runs] | ends.fires[runs]
        self._watch(tails[may_flash])
        flashes = np.zeros(len(runs), bool)
        flashes[may_flash] = [not self.swings.seen[run][-1].is_still for run in runs[may_flash]]
        for run, place in zip(runs[flashes], self.carried.places(tails)[flashes], strict=True):
            self._enter(run, place, self.swings.verdict(run, np.inf))
        states = np.where(tails.faded, 0, tails.ends.states)
        ends.rest(runs[~flashes], states[~flashes])
        if (is_smooth := self.has_slopes[runs] & ~may_flash).any():
            runs, states = runs[is_smooth], states[is_smooth]
            places, found = solve(ends.points(runs, states))
            found &= are_same(places.states, states, places.sizes, 100 * TOLERANCE.still)
            ends.judge_at(runs[found], places[found])

    def _judge_by_centres(self, tails: Tails) -> np.ndarray:
        """Swings about no stable equilibrium need no name. Returns which of the others need one."""
        has_many = self.swings.counts[tails.runs] >= self.patience.swings_of_irregular
        if not (is_due := tails.is_steady | has_many).any():
            return is_due
        runs, centres = tails.runs[is_due], self._centres(tails[is_due])
        is_ripe = ~self._is_too_early(centres)
        lasts = is_ripe & (centres.growth >= 0) & ~centres.may_settle
        self.ends.verdicts[runs[lasts]] = Verdict.SWINGS
        self._enter_centres(runs, centres, lasts)
        is_due[is_due] = is_ripe & ~lasts
        return is_due

    def _judge_by_windows(self, tails: Tails, is_last: np.ndarray) -> None:
        self._watch(tails)
        wanted = self.patience.swings_of_irregular
        verdicts = np.array([self.swings.verdict(run, wanted) for run in tails.runs])
        if not (lasts := verdicts != Verdict.OPEN).any():
            return
        tails, verdicts, is_last = tails[lasts], verdicts[lasts], is_last[lasts]
        runs, is_sure = tails.runs, np.ones(len(tails), bool)
        is_smooth = self.has_slopes[runs] & ~self.ends.fires[runs]
        if is_smooth.any():
            centres = self._centres(tails[is_smooth])
            # Chaos that surrounds a stable equilibrium mostly ends there.
            may_end = centres.may_settle & ((verdicts == Verdict.WANDERS) & ~is_last)[is_smooth]
            is_sure[is_smooth] = ~self._is_too_early(centres) & ~may_end
            self._enter_centres(runs[is_smooth], centres, is_sure[is_smooth])
        if not is_smooth.all() and not self.is_huge:
            totals = self.carried.with_totals(tails[~is_smooth]).conserved
            self.ends.is_neutral[runs[~is_smooth]] = totals.any(axis=(1, 2))
        places = self.carried.places(tails)
        for index in np.flatnonzero(is_sure):
            self._enter(runs[index], places[index], verdicts[index])

    def _give_up(self, tails: Tails, swings: np.ndarray) -> None:
        self._leave(tails, Verdict.OPEN)
        rises = self.carried.risen[tails.runs] >= self.patience.fewest_doublings
        grows = keeps_growing(tails, rises, self.carried.time)
        self.ends.verdicts[tails.runs[grows]] = Verdict.GROWS
        if (swings := swings & ~grows).any():
            self._enter_centres(tails.runs[swings], self._centres(tails[swings]), swings[swings])
        creeps = self.has_slopes[tails.runs] & ~grows & ~swings
        if self.dynamics.is_map and not self.dynamics.has_events and creeps.any():
            self._judge_creeping(tails[creeps])

    def _judge_creeping(self, tails: Tails) -> None:
        """A map that only creeps moves as an ODE whose rates are its changes, in long steps."""
        flow, last = self.dynamics.as_flow, tails.ends
        ends = ends_of(flow, self.carried.time, last.states, last.parameters, self.patience)
        self.ends.verdicts[tails.runs[ends.have(Verdict.GROWS, Verdict.BLOWS_UP)]] = Verdict.GROWS
        rests = np.flatnonzero((ends.verdicts == Verdict.RESTS) & ends.is_judged)
        runs = tails.runs[rests]
        self.ends.peaks[runs] = np.maximum(self.ends.peaks[runs], ends.peaks[rests])
        places, found = solve(self.ends.points(runs, ends.last[rests]))
        found &= Spectrum(places).leading <= 0
        self.ends.rest(runs[found], places.states[found])
        self.ends.judge_at(runs[found], places[found])

    def _watch(self, tails: Tails) -> None:
        self.swings.watch(self.carried.batch, self.carried.places(tails), tails)

    def _centres(self, tails: Tails) -> Centres:
        return centres_of(tails, self.carried.with_totals(tails))

    def _is_too_early(self, centres: Centres) -> np.ndarray:
        return (centres.growth != 0) & (np.abs(centres.growth) * self.carried.time < E_FOLDINGS)

    def _enter(self, run: int, place: int, verdict: Verdict) -> None:
        if verdict is not Verdict.OPEN:
            self.ends.swing(run, verdict, self.swings.seen[run][-1], (self.carried.batch, place))

    def _enter_centres(self, runs: np.ndarray, centres: Centres, which: np.ndarray) -> None:
        self.ends.centre_growth[runs[which]] = centres.growth[which]
        self.ends.is_neutral[runs[which]] = centres.is_neutral[which]
        is_judged = which & (centres.growth >= 0)
        self.ends.judge_at(runs[is_judged], centres.places[is_judged])

    def _leave(self, tails: Tails, verdict: Verdict) -> None:
        levels, ends = self.dynamics.levels(tails.late.samples.transpose(0, 2, 1)), self.ends
        ends.verdicts[tails.runs] = verdict
        ends.low[tails.runs], ends.high[tails.runs] = levels.min(axis=1), levels.max(axis=1)

    def _doubt_underflows(self) -> None:
        """A run does not truly end without a species that was only rounded to 0."""
        ends, carried = self.ends, self.carried
        is_lost = carried.is_zero & (self.dynamics.totals(ends.peaks) > 0)
        has_end = ends.have(Verdict.RESTS, Verdict.REPEATS, Verdict.WANDERS)
        if len(runs := np.flatnonzero(has_end & is_lost.any(axis=1))):
            runs = runs[was_rounded_away(ends, runs, is_lost[runs], carried.elapsed[runs])]
            ends.verdicts[runs], ends.is_judged[runs] = Verdict.UNDERFLOWS, False

    def _judge_spirals(self) -> None:
        """A run that swings ever wider until it is lost was still circling its equilibrium."""
        ends = self.ends
        is_lost = ends.have(Verdict.GROWS, Verdict.BLOWS_UP, Verdict.FAILS, Verdict.UNDERFLOWS)
        for tails in reversed(self.swinging):
            if (is_due := (is_lost & ~ends.is_judged)[tails.runs]).any():
                tails = tails[is_due]
                last = (
                    tails.ends
                )  # in the units of that time, since the peaks may since have soared
                points = Points.of(
                    self.dynamics,
                    last.span,
                    last.states,
                    last.parameters,
                    last.sizes * self.dynamics.rows_of(last.had),
                )
                centres = centres_of(tails, points)
                self._enter_centres(tails.runs, centres, centres.growth >= 0)
