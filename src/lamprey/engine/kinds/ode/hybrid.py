"""The driver for a model with lags or events. It is compiled apart, so others do not pay for it.

A run arrives at a time, where events fire. Its next step is planned to end at the next
discontinuity at the latest, and tried in all lanes at once. If it is good, it is cut at the first
crossing, and the run arrives there.

A step that is longer than a delay needs its own result. It reads the state at each stage, plus the
change over the delay in a guess of the result, and is tried again until that guess holds. The
shorter the delay, the less the guess matters.
"""

from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import (
    BLOCK,
    Bound,
    block_at,
    call_bound,
    compiled,
    helper,
    polynomial_block,
    seldom_helper,
    set_block,
)
from lamprey.engine.curves import NODES
from lamprey.engine.events import ROUNDING
from lamprey.engine.kinds.ode import course_log, dop853, driver
from lamprey.engine.kinds.ode import history as past
from lamprey.engine.kinds.ode.acceptance import accept
from lamprey.engine.kinds.ode.course_log import CourseLog
from lamprey.engine.kinds.ode.crossings import Samples, Watch, first_crossing
from lamprey.engine.kinds.ode.firing import fire_events
from lamprey.engine.kinds.ode.floors import remove_vanished
from lamprey.engine.kinds.ode.history import History
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows
from lamprey.engine.kinds.ode.switches import check_steps, note_past_ends
from lamprey.engine.kinds.ode.tableau import STAGES, Tableau
from lamprey.engine.kinds.ode.workspace import IDLE, Problem, Workspace, spread_first_row
from lamprey.engine.leg import DIVERGENCE_LIMIT, Status

SAME_TIME = 1 + ROUNDING  # an output this near to an event is at its very time
MOST_TRIES = 6  # of a step that reads itself, before it is halved
SEGMENTS_FOR_A_LANE = 3  # the most that it takes from the pool in one step
SAMPLINGS_IN_A_STEP = 32  # that cost about as much


class Hybrid(NamedTuple):
    history: History
    watch: Watch
    samples: Samples
    lagged: LaggedRows
    is_last_leg: int


@compiled("the ODE solver for lags and events")
def take_turn(
    problem: Problem,
    tableau: Tableau,
    stiff_steps: Bound,
    runs: np.ndarray,
    work: Workspace,
    hybrid: Hybrid,
    log: CourseLog,
) -> None:
    lanes, history = work.lanes, hybrid.history
    hybrid.samples.taken[0] = 0
    for step in range(problem.steps_in_a_turn + 1):  # the first round only plans
        if step > 0:
            _take_steps(problem, tableau, stiff_steps, work, hybrid, log)
        is_busy = is_stalling = False
        for index in range(len(lanes)):
            lane, status, has_arrived = lanes[index], Status.OK, False
            if lane.run != IDLE and step > 0:
                has_arrived = work.is_good[index] > 0
                if lane.time < problem.times[-1]:
                    status = driver.prospect(problem, work, index)
            while lane.run != IDLE or work.loaded[0] < len(runs):
                if lane.run == IDLE:
                    has_arrived = _load(problem, work, hybrid, index, runs[work.loaded[0]])
                    status = Status.OK
                elif step > 0 and (status != Status.OK or driver.needs_review(problem, lane)):
                    _note_past_rows(problem, work, hybrid, index)
                if has_arrived:
                    outcome = _arrive(problem, work, hybrid, index)
                    status = status if outcome == Status.OK else outcome
                if status == Status.OK and lane.time < problem.times[-1]:
                    is_busy, is_stalling = True, is_stalling or driver.needs_review(problem, lane)
                    break
                _unload(problem, work, hybrid, index, status)
            _plan(problem, work, hybrid, index)
        spread_first_row(work.h)
        is_full = len(history.sources) > 0 and history.free[1] < SEGMENTS_FOR_A_LANE * len(lanes)
        is_full |= course_log.is_full(log, len(lanes))
        is_long = hybrid.samples.taken[0] > SAMPLINGS_IN_A_STEP * problem.steps_in_a_turn
        if not is_busy or (step > 0 and (is_stalling or is_full or is_long)):
            return


@helper
def _take_steps(
    problem: Problem,
    tableau: Tableau,
    stiff_steps: Bound,
    work: Workspace,
    hybrid: Hybrid,
    log: CourseLog,
) -> None:
    if stiff_steps.address:
        call_bound(stiff_steps.address, stiff_steps.arguments)
    else:
        dop853.try_steps_with_lags(problem, tableau, work, hybrid.lagged)
    if problem.step_check:
        note_past_ends(problem, work, hybrid.lagged)
        check_steps(problem, work)
    first_piece = log.written[0]
    for index in range(len(work.lanes)):
        work.is_good[index] = work.lanes[index].run != IDLE and _judge(problem, work, hybrid, index)
        if work.is_good[index]:
            _move(problem, work, hybrid, log, index)
    course_log.fill_pieces(problem, work, log, first_piece)
    accept(problem, work)


