"""Solve many runs side by side. A stepper tries a step in all lanes, and the decisions are here.

Each lane of the [state][lane] arrays holds one run with its own time and step, and takes the next
run when it finishes. Lanes never mix, so a run's result does not depend on its neighbours.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lamprey.engine.batch import DIVERGENCE_LIMIT, Status
from lamprey.engine.compiler.jit import (
    BLOCK,
    Bound,
    call_bound,
    compiled,
    helper,
    polynomial_block,
    seldom_helper,
)
from lamprey.engine.kinds.ode import dop853, handover
from lamprey.engine.kinds.ode.acceptance import accept
from lamprey.engine.kinds.ode.floors import (
    VANISHED,
    remove_extinct,
    remove_vanished,
    share_above_floor,
)
from lamprey.engine.kinds.ode.step_control import CALM, EXPLOSIVE
from lamprey.engine.kinds.ode.steppers import Stepper
from lamprey.engine.kinds.ode.tableau import Tableau, dop853_tableau
from lamprey.engine.kinds.ode.workspace import IDLE, Problem, Workspace, in_turns, spread_first_row

MAX_STEPS = 2_000_000
FIRST_REVIEW, HOPELESS_STEPS = 1000, 10 * MAX_STEPS


def integrate(problem: Problem, runs: np.ndarray, stepper: Stepper) -> Iterator[Workspace]:
    """Solve the runs in short turns. It yields between turns, so that its caller can stop it."""

    def take_turn(work: Workspace) -> None:
        _take_turn(problem, dop853_tableau(), stepper.bound(problem, work), runs, work)

    return in_turns(problem, runs, stepper.most_lanes, take_turn)


@compiled("the ODE solver")
def _take_turn(
    problem: Problem, tableau: Tableau, stiff_steps: Bound, runs: np.ndarray, work: Workspace
) -> None:
    lanes, h = work.lanes, work.h
    for _ in range(problem.steps_in_a_turn):
        is_busy = passes_output = needs_rates = False
        for index in range(len(lanes)):
            lane, step = lanes[index], 0.0
            if lane.run == IDLE and work.loaded[0] < len(runs):
                is_new = load(problem, work, index, runs[work.loaded[0]])
                if is_new:
                    _begin_piece(problem, lane)
            if lane.run != IDLE:
                is_busy, step = True, min(lane.step, lane.until - lane.time)
                passes_output |= problem.times[lane.written] <= end_of(lane, step)
                needs_rates |= lane.needs_rates != 0
                lane.needs_rates = False
            work.settings.clock[index] = lane.time
            h[0, index] = step
        if not is_busy:
            return
        spread_first_row(h)

        if stiff_steps.address:
            call_bound(stiff_steps.address, stiff_steps.arguments)
        else:
            dop853.try_steps(problem, tableau, work, needs_rates, passes_output)

        for index in range(len(lanes)):
            work.is_good[index] = lanes[index].run != IDLE and _judge(problem, work, index)
        accept(problem, work)

        is_stalling = False
        for index in range(len(lanes)):
            if lanes[index].run != IDLE:
                _go_on(problem, work, index)
                is_stalling |= needs_review(problem, lanes[index])
        if is_stalling:
            return


@helper
def needs_review(problem: Problem, lane: Any) -> Any:
    """Whether a run would never end at its pace. Python asks this of all lanes at once."""
    is_hopeless = problem.times[-1] - lane.time > HOPELESS_STEPS * lane.step
    return (lane.run != IDLE) & (lane.steps >= lane.review) & is_hopeless


@helper
def end_of(lane: Any, step: float) -> float:
    return lane.until if step == lane.until - lane.time else lane.time + step


@seldom_helper
def load(problem: Problem, work: Workspace, index: int, run: int) -> bool:
    """Says whether the run starts its leg. If not, it goes on where the other stepper left it."""
    slabs, is_new = work.slabs, problem.status[run] == Status.OK.value
    for state in range(len(work.h)):
        if is_new:
            value = problem.out[run, state, 0] = problem.start[run, state]
            peak, calmness = abs(value), CALM
        else:
            value = problem.last[run, state]
            peak, calmness = problem.peaks[run, state], problem.calmness[run, state]
        slabs.y[state, index], slabs.rates[0, state, index] = value, 0.0
        slabs.peak[state, index], slabs.calmness[state, index] = peak, calmness
    for row in range(len(work.parameters)):
        work.parameters[row, index] = problem.parameters[run, row]
    work.lanes[index] = problem.lanes[run]
    lane = work.lanes[index]
    if is_new:
        lane.run, lane.time, lane.written = run, problem.times[0], 1
        lane.review, lane.patience = FIRST_REVIEW, problem.first_patience
    lane.needs_rates, lane.solved_step = True, 0.0
    problem.status[run], problem.failed_at[run] = Status.OK.value, np.nan
    work.loaded[0] += 1
    return is_new


@helper
def _begin_piece(problem: Problem, lane: Any) -> None:
    lane.until = min(problem.jumps[lane.run, lane.jump], problem.times[-1])
    lane.step = min(0.01 * (problem.times[-1] - lane.time), problem.max_step)
    lane.jump += 1


@helper
def _judge(problem: Problem, work: Workspace, index: int) -> bool:
    """Say whether a lane's step is good, and choose its next. If so, the lane's time moves on."""
    lane, step, verdict = work.lanes[index], work.h[0, index], work.verdict
    is_accurate = verdict.error[index] <= 1
    near_floor = verdict.lowest[index] < 0 or problem.threshold > 0
    share = share_above_floor(problem, work, index) if is_accurate and near_floor else 1.0
    lane.step = min(step * (verdict.factor[index] if share == 1 else share), problem.max_step)
    lane.steps += 1
    if not (is_accurate and share == 1):
        return False
    end = end_of(lane, step)
    write_outputs(problem, work, index, end)
    if verdict.lowest[index] < VANISHED:
        remove_vanished(problem, work, index)
    lane.time = end
    handover.keep_account(problem, lane, step, verdict.is_stiff[index] > 0)
    return True


@helper
def _go_on(problem: Problem, work: Workspace, index: int) -> None:
    """After a step, end a lane's run if it is over."""
    lane = work.lanes[index]
    if work.is_good[index]:
        if problem.threshold > 0:
            remove_extinct(problem, work, index)
        if work.verdict.largest[index] > DIVERGENCE_LIMIT:
            give_up(problem, work, index, Status.DIVERGED)
            return
        if lane.time == problem.times[-1]:
            for state in range(len(work.h)):
                problem.out[lane.run, state, -1] = work.slabs.y[state, index]
            lane.run = IDLE
            return
        if lane.time == lane.until:
            _begin_piece(problem, lane)
            return
    status = prospect(problem, work, index)
    if status != Status.OK:
        give_up(problem, work, index, status)


