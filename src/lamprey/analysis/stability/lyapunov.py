"""The largest Lyapunov exponent, from the growth of a tangent vector."""

from itertools import pairwise

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.linear import times
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.analysis.stability.delayed_tangent import follow_with_delays
from lamprey.analysis.stability.long_runs import run_on, run_with_events
from lamprey.engine.leg import Status
from lamprey.errors import InputError

SPANS = 10  # the exponent is taken over this many times the run's own span, after one more
MARKS = 32  # in each span: the times at which growth is recorded


def tangent_growth(starts: Points, time: np.ndarray) -> np.ndarray:
    """[run]: the mean growth rate of a small perturbation that keeps the conserved totals."""
    marks = np.linspace(0, (1 + SPANS) * starts.span, (1 + SPANS) * MARKS + 1)
    marks = np.unique(marks.round()) if starts.dynamics.is_map else marks
    exponents = np.full(len(starts), np.nan)
    if marks[-1] > forcings_end(starts.dynamics):
        return exponents
    has_totals = np.any(starts.conserved, axis=(1, 2))
    is_smooth = _never_fires(starts, marks, time)
    for runs in alike(np.column_stack([has_totals, is_smooth])):
        if not is_smooth[runs[0]]:
            continue
        if starts.dynamics.has_delays:
            try:
                logs, status = follow_with_delays(starts[runs], marks, time)
            except InputError:  # its one long run has more jumps in time than the limit
                continue
        else:
            # Rounding leaks into a conserved total, where nothing decays. So it is taken out often.
            logs, status = _follow(starts[runs], marks, 1 if has_totals[runs[0]] else MARKS, time)
        for run, log_growth, outcome in zip(runs, logs, status, strict=True):
            known = np.isfinite(log_growth)
            if outcome == Status.OK and known.all():
                exponents[run] = _slope(marks, log_growth, 1 / (1 + SPANS), 1)
            elif outcome == Status.DIVERGED:
                exponents[run] = _exponential_rate(marks[known], log_growth[known])
    return exponents


def forcings_end(dynamics: Dynamics) -> float:
    """The time past which a forcing refuses to go."""
    written = dynamics.system.written
    used = [read.forcing for name, read in written.readings.items() if name in written.names_in_use]
    ends = [forcing.model_times[-1] for forcing in used if forcing.outside == "refuse"]
    return min(ends, default=np.inf)


def _never_fires(starts: Points, marks: np.ndarray, time: np.ndarray) -> np.ndarray:
    """[run]. The tangent knows nothing of the jump that an event makes."""
    dynamics = starts.dynamics
    if not dynamics.has_events or dynamics.has_timed_events:
        return np.full(len(starts), not dynamics.has_events)
    steps = (1 + SPANS) * len(time)
    stretch = run_with_events(dynamics, starts.states, starts.parameters, marks, steps)
    return np.count_nonzero(stretch.firings > 0, axis=1) == 0


def _slope(marks: np.ndarray, log_growth: np.ndarray, first: float, last: float) -> float:
    """Between two shares of the way."""
    start, end = (round(share * (len(marks) - 1)) for share in (first, last))
    return (log_growth[end] - log_growth[start]) / (marks[end] - marks[start])


def _exponential_rate(marks: np.ndarray, log_growth: np.ndarray) -> float:
    """Steady exponential growth passes any limit, yet has an exponent. A blow-up has none."""
    if len(marks) < MARKS / 2:
        return np.nan
    early, late = _slope(marks, log_growth, 0.2, 0.6), _slope(marks, log_growth, 0.6, 1)
    is_steady = abs(late - early) < 0.02 * late and log_growth[-1] > 100
    return _slope(marks, log_growth, 0.2, 1) if is_steady else np.nan


@np.errstate(all="ignore")
def _follow(
    starts: Points, marks: np.ndarray, stride: int, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log of the growth as [run, mark], and the statuses."""
    dynamics, size = starts.dynamics, starts.states.shape[1]
    parameters = np.hstack([starts.parameters, starts.sizes])
    direction = np.tile(np.random.default_rng(0).uniform(0.5, 1.5, size), (len(starts), 1))
    model_states, tangent, log_growth = slice(size), slice(size, 2 * size), 2 * size
    state = np.hstack([starts.states, direction, np.zeros((len(starts), 1))])
    logs, status = np.full((len(starts), len(marks)), np.nan), np.zeros(len(starts), np.int8)
    for first, last in pairwise([*range(0, len(marks) - 1, stride), len(marks) - 1]):
        # A species that has died out cannot be perturbed back.
        there = dynamics.totals(state[:, model_states]) > 0 if first else starts.had
        direction = np.where(dynamics.rows_of(there), state[:, tangent], 0)
        for chosen, weights in starts.with_totals():
            direction[chosen] -= times(
                weights.transpose(0, 2, 1), times(weights, direction[chosen])
            )
        length = np.linalg.norm(direction, axis=1)
        state[:, tangent] = direction / length[:, None]
        state[:, log_growth] += np.log(length)
        status[(status == Status.OK) & ~(length > 1e-14)] = Status.UNDEFINED
        if not len(runs := np.flatnonzero(status == Status.OK)):
            break
        history, status[runs] = run_on(
            dynamics.with_tangent, state[runs], parameters[runs], marks[first : last + 1]
        )
        state[runs], logs[runs, first : last + 1] = history[:, -1], history[:, :, log_growth]
    return logs, status