@seldom_helper
def _load(problem: Problem, work: Workspace, hybrid: Hybrid, index: int, run: int) -> bool:
    """Says whether the run starts its leg."""
    is_new = driver.load(problem, work, index, run)
    hybrid.history.chains[run].tries = 0
    if is_new:
        hybrid.watch.alarms[run].moment = 0
        if len(hybrid.history.sources) and hybrid.history.chains[run].initial < 0:
            past.begin_chain(hybrid.history, run, problem.times[0])
    return is_new


@seldom_helper
def _unload(problem: Problem, work: Workspace, hybrid: Hybrid, index: int, status: Status) -> None:
    lane = work.lanes[index]
    has_ended = hybrid.is_last_leg != 0 if status == Status.OK else status != Status.HANDED_OVER
    if has_ended and len(hybrid.history.sources):
        past.end_chain(hybrid.history, lane.run)
    if status == Status.OK:
        problem.steps[lane.run], lane.run = lane.step, IDLE
    else:
        driver.give_up(problem, work, index, status)


@seldom_helper
def _note_past_rows(problem: Problem, work: Workspace, hybrid: Hybrid, index: int) -> None:
    """For the search for a cause: as they were at the end of the step that was tried."""
    history, lagged, last = hybrid.history, hybrid.lagged, problem.last[work.lanes[index].run]
    for row in range(len(history.sources)):
        last[len(work.h) + row] = lagged.values[-1, row, index]
        if lagged.overlaps[row, index]:
            last[len(work.h) + row] += work.slabs.y[history.states[history.sources[row]], index]


@helper
def _arrive(problem: Problem, work: Workspace, hybrid: Hybrid, index: int) -> Status:
    """Do what is due at a lane's time."""
    lane, y, history = work.lanes[index], work.slabs.y[:, index], hybrid.history
    run, samples, has_lags = lane.run, hybrid.samples, len(history.sources) > 0
    while problem.jumps[lane.jump] <= lane.time:
        lane.jump, lane.needs_rates = lane.jump + 1, True
    status = Status.OK
    for is_after in range(2):
        if has_lags and (not is_after or lane.needs_rates):
            is_new = not is_after and lane.time > problem.times[0]
            past.hold(history, run, y, problem.parameters[run], is_new)
            if lane.needs_rates:
                past.roughen(history, run, past.CORNER)
            past.catch_up(history, run, lane.time)
        if not is_after and (hybrid.watch.after or problem.threshold > 0):
            status = fire_events(problem, work, history, hybrid.watch, samples, index)
    lane.needs_rates = False
    if lane.time <= problem.times[lane.written - 1] * SAME_TIME:
        out = problem.out[run, :, lane.written - 1]
        for state in range(len(y)):
            out[state] = y[state]
        samples.times[0] = lane.time
        for row in range(len(history.sources)):
            past.read(history, run, row, samples.times, 1, samples.values)
            out[len(y) + row] = samples.values[0]
    for state in range(len(y)):
        if abs(y[state]) > DIVERGENCE_LIMIT and status == Status.OK:
            status = Status.DIVERGED
    return status


@helper
def _plan(problem: Problem, work: Workspace, hybrid: Hybrid, index: int) -> None:
    lane, history, watch, step = work.lanes[index], hybrid.history, hybrid.watch, 0.0
    if lane.run != IDLE:
        event = watch.at[lane.run, watch.alarms[lane.run].moment]
        until = min(problem.jumps[lane.jump], lane.limit, event, problem.times[-1])
        lane.until = past.latest_end(history, lane.run, lane.time, lane.step, until)
        step = min(lane.step, lane.until - lane.time)
    work.settings.clock[index], work.h[0, index] = lane.time, step
    if lane.run == IDLE or not len(history.sources):
        return
    end, overlaps = driver.end_of(lane, step), False
    for row in range(len(history.sources)):
        delay, state = history.delays[lane.run, row], history.states[history.sources[row]]
        hybrid.lagged.overlaps[row, index] = state >= 0 and lane.time + delay < end
        overlaps |= delay > 0 and hybrid.lagged.overlaps[row, index] != 0
    if overlaps and history.chains[lane.run].tries == 0:
        past.extrapolate(history, lane.run, step)
    _read_stages(problem, work, hybrid, index, False)


