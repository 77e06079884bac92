"""Try a step of Radau IIA, an implicit method of order 11, in all lanes at once.

Newton's iteration finds the step's polynomial. A lane stands still once it has converged, so its
result does not depend on its neighbours. The error that is controlled is that of the whole
polynomial, since outputs, events and lags read it: the step's end is more accurate.
"""

from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.codegen import WIDTH
from lamprey.engine.compiler.jit import block_at, block_of, call_kernel, compiled, helper, set_block
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows, fill_past_rows
from lamprey.engine.kinds.ode.stiff.collocation import (
    BY_LANE,
    NODES,
    SCRATCH,
    STAGES,
    Collocation,
    Scratch,
)
from lamprey.engine.kinds.ode.stiff.elimination import Matrix, factorise, solve
from lamprey.engine.kinds.ode.stiff.rounding import spread_terms
from lamprey.engine.kinds.ode.tableau import SOLUTION
from lamprey.engine.kinds.ode.workspace import (
    IDLE,
    Problem,
    Workspace,
    set_stage_times,
    spread_first_row,
)

END = NODES - 1  # the stage at the step's end
MOST_ITERATIONS = 14
# In tolerances: the error that the iteration may leave, and the corrections that may be rounding.
LEFT_OVER, ROUNDING = 0.03, 0.1
SLOW = 0.3  # a step does not grow if each correction is more than this share of the one before
HOPELESS = 0.5  # if that share is larger, the iteration is given up
TOO_STIFF = 10  # times the pace of a state at the step's result
LEAST_RTOL = 1e-13
LEAST_FACTOR, AFTER_FAILURE, MOST_FACTOR = 0.2, 0.4, 6.0  # from one step to the next
FARTHEST_GUESS = 3.0  # in lengths of the last step. Beyond, its polynomial is no guide

MOVING, CONVERGED, FAILED = range(3)
ITERATION = np.dtype(
    [
        ("outcome", np.int64),
        ("correction", float),  # the last, in tolerances
        ("contraction", float),  # its share of the one before
    ]
)


class Memory(NamedTuple):
    jacobian: int  # the address of the kernel of `matrix.slopes`
    matrix: Matrix
    own_slopes: np.ndarray  # [state]: the row there of its rate's slope along itself
    all_scratch: np.ndarray
    scratch: Scratch
    mean_squares: np.ndarray  # [lane]
    iterations: np.ndarray  # [lane] of ITERATION


@compiled("the ODE solver for stiff runs")
def try_steps(
    problem: Problem, work: Workspace, lagged: LaggedRows, method: Collocation, memory: Memory
) -> None:
    """Fill the new states, the polynomials and the verdict."""
    h, slabs, own, scratch = work.h, work.all_slabs, memory.all_scratch, memory.scratch
    _begin(problem, work, memory)
    call_kernel(method.guess, h, work.powers, own, scratch.changes)
    _keep_guesses_above_zero(problem, work, scratch)
    is_moving = True
    for iteration in range(MOST_ITERATIONS + 1):  # the last round estimates the error
        call_kernel(method.states, h, slabs, own, scratch.states)
        for stage in range(NODES) if is_moving else range(END, STAGES):
            rows = scratch.states[stage]
            if len(lagged.sources):
                for state in range(len(h)):
                    set_block(lagged.rows, state, block_at(rows, state))
                fill_past_rows(lagged, stage)
                rows = lagged.rows
            if problem.uses_time:
                set_stage_times(work, method.shares[stage])
            call_kernel(problem.kernel, work.at, rows, work.parameters, scratch.rates[stage])
            if stage == END and (iteration == 0 or not is_moving):
                call_kernel(memory.jacobian, work.at, rows, work.parameters, memory.matrix.slopes)
            if stage == END and iteration == 0:
                _linearise(problem, work, method, memory, rows)
        call_kernel(method.residuals if is_moving else method.defects, h, slabs, own, scratch.sides)
        solve(memory.matrix, scratch.sides)
        if not is_moving:
            break
        call_kernel(method.correct, h, slabs, own, scratch.changes)
        _add_up_squares(memory)
        is_moving = False
        for index in range(WIDTH):
            if memory.iterations[index].outcome == MOVING:
                is_moving |= _goes_on(memory, index, iteration)
        spread_first_row(scratch.is_moving)
    call_kernel(method.error, h, slabs, own, scratch.square)
    _add_up_squares(memory)
    call_kernel(method.powers, h, slabs, own, work.powers)
    for state in range(len(h)):
        set_block(work.slabs.new, state, block_at(scratch.states[END], state))
        # The rates themselves would magnify the small errors of a fast state.
        slope = block_at(scratch.changes[END], state) / block_at(h, 0)
        set_block(work.slabs.rates[SOLUTION], state, slope)
        set_block(work.slabs.rates[0], state, block_at(work.powers[-2], state) / block_at(h, 0))
    for index in range(WIDTH):
        _judge(problem, work, memory, index)


