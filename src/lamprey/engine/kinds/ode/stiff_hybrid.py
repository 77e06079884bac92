"""A stiff run with lags or events. SciPy takes the steps, and the compiled driver settles them."""

from copy import deepcopy

import numpy as np
from scipy.integrate import BDF

from lamprey.engine.batch import Status
from lamprey.engine.compiler.codegen import WIDTH
from lamprey.engine.kinds.ode.chatter import Chatter
from lamprey.engine.kinds.ode.history import CONSTANT, POOL
from lamprey.engine.kinds.ode.shares import Share
from lamprey.engine.kinds.ode.stiff import Between, Course, solve_stiff
from lamprey.engine.kinds.ode.tableau import POWERS
from lamprey.engine.kinds.ode.workspace import IDLE, Problem, empty_workspace

# A step becomes a polynomial through its values at these shares of it, and at its start.
_SHARES = (1 - np.cos(np.pi * np.arange(1, POWERS) / (POWERS - 1))) / 2
_EXPONENTS = np.arange(POWERS)[::-1]
_FIT = np.linalg.inv(_SHARES[:, None] ** _EXPONENTS[:CONSTANT])
_NO_RUNS = np.zeros(0, np.int64)


def go_on_stiffly(share: Share, problem: Problem, run: int, chatter: Chatter) -> None:
    """From where the compiled driver gave up, since the history before then may be forgotten."""
    time, state = problem.failed_at[run], problem.last[run, : len(problem.species)].copy()
    history, watch = share.hybrid.history, share.hybrid.watch
    pool = {name: getattr(history, name) for name in POOL}
    by_run = [history.cursors, history.chains, watch.truth, watch.fired_at, watch.alarms]
    saved = [array[run].copy() for array in by_run]

    def start() -> Course:
        share.hybrid = share.hybrid._replace(history=history._replace(**deepcopy(pool)))
        for array, value in zip(by_run, saved, strict=True):
            array[run] = value
        return _HybridCourse(share, problem, run, time, state)

    solve_stiff(start, chatter)


class _HybridCourse(Course):
    # It starts again at every discontinuity. LSODA then often fails to see that it is stiff.
    method = BDF

    def __init__(
        self, share: Share, problem: Problem, run: int, time: float, state: np.ndarray
    ) -> None:
        super().__init__(share.system, problem._replace(steps_in_a_turn=0), run)
        self.time, self.state, self._share = time, state, share
        self.threshold *= 1 - problem.rtol  # so that an event at the threshold comes first
        self._last_step: Between | None = None
        self._work = work = empty_workspace(problem, WIDTH)
        self._lane = lane = work.lanes.view(np.recarray)[0]
        lane.run, lane.time, lane.step = run, time, np.inf
        lane.written = problem.times.searchsorted(time, side="right")
        lane.jump = problem.jumps[run].searchsorted(time, side="right")
        work.slabs.y[:, 0], problem.status[run] = state, Status.OK
        share.take_turn(self.problem, _NO_RUNS, work)

    @property
    def until(self) -> float:
        return float(self._lane.until)

    def rows(self, time: float, state: np.ndarray) -> np.ndarray:
        history = self._share.hybrid.history
        delays, past = history.delays[self.run], np.empty(len(history.sources))
        for delay in set(delays.tolist()):
            rows = np.flatnonzero(delays == delay)
            past[rows] = self._sources_before(time, delay, rows[0], state)[history.sources[rows]]
        return np.concatenate([state, np.maximum(past, history.floors)])[:, None]

    def _sources_before(self, time: float, delay: float, row: int, state: np.ndarray) -> np.ndarray:
        history = self._share.hybrid.history
        segments, place = history.segments, history.cursors[self.run, row]
        while time > segments["end"][place] + delay:
            place = segments["next"][place]
        start, end, per_time = segments[place].item()[:3]
        if end < np.inf:
            return history.powers[place] @ ((time - (start + delay)) * per_time) ** _EXPONENTS
        # Within the step, the last step's polynomial gives the change over the delay. BDF
        # predicts with it too, and keeps its steps so short that the prediction is good.
        if self._last_step:
            state = state + (self._last_step(time - delay) - self._last_step(time))
        sources, is_parameter = state[history.states], history.states < 0
        sources[is_parameter] = self.parameters[history.columns[is_parameter]]
        return sources

    def blur(self) -> np.ndarray:
        """An event often leaves a state at 0, where it is no better known than the time is."""
        rates = self.system.rates(self.time, self.rows(self.time, self.state), self.parameters)
        drift = 1e-14 * self.time * np.abs(rates[:, 0])
        return np.where(np.abs(self.state) <= 100 * drift, drift, 0)

    def move(self, between: Between, end: float, state: np.ndarray) -> bool:
        work, step = self._work, end - self.time
        values = between(self.time + _SHARES * step)
        work.powers[:CONSTANT, :, 0] = _FIT @ (values.T - self.state)
        work.powers[CONSTANT, :, 0], work.slabs.new[:, 0] = self.state, state
        work.h[:, 0], self._lane.until = step, end
        self._lane.needs_rates = self.state[state == 0].any()  # it marks a corner in the history
        self._share.take_turn(self.problem, _NO_RUNS, work)
        self.time, self.state = float(self._lane.time), work.slabs.y[:, 0].copy()
        if self._lane.run == IDLE:
            self.status = Status(self.problem.status[self.run])
        is_changed = self._lane.run == IDLE or self.time != end or (self.state != state).any()
        self._last_step = None if is_changed else between
        return bool(is_changed)
