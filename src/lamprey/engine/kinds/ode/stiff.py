"""One stiff run, by SciPy's LSODA with the analytic Jacobian."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from lamprey.engine.batch import DIVERGENCE_LIMIT, Status
from lamprey.engine.kinds.ode.step_control import EXPLOSIVE
from lamprey.engine.kinds.ode.workspace import Problem
from lamprey.engine.system import System

MAX_STEPS = 200_000
STEPS_BETWEEN_REVIEWS = 2000  # of whether a tolerance is below the rounding error
# Shares of a state's largest magnitude. It may fall far below that, so the first is strict.
# The second is for an empty population, and for getting past a point at which the solver stalls.
STRICT_ATOL, RELAXED_ATOL = 1e-22, 1e-12


def solve_stiff(system: System, problem: Problem, run: int) -> tuple[Status, float]:
    """Write the run's output again from its start. Returns its status and when it failed."""
    sizes = problem.sizes[run]
    unseen = sizes == 0
    outcome = _solve(system, problem, run)
    if sizes[unseen].any():  # their tolerances were guesses, and their sizes are now known
        outcome = _solve(system, problem, run)
    return outcome


def _solve(system: System, problem: Problem, run: int) -> tuple[Status, float]:
    times, out, parameters = problem.times, problem.out[run], problem.parameters[run]
    time, state, written, steps = times[0], problem.start[run].copy(), 1, 0
    sizes, is_population = problem.sizes[run], system.species >= 0
    floor = np.where(is_population, 0.0, -np.inf)

    stalled, noise = False, np.zeros(len(state))
    while time < times[-1]:
        until = min(problem.jumps[run][problem.jumps[run] > time][0], times[-1])
        scale = np.where(sizes > 0, sizes, sizes.max() or 1.0)
        least = np.where(is_population, 0, STRICT_ATOL * scale)
        strict = np.maximum.reduce([problem.atol, least, noise])
        relaxed = np.maximum(strict, RELAXED_ATOL * scale)
        # The rows that must not fall below a level: each population, and each species as a whole.
        limits = [([row], -100 * relaxed[row]) for row in np.flatnonzero(is_population).tolist()]
        if problem.threshold:
            limits += [(rows, problem.threshold) for rows in system.members.values()]
        tolerance = np.where(stalled | (is_population & (state == 0)), relaxed, strict)
        solver = _start(system, problem, parameters, state, time, until, tolerance)
        emptied: list[int] = []
        while time < until and not emptied and (noise <= tolerance).all():
            between = _step(solver, until)
            if between is None or not np.abs(solver.y).max() <= DIVERGENCE_LIMIT:
                if stalled:
                    rates = system.rates(time, state[:, None], parameters)[:, 0]
                    return _why_stuck(solver.y, state, rates * time), time
                stalled = True
                break
            if (steps := steps + 1) > MAX_STEPS:
                return Status.STEP_LIMIT, time
            end = solver.t
            for rows, level in limits:
                if state[rows].sum() > level and between(end)[rows].sum() < level:
                    end, emptied = _crossing(between, rows, level, time, end), rows
            last = int(np.searchsorted(times, end, side="right"))
            if last > written:
                out[:, written:last] = np.maximum(between(times[written:last]), floor[:, None])
            time, state, written = end, np.maximum(between(end), floor), last
            state[emptied] = 0
            np.maximum(sizes, np.abs(state), out=sizes)
            if steps % STEPS_BETWEEN_REVIEWS == 0:
                noise = _noise(system, problem, time, state, parameters)
        else:  # it got to the piece's end, or must start again for another reason than a stall
            stalled = False
    out[:, -1] = state
    return Status.OK, np.nan


def _noise(
    system: System, problem: Problem, time: float, state: np.ndarray, parameters: np.ndarray
) -> np.ndarray:
    """The rounding error of each signed state that is too small to be solved more finely."""
    terms = system.rate_terms(time, state[:, None], parameters)[:, 0]
    slopes = np.abs(np.diag(system.jacobian(time, state[:, None], parameters)[0]))
    noise = 1e-14 * terms * time / (1 + np.nan_to_num(slopes) * time)
    return np.where((system.species < 0) & (noise > problem.rtol * np.abs(state)), noise, 0)


def _why_stuck(attempt: np.ndarray, state: np.ndarray, rates_by_time: np.ndarray) -> Status:
    is_exploding = (np.sign(state) * rates_by_time > EXPLOSIVE * np.abs(state)) & (state != 0)
    if is_exploding.any() or (np.abs(attempt) > DIVERGENCE_LIMIT).any():
        return Status.DIVERGED
    return Status.STEP_LIMIT if np.isfinite(attempt).all() else Status.UNDEFINED


def _start(
    system: System,
    problem: Problem,
    parameters: np.ndarray,
    state: np.ndarray,
    start: float,
    until: float,
    atol: np.ndarray,
) -> LSODA:
    just_before = np.nextafter(until, -np.inf)

    def jacobian(time: float, y: np.ndarray) -> np.ndarray:
        # The slope of a root is infinite at 0. It only guides the iteration, so any will do.
        slopes = system.jacobian(min(time, just_before), y[:, None], parameters)[0]
        return np.where(np.isfinite(slopes), slopes, 0)

    # It starts with a method for mild problems, which fails if its first step is long.
    fastest = np.abs(np.diag(jacobian(start, state))).max()
    is_stiff = fastest * (until - start) > 1 and fastest * start < 1e12 and state.all()
    return LSODA(
        lambda time, y: system.rates(min(time, just_before), y[:, None], parameters)[:, 0],
        start,
        state,
        until,
        first_step=0.1 / fastest if is_stiff else None,
        jac=jacobian,
        rtol=max(problem.rtol / 10, 1e-13),  # its lower order needs the margin
        atol=atol,
        max_step=problem.max_step,
    )


def _step(solver: LSODA, until: float) -> Callable[..., np.ndarray] | None:
    """Take a step and return the state within it, or None if the solver is stuck."""
    before = solver.t
    if until - before < 1e-13 * until + 1e-200:  # a piece too short for LSODA to start on
        solver.t = until
        return lambda at: np.multiply.outer(solver.y, np.ones_like(at))
    with warnings.catch_warnings(action="ignore"):  # the status reports it
        solver.step()
    return solver.dense_output() if solver.status != "failed" and solver.t > before else None


def _crossing(
    between: Callable[..., np.ndarray], rows: list[int], level: float, start: float, end: float
) -> float:
    def excess(time: float) -> float:
        return between(time)[rows].sum() - level

    return brentq(excess, start, end) if excess(start) > 0 else start