@helper
def _begin(problem: Problem, work: Workspace, memory: Memory) -> None:
    scratch = memory.scratch
    for index in range(WIDTH):
        lane, start, span = work.lanes[index], 0.0, 0.0
        if work.h[0, index] < FARTHEST_GUESS * lane.solved_step:
            start = (lane.time - lane.solved_from) / lane.solved_step
            span = work.h[0, index] / lane.solved_step
        memory.iterations[index].outcome = FAILED if lane.run == IDLE else MOVING
        scratch.guess_from[0, index], scratch.guess_span[0, index] = start, span
        scratch.is_moving[0, index], scratch.clock[0, index] = 1, lane.time
        scratch.rtol[0, index] = max(problem.rtol, LEAST_RTOL)
    for slab in range(SCRATCH - BY_LANE, SCRATCH):
        spread_first_row(memory.all_scratch[slab])


@helper
def _keep_guesses_above_zero(problem: Problem, work: Workspace, scratch: Scratch) -> None:
    """Below 0 the rates do not feel a population, and any state must be able to stay exactly 0."""
    for state in range(len(work.h)):
        is_population = problem.species[state] >= 0
        for index in range(WIDTH):
            y = work.slabs.y[state, index]
            if y == 0 or (is_population and y + scratch.changes[END, state, index] <= 0):
                for node in range(NODES):
                    scratch.changes[node, state, index] = 0.0


@helper
def _linearise(
    problem: Problem, work: Workspace, method: Collocation, memory: Memory, rows: np.ndarray
) -> None:
    """At the step's end. The start's Jacobian would hold a state still after its stiffness ends."""
    matrix, terms = memory.matrix, work.slabs.terms
    step = block_at(work.h, 0)
    for part in range(NODES):
        set_block(matrix.shifts, part, block_of(method.shifts[part]) / step)
    factorise(matrix, len(work.h))
    for state in range(len(work.h)):
        slope = block_at(matrix.slopes, memory.own_slopes[state])
        set_block(memory.scratch.paces, state, step * abs(slope))
    call_kernel(problem.rate_terms, work.at, rows, work.parameters, terms)
    spread_terms(matrix, work.h[0], memory.scratch.paces, problem.rtol, terms, memory.scratch.sides)


@helper
def _add_up_squares(memory: Memory) -> None:
    squares, total = memory.scratch.square, block_of(0.0)
    for state in range(len(squares)):
        total = total + block_at(squares, state)
    set_block(memory.mean_squares, 0, total / block_of(float(len(squares))))


@helper
def _goes_on(memory: Memory, index: int, iteration: int) -> bool:
    """Judge a lane's last correction."""
    progress, correction = memory.iterations[index], np.sqrt(memory.mean_squares[index])
    contraction = correction / progress.correction if iteration else 0.0
    progress.correction, progress.contraction = correction, contraction
    # What is left is about correction * (c + c^2 + ...), for the contraction c.
    leaves_little = 0 < correction * contraction <= LEFT_OVER * (1 - contraction)
    is_done = leaves_little or correction <= LEFT_OVER
    is_hopeless = not contraction < (1 if iteration < 3 else HOPELESS)
    if not (is_done or is_hopeless or iteration == MOST_ITERATIONS - 1):
        return True
    if correction <= ROUNDING:
        is_done, progress.contraction = True, min(contraction, SLOW)
    progress.outcome = CONVERGED if is_done else FAILED
    memory.scratch.is_moving[0, index] = 0
    return False


@helper
def _was_too_stiff(memory: Memory, index: int, step: float) -> bool:
    """A Jacobian that is far stiffer than the result's hides both corrections and errors."""
    for state in range(len(memory.scratch.paces)):
        pace = step * abs(memory.matrix.slopes[memory.own_slopes[state], index])
        if memory.scratch.paces[state, index] > TOO_STIFF * (1 + pace):
            return True
    return False


@helper
def _judge(problem: Problem, work: Workspace, memory: Memory, index: int) -> None:
    lane, step, slabs, verdict = work.lanes[index], work.h[0, index], work.slabs, work.verdict
    progress = memory.iterations[index]
    error = np.sqrt(memory.mean_squares[index])
    if progress.outcome == FAILED or np.isnan(error):
        is_undefined = np.isnan(error) or np.isnan(progress.correction)
        verdict.error[index] = np.nan if is_undefined else np.inf
        verdict.factor[index], lane.solved_step = AFTER_FAILURE, 0.0
        return
    may_grow = lane.solved_step > 0 and progress.contraction <= SLOW
    factor = max(0.8 / np.sqrt(np.sqrt(np.sqrt(error))), LEAST_FACTOR)
    verdict.error[index] = error
    verdict.factor[index] = min(factor, MOST_FACTOR if may_grow else 1.0)
    lane.solved_from, lane.solved_step = lane.time, step
    if _was_too_stiff(memory, index, step):
        verdict.error[index], verdict.factor[index] = np.inf, AFTER_FAILURE
    lowest, largest, lane.pace = 1.0, 0.0, 0.0
    for state in range(len(work.h)):
        new = slabs.new[state, index]
        lowest = min(lowest, new) if problem.species[state] >= 0 else lowest
        largest = max(largest, abs(new))
        lane.pace += memory.scratch.paces[state, index]
    verdict.lowest[index], verdict.largest[index] = lowest, largest