@helper
def _read_stages(
    problem: Problem, work: Workspace, hybrid: Hybrid, index: int, is_check: bool
) -> float:
    """Fill `values`. A check only asks by how many tolerances the overlapping rows have changed."""
    lane, history, lagged, slabs = work.lanes[index], hybrid.history, hybrid.lagged, work.slabs
    step, worst = work.h[0, index], 0.0
    end = driver.end_of(lane, step)
    for place in range(STAGES):
        lagged.times[place] = min(lane.time + lagged.shares[place] * step, end)
    for row in range(len(history.sources)):
        values, source = lagged.values[:, row, index], history.sources[row]
        if is_check and not lagged.overlaps[row, index]:
            continue
        past.read(history, lane.run, row, lagged.times, STAGES, lagged.then)
        if not lagged.overlaps[row, index]:
            for place in range(STAGES):
                values[place] = lagged.then[place]
            continue
        trial, state = history.chains[lane.run].open, history.states[source]
        powers, per_time = history.powers[trial, source], history.segments[trial].per_time
        for first in range(0, STAGES, BLOCK):
            times, floor = lagged.times[first:], history.floors[row]
            polynomial_block(powers, times, lane.time, per_time, floor, lagged.now[first:])
        size = max(abs(slabs.y[state, index]), abs(slabs.new[state, index]))
        tolerance = (problem.rtol + 1e-14) * size + problem.atol[state]
        tolerance += 1e-14 * step * slabs.terms[state, index]
        for place in range(STAGES):
            change = lagged.then[place] - lagged.now[place]
            change = change if history.delays[lane.run, row] > 0 else 0.0
            if not abs(change - values[place]) <= worst * tolerance:
                worst = abs(change - values[place]) / tolerance
            values[place] = change
    return worst


@helper
def _judge(problem: Problem, work: Workspace, hybrid: Hybrid, index: int) -> bool:
    """Say whether a lane's step is good, and choose its next."""
    lane, step, history = work.lanes[index], work.h[0, index], hybrid.history
    chain, factor = history.chains[lane.run], work.verdict.factor[index]
    is_good = driver.may_stand(problem, work, index)
    if is_good and len(history.sources):
        past.write_open(history, lane.run, work.powers[:, :, index], step)
        if not _read_stages(problem, work, hybrid, index, True) <= 1:
            chain.tries += 1
            if chain.tries < MOST_TRIES:
                return False
            is_good, lane.step = False, 0.5 * step
        elif chain.tries > MOST_TRIES // 2:
            factor = min(factor, 1.0)
    chain.tries = 0
    if is_good:
        driver.plan_next(problem, work, index, factor)
    return is_good


@helper
def _move(problem: Problem, work: Workspace, hybrid: Hybrid, log: CourseLog, index: int) -> None:
    """Take a good step, as far as the first crossing."""
    lane, step, history, samples = (
        work.lanes[index],
        work.h[0, index],
        hybrid.history,
        hybrid.samples,
    )
    whole = end = driver.end_of(lane, step)
    size, first = len(work.h), lane.written
    if hybrid.watch.look:
        before = samples.taken[0]
        end = first_crossing(problem, work, history, hybrid.watch, samples, index, whole)
        lane.steps += (samples.taken[0] - before) // SAMPLINGS_IN_A_STEP
    if end < whole:
        samples.times[0] = end
        for state in range(size):
            powers = work.powers[:, state, index]
            polynomial_block(powers, samples.times, lane.time, 1 / step, -np.inf, samples.values)
            work.slabs.new[state, index] = samples.values[0]
    driver.write_outputs(problem, work, index, end)
    while first < lane.written and len(history.sources):
        count, times, values = (
            min(STAGES, lane.written - first),
            hybrid.lagged.times,
            hybrid.lagged.then,
        )
        for point in range(count):  # just after, since a jump shows at its very time
            times[point] = min(problem.times[first + point] * SAME_TIME, end)
        for row in range(len(history.sources)):
            past.read(history, lane.run, row, times, count, values)
            for point in range(count):
                problem.out[lane.run, size + row, first + point] = values[point]
        first += count
    remove_vanished(problem, work, index)
    if len(log.runs):
        course_log.begin_piece(work, log, index, end)
        for node in range(BLOCK):
            samples.times[node] = min(lane.time + NODES[node] * (end - lane.time), end)
        for row in range(len(history.sources)):
            past.read(history, lane.run, row, samples.times, BLOCK, samples.values)
            set_block(log.values[size + row], log.written[0] - 1, block_at(samples.values, 0))
    lane.time = end
    if len(history.sources):
        past.close_open(history, lane.run, end)
