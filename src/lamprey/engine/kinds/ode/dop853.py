"""Dormand and Prince's method of order 8 with dense output, on many runs side by side.

Each lane of the [state][lane] arrays holds one run with its own time and step, and takes the next
run when it finishes. Lanes never mix, so a run's result does not depend on its neighbours.
The arithmetic of a step is in kernels that work on all lanes; the decisions are here.
The method and its error estimate are from Hairer, Norsett and Wanner, Solving Ordinary
Differential Equations I, section II.10.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.batch import DIVERGENCE_LIMIT, Status
from lamprey.engine.compiler.jit import BLOCK, call_kernel, compiled, helper, polynomial_block
from lamprey.engine.kinds.ode import step_control as control
from lamprey.engine.kinds.ode.step_control import (
    DENSE,
    ERRORS,
    NEW,
    PEAK,
    RATES,
    SLABS,
    STAGE_STATES,
    TERMS,
    Y,
)
from lamprey.engine.kinds.ode.tableau import STAGES, Tableau, dop853_tableau

LANES = 32
MAX_STEPS = 2_000_000
VANISHED = 1e-200  # a smaller population is 0: subnormal numbers would slow every lane
# A run is stiff if stability has limited this many steps, and a quarter of all, and would limit so
# many more that the stiff solver, at some hundred times the cost of a step, is worth it.
STIFF_STEPS, STIFF_STEPS_AHEAD = 2000, 200_000


class Problem(NamedTuple):
    kernel: int
    rate_terms: int  # the address of a kernel, or 0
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
    sizes: np.ndarray  # [run, state]: the largest magnitudes of a run that was given up


_LANE = np.dtype(
    [(name, float) for name in ("time", "step", "until")]
    + [(name, np.int64) for name in ("run", "jump", "written", "steps", "stiff_steps")]
)


class _Workspace(NamedTuple):
    judge: int  # the address of the step control
    lanes: np.ndarray  # [lane] of _LANE
    spare: np.ndarray  # [2, BLOCK]: the times and the values of a last, partial block of output
    at: np.ndarray  # [lane]: the time of a stage
    parameters: np.ndarray  # [parameter, lane]
    h: np.ndarray  # [state, lane]: the step, the same for every state
    slabs: np.ndarray  # [slab, state, lane]
    settings: np.ndarray  # [2, lane]: the parameters of the step control
    verdict: np.ndarray  # [5, lane]: its outputs


def integrate(problem: Problem, runs: np.ndarray) -> None:
    size = len(problem.species)
    rows = [(), problem.parameters.shape[1:], (size,), (SLABS, size), (2,), (5,)]
    work = _Workspace(
        control.step_control(tuple(problem.species >= 0)),
        np.zeros(LANES, _LANE),
        np.zeros((2, BLOCK)),
        *(_aligned((*own, LANES)) for own in rows),
    )
    work.lanes["run"] = -1
    work.slabs[control.ATOL], work.settings[control.RTOL] = problem.atol[:, None], problem.rtol
    _integrate(problem, dop853_tableau(), runs, work)


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    count = math.prod(shape)
    memory = np.zeros(count + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:count].reshape(shape)


@compiled("the ODE solver")
def _integrate(problem: Problem, tableau: Tableau, runs: np.ndarray, work: _Workspace) -> None:
    lanes, h, slabs, waiting = work.lanes, work.h, work.slabs, 0
    while True:
        busy = False
        for index in range(LANES):
            lane = lanes[index]
            if lane.run < 0 and waiting < len(runs):
                _load(problem, work, index, runs[waiting])
                waiting += 1
            busy |= lane.run >= 0
            step = min(lane.step, lane.until - lane.time) if lane.run >= 0 else 0.0
            work.settings[control.CLOCK, index] = lane.time
            for state in range(len(h)):
                h[state, index] = step
        if not busy:
            return

        for stage in range(STAGES):
            states = slabs[STAGE_STATES + stage]
            call_kernel(tableau.kernels[stage], h, slabs, slabs[Y], states)
            for index in range(LANES if problem.uses_time else 0):
                # The rates at a jump belong to the next piece: stay at the float before it.
                time = lanes[index].time + tableau.nodes[stage] * h[0, index]
                work.at[index] = min(time, lanes[index].until * (1 - 2.0**-53))
            call_kernel(problem.kernel, work.at, states, work.parameters, slabs[stage])
            if stage == 0 and problem.rate_terms:
                call_kernel(problem.rate_terms, work.at, states, work.parameters, slabs[TERMS])
        call_kernel(tableau.kernels[STAGES], h, slabs, slabs[Y], slabs[ERRORS])
        call_kernel(work.judge, h[0], slabs, work.settings, work.verdict)

        for index in range(LANES):
            if lanes[index].run >= 0:
                _settle(problem, work, index)


@helper
def _load(problem: Problem, work: _Workspace, index: int, run: int) -> None:
    for state in range(len(work.h)):
        value = problem.start[run, state]
        work.slabs[Y, state, index] = problem.out[run, state, 0] = value
        work.slabs[PEAK, state, index], work.slabs[control.WAS_CALM, state, index] = abs(value), 1
    for row in range(len(work.parameters)):
        work.parameters[row, index] = problem.parameters[run, row]
    lane = work.lanes[index]
    lane.run, lane.time, lane.written = run, problem.times[0], 1
    lane.jump = lane.steps = lane.stiff_steps = 0
    _begin_piece(problem, lane)


@helper
def _begin_piece(problem: Problem, lane: Any) -> None:
    lane.until = min(problem.jumps[lane.run, lane.jump], problem.times[-1])
    lane.step = min(0.01 * (problem.times[-1] - lane.time), problem.max_step)
    lane.jump += 1


@helper
def _settle(problem: Problem, work: _Workspace, index: int) -> None:
    """Accept or reject one lane's step, choose its next, and end its run if it is over."""
    lane, step, verdict = work.lanes[index], work.h[0, index], work.verdict[:, index]
    is_accurate = verdict[control.ERROR] <= 1
    near_floor = verdict[control.LOWEST] < 0 or problem.threshold > 0
    share = _share_above_floor(problem, work, index) if is_accurate and near_floor else 1.0
    lane.step = min(step * (verdict[control.FACTOR] if share == 1 else share), problem.max_step)
    lane.steps += 1
    if is_accurate and share == 1:
        ends_piece = step == lane.until - lane.time
        end = lane.until if ends_piece else lane.time + step
        _write_outputs(problem, work, index, end)
        _accept(problem, work, index)
        lane.time = end
        lane.stiff_steps += verdict[control.IS_STIFF] > 0
        if verdict[control.LARGEST] > DIVERGENCE_LIMIT:
            _give_up(problem, work, index, Status.DIVERGED)
            return
        if end == problem.times[-1]:
            for state in range(len(work.h)):
                problem.out[lane.run, state, -1] = work.slabs[Y, state, index]
            lane.run = -1
            return
        if ends_piece:
            _begin_piece(problem, lane)
            return
    ahead = problem.times[-1] - lane.time
    is_stiff = lane.stiff_steps > max(STIFF_STEPS, lane.steps // 4)
    if lane.step <= 1e-15 * lane.time + 1e-300:
        _give_up(problem, work, index, _why_stuck(problem, work, index))
    elif is_stiff and ahead > STIFF_STEPS_AHEAD * lane.step:
        _give_up(problem, work, index, Status.STIFF)
    elif lane.steps > MAX_STEPS:
        _give_up(problem, work, index, Status.STEP_LIMIT)


@helper
def _give_up(problem: Problem, work: _Workspace, index: int, status: Status) -> None:
    lane = work.lanes[index]
    for state in range(len(work.h)):
        problem.sizes[lane.run, state] = work.slabs[PEAK, state, index]
    problem.status[lane.run], problem.failed_at[lane.run] = status.value, lane.time
    lane.run = -1


@helper
def _species_total(problem: Problem, species: int, states: np.ndarray) -> float:
    total = 0.0
    for state in range(len(states)):
        if problem.species[state] == species:
            total += states[state]
    return total


@helper
def _share_above_floor(problem: Problem, work: _Workspace, index: int) -> float:
    """The share of the step after which a population hits zero or the threshold, or else 1."""
    y, new, share = work.slabs[Y, :, index], work.slabs[NEW, :, index], 1.0
    for state in range(len(y)):
        species = problem.species[state]
        if species < 0:
            continue
        if y[state] > 0 and new[state] < -problem.rtol * work.slabs[PEAK, state, index]:
            share = min(share, y[state] / (y[state] - new[state]) * (1 + 1e-12))
        before = _species_total(problem, species, y) - problem.threshold
        after = _species_total(problem, species, new) - problem.threshold
        slack = problem.rtol * problem.threshold
        if slack > 0 and before >= 0 and after < -2 * slack:
            share = min(share, (before + slack) / (before - after))
    return max(share, 0.01)


@helper
def _write_outputs(problem: Problem, work: _Workspace, index: int, end: float) -> None:
    """In whole blocks. What a block writes past the step's end, a later step writes again."""
    lane, count = work.lanes[index], len(problem.times)
    first, out, per_time = lane.written, problem.out[lane.run], 1 / work.h[0, index]
    while first < count and problem.times[first] <= end:
        room, times = min(BLOCK, count - first), problem.times[first:]
        if room < BLOCK:
            for point in range(room):
                work.spare[0, point] = times[point]
            times = work.spare[0]
        for state in range(len(out)):
            floor = 0.0 if problem.species[state] >= 0 else -np.inf
            target = out[state, first:] if room == BLOCK else work.spare[1]
            powers = work.slabs[DENSE : Y + 1, state, index]
            polynomial_block(powers, times, lane.time, per_time, floor, target)
            for point in range(room if room < BLOCK else 0):
                out[state, first + point] = target[point]
        for point in range(BLOCK):
            first += point < room and times[point] <= end
    lane.written = first


@helper
def _accept(problem: Problem, work: _Workspace, index: int) -> None:
    new, time = work.slabs[NEW, :, index], work.lanes[index].time
    is_ordinary = work.h[0, index] >= control.TINY_STEP * time
    for state in range(len(new)):
        if is_ordinary:
            rate, old = work.slabs[RATES, state, index], work.slabs[Y, state, index]
            work.slabs[control.WAS_CALM, state, index] = abs(rate) * time <= 1e4 * abs(old)
        value, species = new[state], problem.species[state]
        if species >= 0 and (
            value < VANISHED
            or (problem.threshold > 0 and _species_total(problem, species, new) < problem.threshold)
        ):
            value = 0.0
        work.slabs[Y, state, index] = value
        work.slabs[PEAK, state, index] = max(work.slabs[PEAK, state, index], abs(value))


@helper
def _why_stuck(problem: Problem, work: _Workspace, index: int) -> Status:
    """The step is too small to move time on. Unless the cause is plain, try the other solver."""
    lane = work.lanes[index]
    for state in range(len(work.h)):
        value, rate = work.slabs[Y, state, index], work.slabs[RATES, state, index]
        has_grown = abs(value) > 10 * abs(problem.start[lane.run, state])
        if has_grown and rate / value * lane.time > control.EXPLOSIVE:
            return Status.DIVERGED
    return Status.UNDEFINED if np.isnan(work.verdict[control.ERROR, index]) else Status.STIFF
