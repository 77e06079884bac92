"""Runs that are carried on together, and sampled as they go."""

import numpy as np

from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.growth import blew_up
from lamprey.analysis.ends.tails import Stretch, Tails
from lamprey.analysis.ends.tolerances import CALM, TOLERANCE
from lamprey.analysis.equilibria.points import Points
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Status

SAMPLES = 96  # of each stretch
# Uneven times from 1 to 2, which no cycle can keep in step with.
_JITTER = np.append(np.random.default_rng(0).random(SAMPLES - 1), 0)
_STRETCH = 1 + (np.arange(1, SAMPLES + 1) - _JITTER) / SAMPLES
_OUTSET = np.geomspace(1e-6, 0.25, 24)  # of the first span, for the peaks of a quick start


class Carried:
    """`batch` and `tails` hold the runs that go on, in one order. Other arrays are of all.

    It enters in `ends` what the runs go through, and the verdict on each that fails.
    """

    tails: Tails

    def __init__(self, ends: Ends, states: np.ndarray) -> None:
        self.ends, self.dynamics, count = ends, ends.dynamics, len(ends)
        names = [*self.dynamics.system.parameters, *self.dynamics.states]
        values = dict(zip(names, np.hstack([ends.starts.parameters, states]).T, strict=True))
        self.batch = Batch.start(self.dynamics.counting, values, np.zeros(count, int), CALM)
        self.elapsed, self.firings = np.zeros((2, count))
        self.fired = np.zeros(count, int)  # in so many stretches in a row
        self.risen = np.zeros(states.shape, int)  # to a new peak, in so many stretches in a row
        self.is_zero = np.zeros(ends.starts.present.shape, bool)

        runs, span = np.arange(count), max(ends.starts.span, 4 * self.dynamics.is_map)
        parts = (span * shares for shares in (_OUTSET, _STRETCH / 4, _STRETCH / 2))
        outset, early, late = self._advance(runs, *parts)
        is_ok = self.batch.status == Status.OK
        ends.peaks[is_ok] = np.maximum.reduce([ends.peaks, outset.size, early.size])[is_ok]
        self._take_in(runs, early, late)

    @property
    def time(self) -> float:
        return self.batch.time

    def double(self) -> None:
        runs = self.tails.runs
        self._take_in(runs, self.tails.late, *self._advance(runs, self.time * _STRETCH))
        self.ends.verdicts[runs[self.ends.status[runs] == Status.STEP_LIMIT]] = Verdict.OUT_OF_STEPS

    def keep(self, is_kept: np.ndarray) -> None:
        """The batch is copied even if all are kept, since ends may refer to it as it is."""
        self.batch, self.tails = self.batch.take(np.flatnonzero(is_kept)), self.tails[is_kept]

    def places(self, tails: Tails) -> np.ndarray:
        """In the batch."""
        return self.tails.runs.searchsorted(tails.runs)

    def with_totals(self, tails: Tails) -> Points:
        points = self.ends.points(tails.runs, tails.ends.states)
        if not self.dynamics.has_delays or self.dynamics.depends_on_time:
            return points
        # Only at the start is it known what a total has on its way, unless an event has changed it.
        has_fired, starts = self.firings[tails.runs, None] > 0, self.ends.starts.states[tails.runs]
        return points.replace(anchors=np.where(has_fired, points.states, starts))

    def _advance(self, runs: np.ndarray, *parts: np.ndarray) -> list[Stretch]:
        """A stretch for each array of times."""
        size = len(self.dynamics.states)
        wanted = [np.ceil(part) if self.dynamics.is_map else part for part in parts]
        rows = self.batch.advance(times := np.unique(np.concatenate(wanted)))
        columns = [
            slice(times.searchsorted(one[0]), times.searchsorted(one[-1]) + 1) for one in wanted
        ]
        if self.dynamics.state_triggers.any():
            before = rows[:, size, columns[-2].stop - 1] if parts[1:] else self.firings[runs]
            self.ends.fires[runs] = fires = rows[:, size, -1] > before
            self.fired[runs] = np.where(fires, self.fired[runs] + 1, 0)
            self.firings[runs] = rows[:, size, -1]
        return [Stretch.of(rows[:, :size, part]) for part in columns]

    def _take_in(self, runs: np.ndarray, early: Stretch, late: Stretch) -> None:
        ends, batch, dynamics = self.ends, self.batch, self.dynamics
        ends.status[runs], is_ok = batch.status, batch.status == Status.OK
        if not is_ok.all():
            ends.verdicts[runs[~is_ok]] = Verdict.FAILS
            is_stopped = batch.status == Status.STEP_LIMIT
            ends.last[runs[is_stopped]] = dynamics.states_in(batch)[is_stopped]
            diverged = np.flatnonzero(batch.status == Status.DIVERGED)
            is_sudden = blew_up(dynamics, batch, diverged)
            ends.verdicts[runs[diverged]] = Verdict.GROWS
            ends.verdicts[runs[diverged[is_sudden]]] = Verdict.BLOWS_UP
            self.batch = batch.take(np.flatnonzero(is_ok))
            runs, early, late = runs[is_ok], early.of_runs(is_ok), late.of_runs(is_ok)
        rises = late.size > (1 + TOLERANCE.steady) * ends.peaks[runs]
        self.risen[runs] = np.where(rises, self.risen[runs] + 1, 0)
        ends.peaks[runs] = np.maximum(ends.peaks[runs], late.size)
        ends.last[runs] = last = late.samples[:, :, -1].copy()
        self.elapsed[runs], self.is_zero[runs] = batch.time, dynamics.totals(last) == 0
        self.tails = Tails(runs, ends.points(runs, last, seek_totals=False), early, late)
