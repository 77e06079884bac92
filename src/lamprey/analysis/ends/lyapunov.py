"""The largest Lyapunov exponent, from the growth of a tangent vector."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from lamprey.analysis.ends.tolerances import CALM
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.linear import times
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Status
from lamprey.engine.system import System
from lamprey.engine.variational import with_tangents
from lamprey.errors import InputError

SPANS = 10  # the exponent is taken over this many times the run's own span, after one more
MARKS = 32  # in each span: the times at which growth is recorded


def tangent_growth(starts: Points) -> np.ndarray:
    """[run]: the mean growth rate of a small perturbation that keeps the conserved totals."""
    dynamics, exponents = starts.dynamics, np.full(len(starts), np.nan)
    marks = np.linspace(0, (1 + SPANS) * starts.span, (1 + SPANS) * MARKS + 1)
    marks = np.unique(marks.round()) if dynamics.is_map else marks
    if marks[-1] > dynamics.autonomy.forcings_end:
        return exponents
    has_totals = np.any(starts.conserved, axis=(1, 2))
    for runs in alike(has_totals[:, None]):
        # Rounding leaks into a conserved total, where nothing decays. So it is taken out often.
        stride = 1 if has_totals[runs[0]] else MARKS
        if stride == 1 and dynamics.has_delays and dynamics.depends_on_time:
            continue  # it cannot be taken out of the past, and would hide a fading
        try:
            logs, status = _follow(starts[runs], marks, stride)
        except InputError:  # it has more jumps in time than the limit
            continue
        for run, log_growth, outcome in zip(runs, logs, status, strict=True):
            known = np.isfinite(log_growth)
            if outcome == Status.OK and known.all():
                exponents[run] = _slope(marks, log_growth, 1 / (1 + SPANS), 1)
            elif outcome == Status.DIVERGED:
                exponents[run] = _exponential_rate(marks[known], log_growth[known])
    return exponents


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
def _follow(starts: Points, marks: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The log of the growth as [run, mark], and the statuses."""
    dynamics, (count, size) = starts.dynamics, starts.states.shape
    system, own = _with_tangent(dynamics), len(dynamics.counting.states)
    tangent, log_size = slice(own, own + size), 2 * own
    state, sizes = np.zeros((count, 2 * own + 1)), np.ones((count, own))
    state[:, :size], sizes[:, :size] = starts.states, starts.sizes
    state[:, tangent] = np.random.default_rng(0).uniform(0.5, 1.5, size) / np.sqrt(size)
    parameters = np.column_stack([starts.parameters, sizes, _pace(starts)])
    batch = Batch.at(system, state, parameters, CALM, marks[-1])
    logs, lengths = np.full((2, count, len(marks)), np.nan)
    for first, last in pairwise([*range(0, len(marks) - 1, stride), len(marks) - 1]):
        if not dynamics.has_delays:
            is_there = dynamics.ordinary | (batch.state[:, :size] > 0)
            direction = _within_totals(starts, np.where(is_there, batch.state[:, tangent], 0))
            length = np.linalg.norm(direction, axis=1)
            length[length < 1e-14] = np.nan  # nothing is left to perturb
            batch.state[:, tangent] = direction / length[:, None]
            batch.state[:, log_size] += np.log(length)
        rows = batch.advance(marks[first : last + 1])
        # The tangent does not know that it would bring on an event sooner or later.
        has_fired = (rows[:, size:own] > 0).any(axis=1)
        logs[:, first : last + 1] = np.where(has_fired, np.nan, rows[:, log_size])
        lengths[:, first : last + 1] = np.abs(rows[:, tangent]).max(axis=1)
        if np.isnan(logs[:, last]).all():
            break
    # With a past, where it fades faster than the log size can follow, the tangent shrinks too.
    has_faded = ~(lengths[:, -len(marks) // 10 :] > 1e-6).any(axis=1) & np.isfinite(logs[:, -1])
    logs[has_faded] += np.log(np.where(lengths > 1e-80, lengths, np.nan)[has_faded])
    return logs, batch.status


def _within_totals(points: Points, direction: np.ndarray) -> np.ndarray:
    for chosen, weights in points.with_totals():
        direction[chosen] -= times(weights.transpose(0, 2, 1), times(weights, direction[chosen]))
    return direction


def _pace(starts: Points) -> np.ndarray:
    """[run]: a rate of the model's, but none that would make the equations stiff."""
    if not starts.dynamics.has_delays:
        return np.zeros(len(starts))
    slopes = starts.slopes()
    rates = np.abs(slopes.now).sum(axis=2) + np.abs(slopes.lagged).sum(axis=2)
    fastest = np.nan_to_num(rates, posinf=0).max(axis=1)
    return np.clip(fastest / 4, 10 / starts.span, 1000 / starts.span)


@lru_cache(maxsize=32)
def _with_tangent(dynamics: Dynamics) -> System:
    return with_tangents(dynamics.counting)
