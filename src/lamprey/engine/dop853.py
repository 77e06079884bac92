"""Dormand and Prince's method of order 8 with dense output, on many runs side by side.

Each lane of the [state][lane] arrays holds one run with its own time and step, and takes the next
run when it finishes. Lanes never mix, so a run's result does not depend on its neighbours.
The method and its error estimate are from Hairer, Norsett and Wanner, Solving Ordinary
Differential Equations I, section II.10.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.batch import DIVERGENCE_LIMIT, Status
from lamprey.engine.jit import call_kernel, compiled, helper
from lamprey.engine.tableau import SOLUTION, STAGES, Tableau

LANES = 32
MAX_STEPS = 2_000_000
# Relative control cannot cross the instant at which something starts to flow into an empty or
# all but empty population. At 0, and once steps have shrunk to this share of the time, this holds.
RELAXED_ATOL, TINY_STEP = 1e-12, 1e-8
# A run is stiff if stability has limited this many steps and would limit many more.
STIFF_STEPS, STIFF_STEPS_AHEAD = 2000, 20_000


class Problem(NamedTuple):
    kernel: int
    times: np.ndarray  # [time]
    start: np.ndarray  # [run, state]
    parameters: np.ndarray  # [run, parameter]
    jumps: np.ndarray  # [run, jump]
    species: np.ndarray  # [state], -1 where it is not a population
    threshold: float
    rtol: float
    atol: np.ndarray  # [state]
    uses_time: int
    max_step: float
    out: np.ndarray  # [run, state, time]
    status: np.ndarray  # [run]
    failed_at: np.ndarray  # [run]


_LANE = np.dtype(
    [(name, float) for name in ("time", "step", "until", "just_before")]
    + [(name, np.int64) for name in ("run", "jump", "written", "steps", "stiff_steps")]
)


class Workspace(NamedTuple):
    lanes: np.ndarray  # [lane] of _LANE
    at: np.ndarray  # [lane]: the time of a stage
    parameters: np.ndarray  # [parameter, lane]
    y: np.ndarray  # [state, lane]
    peak: np.ndarray  # [state, lane]: the largest value so far
    h: np.ndarray  # [state, lane]: the step, the same for every state
    k: np.ndarray  # [stage, state, lane]: the rates
    sums: np.ndarray  # [sum, state, lane]: the outputs of the tableau's kernels


def integrate(problem: Problem, tableau: Tableau, runs: np.ndarray) -> None:
    size = len(problem.species)
    rows = [(), (problem.parameters.shape[1],), *[(size,)] * 3, (STAGES, size), (STAGES + 9, size)]
    work = Workspace(np.zeros(LANES, _LANE), *(_aligned((*own, LANES)) for own in rows))
    _integrate(problem, tableau, runs, work)


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    count = math.prod(shape)
    memory = np.zeros(count + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:count].reshape(shape)


@compiled
def _integrate(problem: Problem, tableau: Tableau, runs: np.ndarray, work: Workspace) -> None:
    lanes, at, parameters, y, peak, h, k, sums = work
    size = len(y)
    for index in range(LANES):
        lanes[index].run = -1
    waiting = 0
    while True:
        busy = False
        for index in range(LANES):
            lane = lanes[index]
            if lane.run < 0 and waiting < len(runs):
                _load(problem, runs[waiting], lane, index, y, peak, parameters)
                waiting += 1
            busy |= lane.run >= 0
            for state in range(size):
                h[state, index] = min(lane.step, lane.until - lane.time) if lane.run >= 0 else 0.0
        if not busy:
            return

        for stage in range(STAGES):
            call_kernel(tableau.kernels[stage], h, k, y, sums[stage])
            for index in range(LANES if problem.uses_time else 0):
                # The rates at a jump belong to the next piece: stay just before it.
                lane = lanes[index]
                at[index] = min(lane.time + tableau.nodes[stage] * h[0, index], lane.just_before)
            call_kernel(problem.kernel, at, sums[stage], parameters, k[stage])
        call_kernel(tableau.kernels[STAGES], h, k, y, sums[STAGES:])

        for index in range(LANES):
            if lanes[index].run >= 0:
                _settle(problem, lanes[index], index, y, peak, h[0, index], k, sums)


@helper
def _load(
    problem: Problem,
    run: int,
    lane: Any,
    index: int,
    y: np.ndarray,
    peak: np.ndarray,
    parameters: np.ndarray,
) -> None:
    for state in range(len(y)):
        y[state, index] = peak[state, index] = problem.start[run, state]
        problem.out[run, state, 0] = problem.start[run, state]
    for row in range(len(parameters)):
        parameters[row, index] = problem.parameters[run, row]
    lane.run, lane.time, lane.written = run, problem.times[0], 1
    lane.jump = lane.steps = lane.stiff_steps = 0
    _begin_piece(problem, lane)


@helper
def _begin_piece(problem: Problem, lane: Any) -> None:
    lane.until = min(problem.jumps[lane.run, lane.jump], problem.times[-1])
    lane.just_before = lane.until * (1 - 2.0**-53)  # the float before it
    lane.step = min(0.01 * (problem.times[-1] - lane.time), problem.max_step)
    lane.jump += 1


@helper
def _settle(
    problem: Problem,
    lane: Any,
    index: int,
    y: np.ndarray,
    peak: np.ndarray,
    step: float,
    k: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Accept or reject one lane's step, choose its next, and end its run if it is over."""
    new, errors, dense = sums[SOLUTION], sums[STAGES : STAGES + 2], sums[STAGES + 2 :]
    error = _error(problem, index, y, new, errors, step < TINY_STEP * lane.time)
    factor = min(10.0, max(0.2, 0.9 / np.sqrt(np.sqrt(np.sqrt(error))))) if error == error else 0.2
    share = _share_above_floor(problem, index, y, new, peak) if error <= 1 else 1.0
    lane.step = min(step * (factor if share == 1 else share), problem.max_step)
    lane.steps += 1
    status = Status.OK
    if error <= 1 and share == 1:
        ends_piece = step == lane.until - lane.time
        end = lane.until if ends_piece else lane.time + step
        _write_outputs(problem, lane, index, step, end, y, dense)
        lane.time = end
        lane.stiff_steps += _limited_by_stability(index, step, k, sums)
        if _accept(problem, index, y, new, peak) > DIVERGENCE_LIMIT:
            status = Status.DIVERGED
        elif end == problem.times[-1]:
            for state in range(len(y)):
                problem.out[lane.run, state, -1] = y[state, index]
            lane.run = -1
            return
        elif ends_piece:
            _begin_piece(problem, lane)
            return
    if status == Status.OK:
        ahead = problem.times[-1] - lane.time
        if lane.step <= 1e-15 * lane.time + 1e-300:
            status = _why_stuck(problem, lane, index, y, error)
        elif lane.stiff_steps > STIFF_STEPS and ahead > STIFF_STEPS_AHEAD * lane.step:
            status = Status.STIFF
        elif lane.steps > MAX_STEPS:
            status = Status.STEP_LIMIT
    if status != Status.OK:
        problem.status[lane.run], problem.failed_at[lane.run] = status.value, lane.time
        lane.run = -1


