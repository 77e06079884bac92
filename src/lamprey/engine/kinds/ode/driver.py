"""Solve many runs side by side. A stepper tries a step in all lanes, and the decisions are here.

Each lane of the [state][lane] arrays holds one run with its own time and step, and takes the next
run when it finishes. Lanes never mix, so a run's result does not depend on its neighbours.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import (
    BLOCK,
    Bound,
    Packed,
    call_bound,
    compiled,
    helper,
    polynomial_block,
    seldom_helper,
)
from lamprey.engine.kinds.ode import dop853, handover
from lamprey.engine.kinds.ode.acceptance import accept
from lamprey.engine.kinds.ode.course_log import CourseLog, begin_piece, fill_pieces, is_full
from lamprey.engine.kinds.ode.floors import (
    VANISHED,
    remove_extinct,
    remove_vanished,
    share_above_floor,
)
from lamprey.engine.kinds.ode.step_control import CALM, EXPLOSIVE
from lamprey.engine.kinds.ode.steppers import Stepper
from lamprey.engine.kinds.ode.switches import check_steps
from lamprey.engine.kinds.ode.tableau import Tableau, dop853_tableau
from lamprey.engine.kinds.ode.workspace import (
    IDLE,
    Problem,
    Turn,
    Workspace,
    in_turns,
    spread_first_row,
)
from lamprey.engine.leg import DIVERGENCE_LIMIT, Status

MAX_STEPS = 2_000_000
FIRST_STEP = 0.01  # of the first leg
FIRST_REVIEW, HOPELESS_STEPS = 1000, 10 * MAX_STEPS


def integrate(
    problem: Problem, runs: np.ndarray, stepper: Stepper, log: Callable[[], CourseLog]
) -> Iterator[Workspace]:
    """Solve the runs in short turns. It yields between turns, so that its caller can stop it."""

    def turn_in(work: Workspace) -> Turn:
        fixed = lasting_arguments(problem, stepper, runs, work)
        return lambda: _take_turn(*fixed, log())

    return in_turns(problem, runs, stepper.most_lanes, turn_in)


def lasting_arguments(
    problem: Problem, stepper: Stepper, runs: np.ndarray, work: Workspace
) -> list[Packed]:
    """Those with which the turns of both drivers begin."""
    arguments = problem, dop853_tableau(), stepper.bound(problem, work), runs, work
    return [Packed(argument) for argument in arguments]


@compiled("the ODE solver")
def _take_turn(
    problem: Problem,
    tableau: Tableau,
    stiff_steps: Bound,
    runs: np.ndarray,
    work: Workspace,
    log: CourseLog,
) -> None:
    lanes, h = work.lanes, work.h
    for _ in range(problem.steps_in_a_turn):
        is_busy = needs_rates = False
        needs_powers = len(log.runs) > 0
        for index in range(len(lanes)):
            lane, step = lanes[index], 0.0
            if lane.run == IDLE and work.loaded[0] < len(runs):
                load(problem, work, index, runs[work.loaded[0]])
            if lane.run != IDLE:
                lane.until = min(problem.jumps[lane.jump], lane.limit, problem.times[-1])
                is_busy, step = True, min(lane.step, lane.until - lane.time)
                needs_powers |= problem.times[lane.written] <= end_of(lane, step)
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
            dop853.try_steps(problem, tableau, work, needs_rates, needs_powers)
        if problem.step_check:
            check_steps(problem, work)

        first_piece = log.written[0]
        for index in range(len(lanes)):
            work.is_good[index] = lanes[index].run != IDLE and _judge(problem, work, log, index)
        fill_pieces(problem, work, log, first_piece)
        accept(problem, work)

        is_stalling = False
        for index in range(len(lanes)):
            if lanes[index].run != IDLE:
                _go_on(problem, work, index)
                is_stalling |= needs_review(problem, lanes[index])
        if is_stalling or is_full(log, len(lanes)):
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
        lane.step = problem.steps[run] or FIRST_STEP * (problem.times[-1] - lane.time)
        lane.jump = problem.first_jumps[run]
    lane.needs_rates, lane.solved_step, lane.limit = True, 0.0, np.inf
    problem.status[run], problem.failed_at[run] = Status.OK.value, np.nan
    work.loaded[0] += 1
    return is_new


@helper
def may_stand(problem: Problem, work: Workspace, index: int) -> bool:
    """Whether a lane's step is accurate, and passes no floor or feature. If not, it shortens it."""
    lane, step, verdict = work.lanes[index], work.h[0, index], work.verdict
    is_accurate, share = verdict.error[index] <= 1, min(work.room[index], 1.0)
    if is_accurate and (verdict.lowest[index] < 0 or problem.threshold > 0):
        share = min(share, share_above_floor(problem, work, index))
    lane.steps += 1
    if is_accurate and share == 1:
        return True
    # The step to a switch may be a sliver, after which the run goes on almost as it did.
    lane.step = step * min(1.0 if is_accurate else verdict.factor[index], max(share, 0.2))
    if share < 1:
        lane.limit = max(lane.time + share * step, lane.time * (1 + 2.0**-52))
    return False


@helper
def plan_next(problem: Problem, work: Workspace, index: int, factor: float) -> None:
    """After a step that stands."""
    lane, step = work.lanes[index], work.h[0, index]
    if step > 0.1 * lane.step:  # a sliver before a discontinuity tells nothing
        lane.step = step * min(factor, max(0.9 * work.room[index], 1.0))
    lane.limit = np.inf
    handover.keep_account(problem, lane, step, work.verdict.is_stiff[index] > 0)


@helper
def _judge(problem: Problem, work: Workspace, log: CourseLog, index: int) -> bool:
    """Say whether a lane's step is good, and choose its next. If so, the lane's time moves on."""
    if not may_stand(problem, work, index):
        return False
    lane = work.lanes[index]
    end = end_of(lane, work.h[0, index])
    write_outputs(problem, work, index, end)
    if work.verdict.lowest[index] < VANISHED:
        remove_vanished(problem, work, index)
    if len(log.runs):
        begin_piece(work, log, index, end)
    lane.time = end
    plan_next(problem, work, index, work.verdict.factor[index])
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
            problem.steps[lane.run], lane.run = lane.step, IDLE
            return
        lane.jump += lane.time == problem.jumps[lane.jump]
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