@helper
def prospect(problem: Problem, work: Workspace, index: int) -> Status:
    """Why a lane should take no further step, or OK."""
    lane = work.lanes[index]
    if lane.step <= 1e-15 * lane.time + 1e-300:
        return _why_stuck(problem, work, index)
    if lane.steps + lane.surcharge > problem.most_steps:
        return Status.STEP_LIMIT
    if handover.should_hand_over(problem, lane, work.verdict.is_stiff[index] > 0):
        return Status.HANDED_OVER
    return Status.OK


@seldom_helper
def give_up(problem: Problem, work: Workspace, index: int, status: Status) -> None:
    lane = work.lanes[index]
    for state in range(len(work.h)):
        problem.last[lane.run, state] = work.slabs.y[state, index]
        problem.peaks[lane.run, state] = work.slabs.peak[state, index]
        problem.calmness[lane.run, state] = work.slabs.calmness[state, index]
    problem.status[lane.run], problem.failed_at[lane.run] = status.value, lane.time
    problem.lanes[lane.run] = lane
    lane.run = IDLE


@helper
def write_outputs(problem: Problem, work: Workspace, index: int, end: float) -> None:
    """In whole blocks. What a block writes past the step's end, a later step writes again."""
    lane, count = work.lanes[index], len(problem.times)
    first, out, per_time = lane.written, problem.out[lane.run], 1 / work.h[0, index]
    while first < count and problem.times[first] <= end:
        room, times = min(BLOCK, count - first), problem.times[first:]
        if room < BLOCK:
            for point in range(room):
                work.spare_times[point] = times[point]
            times = work.spare_times
        for state in range(len(work.h)):
            floor = 0.0 if problem.species[state] >= 0 else -np.inf
            target = out[state, first:] if room == BLOCK else work.spare_values
            powers = work.powers[:, state, index]
            polynomial_block(powers, times, lane.time, per_time, floor, target)
            if room < BLOCK:
                for point in range(room):
                    out[state, first + point] = target[point]
        for point in range(BLOCK):  # a fixed length, so that it compiles without branches
            if point < room and times[point] <= end:
                first += 1
    lane.written = first


@seldom_helper
def _why_stuck(problem: Problem, work: Workspace, index: int) -> Status:
    """The step is too small to move time on. Unless the cause is plain, try the stiff stepper."""
    lane = work.lanes[index]
    for state in range(len(work.h)):
        value, rate = work.slabs.y[state, index], work.slabs.rates[0, state, index]
        has_grown = abs(value) > 10 * abs(problem.start[lane.run, state])
        if has_grown and rate / value * lane.time > EXPLOSIVE:
            return Status.DIVERGED
    if np.isnan(work.verdict.error[index]):
        return Status.UNDEFINED
    if problem.stiff_cost:
        return Status.STEP_LIMIT
    handover.hand_over_stuck(problem, lane)
    return Status.HANDED_OVER