@helper
def _error(
    problem: Problem, index: int, y: np.ndarray, new: np.ndarray, errors: np.ndarray, relax: bool
) -> float:
    """The step's error over its tolerance; NaN if a rate was not a number."""
    fifth = third = 0.0
    for state in range(len(y)):
        before, after = abs(y[state, index]), abs(new[state, index])
        atol = max(problem.atol[state], RELAXED_ATOL if relax or before == 0 else 0.0)
        weight = 1 / (atol + problem.rtol * max(before, after))
        fifth += (errors[0, state, index] * weight) ** 2
        third += (errors[1, state, index] * weight) ** 2
    return 0.0 if fifth == 0 else fifth / np.sqrt((fifth + 0.01 * third) * len(y))


@helper
def _species_total(problem: Problem, species: int, index: int, y: np.ndarray) -> float:
    total = 0.0
    for state in range(len(y)):
        if problem.species[state] == species:
            total += y[state, index]
    return total


@helper
def _share_above_floor(
    problem: Problem, index: int, y: np.ndarray, new: np.ndarray, peak: np.ndarray
) -> float:
    """The share of the step after which a population hits zero or the threshold, or else 1."""
    share = 1.0
    for state in range(len(y)):
        species = problem.species[state]
        if species < 0:
            continue
        before, after = y[state, index], new[state, index]
        if before > 0 and after < -problem.rtol * peak[state, index]:
            share = min(share, before / (before - after) * (1 + 1e-12))
        if problem.threshold > 0:
            before = _species_total(problem, species, index, y) - problem.threshold
            after = _species_total(problem, species, index, new) - problem.threshold
            slack = problem.rtol * problem.threshold
            if before >= 0 and after < -2 * slack:
                share = min(share, (before + slack) / (before - after))
    return share if share == 1 else max(share, 0.01)


@helper
def _write_outputs(
    problem: Problem,
    lane: Any,
    index: int,
    step: float,
    end: float,
    y: np.ndarray,
    dense: np.ndarray,
) -> None:
    first = last = lane.written
    while last < len(problem.times) and problem.times[last] <= end:
        last += 1
    lane.written = last
    out = problem.out[lane.run]
    for point in range(first, last):
        x = (problem.times[point] - lane.time) / step
        for state in range(len(y)):
            value = dense[6, state, index]
            for power in range(5, -1, -1):
                value = value * x + dense[power, state, index]
            value = value * x + y[state, index]
            out[state, point] = 0.0 if value < 0 and problem.species[state] >= 0 else value


@helper
def _accept(
    problem: Problem, index: int, y: np.ndarray, new: np.ndarray, peak: np.ndarray
) -> float:
    """Move to the new state, and return its largest size."""
    largest = 0.0
    for state in range(len(y)):
        value, species = new[state, index], problem.species[state]
        if species >= 0 and (
            value < 0
            or (
                problem.threshold > 0
                and _species_total(problem, species, index, new) < problem.threshold
            )
        ):
            value = 0.0
        y[state, index], peak[state, index] = value, max(peak[state, index], value)
        largest = max(largest, abs(value))
    return largest


@helper
def _limited_by_stability(index: int, step: float, k: np.ndarray, sums: np.ndarray) -> bool:
    """Whether step x the largest eigenvalue, estimated from two stages, is far above 1."""
    rates = states = 0.0
    for state in range(k.shape[1]):
        rates += (k[SOLUTION, state, index] - k[SOLUTION - 1, state, index]) ** 2
        states += (sums[SOLUTION, state, index] - sums[SOLUTION - 1, state, index]) ** 2
    return step**2 * rates > 2.5**2 * states


@helper
def _why_stuck(problem: Problem, lane: Any, index: int, y: np.ndarray, error: float) -> Status:
    """The step is too small to move time on. Unless the cause is plain, try the other solver."""
    now = at_start = 0.0
    for state in range(len(y)):
        now = max(now, abs(y[state, index]))
        at_start = max(at_start, abs(problem.start[lane.run, state]))
    if now > 1e4 * max(at_start, 1.0):
        return Status.DIVERGED
    return Status.UNDEFINED if error != error else Status.STIFF
