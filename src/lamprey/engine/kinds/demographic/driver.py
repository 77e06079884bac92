"""Gillespie's direct method, with thinning (Lewis and Shedler 1979) for rates that change in time.

Time is cut into windows. Within one, each flow is proposed at the greatest rate that it can have
there, and happens with the chance that makes this its true rate. A proposal that falls below the
flow's least rate needs no look at the true one, and windows are kept so short that nearly all do.
Output times take no part in any of this, so they cannot change a run.
"""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import call_kernel, compiled, helper
from lamprey.engine.events import MAX_ROUNDS
from lamprey.engine.kinds.demographic import changes, course_log
from lamprey.engine.kinds.demographic.backlog import clear, has_room, next_due, push
from lamprey.engine.kinds.demographic.network import Network
from lamprey.engine.kinds.demographic.slots import BRANCHES, DRAWN_AT_ONCE
from lamprey.engine.kinds.demographic.workspace import IDLE, Problem, Workspace
from lamprey.engine.leg import Status
from lamprey.engine.sampling import uniform

MAX_FLOWS = 1_000_000_000
MAX_WINDOWS = 50_000_000
MAX_WAITING = 10_000_000  # changes in the backlog
EFFORT_IN_A_TURN = 500_000  # some milliseconds, after which Python can see a signal
SHORTEST_BURST = 2  # expected flows
# A window is halved if it expects more proposals than this between the least and greatest rates.
MOST_DOUBTS = 1.0
_OVER_HALF_A_FLOAT = 2.0**-53 * (1 + 2.0**-52)  # a time plus this share of it is the next float


@compiled("the demographic simulation")
def take_turn(problem: Problem, network: Network, runs: np.ndarray, work: Workspace) -> None:
    """Go on with the runs for a while. It also returns when the backlog or the log is full."""
    progress = work.progress[0]
    progress.effort = 0
    while progress.effort < EFFORT_IN_A_TURN and _has_room(problem, work):
        if course_log.is_full(work.log):
            return
        if progress.run == IDLE:
            if progress.loaded == len(runs):
                return
            _load(problem, network, work, runs[progress.loaded])
        if progress.time < progress.until:
            _let_flow(problem, network, work)
            status = Status.STEP_LIMIT if _is_over_a_limit(problem, network, work) else Status.OK
        else:
            status = _settle(problem, network, work)
        if status != Status.OK or progress.until == np.inf:
            _finish(problem, network, work, status)


@helper
def _has_room(problem: Problem, work: Workspace) -> bool:
    return has_room(work.backlog, problem.spare_room)


@helper
def _load(problem: Problem, network: Network, work: Workspace, run: int) -> None:
    progress, memory, slots = work.progress[0], work.memory, network.slots
    progress.run, progress.span, progress.is_stale = run, 1.0, True
    progress.time = progress.until = problem.times[0]
    progress.drawn = progress.written = progress.moment = 0
    progress.used = DRAWN_AT_ONCE
    progress.loaded += 1
    tally = problem.tallies[run]
    course_log.begin_run(work.log, run, problem.keys[run], tally.changes, problem.bars[run])
    for place in range(tally.waiting):
        change = problem.carried[problem.first_carried[run] + place]
        push(work.backlog, change.due, change.row, change.value)
    for row in range(slots.parameters):
        memory[row] = problem.rows[run, row]
    for column in range(problem.parameters.shape[1]):
        memory[slots.parameters + column] = problem.parameters[run, column]
    for trigger in range(problem.was_true.shape[1]):
        memory[slots.was_true + trigger] = problem.was_true[run, trigger]


@helper
def _finish(problem: Problem, network: Network, work: Workspace, status: Status) -> None:
    progress, run = work.progress[0], work.progress[0].run
    _write_before(problem, work, np.inf if status == Status.OK else _just_after(progress.time))
    for row in range(network.slots.parameters):
        problem.rows[run, row] = work.memory[row]
    for trigger in range(problem.was_true.shape[1]):
        problem.was_true[run, trigger] = work.memory[network.slots.was_true + trigger]
        problem.fired[run, trigger] = work.before[network.slots.parameters + trigger, 0]
    if status != Status.OK:
        problem.status[run], problem.failed_at[run] = status.value, progress.time
    tally = problem.tallies[run]
    tally.waiting = clear(work.backlog, status == Status.OK)
    tally.changes = course_log.end_run(work.log, progress.time, work.memory, problem.bars[run])
    progress.run = IDLE


@helper
def _just_after(time: float) -> float:
    return time + max(time * _OVER_HALF_A_FLOAT, 1e-300)


@helper
def _write_before(problem: Problem, work: Workspace, time: float) -> float:
    """Record the rows at the output times before this one, and give the next output time."""
    progress, times = work.progress[0], problem.times
    first = end = progress.written
    while end < len(times) and times[end] < time:
        end += 1
    for row in range(problem.out.shape[1] if end > first else 0):
        problem.out[progress.run, row, first:end] = work.memory[row]
    progress.written = end
    progress.effort += (end - first) * problem.out.shape[1] // 8
    return times[end] if end < len(times) else np.inf


@helper
def _settle(problem: Problem, network: Network, work: Workspace) -> Status:
    """Fire a round of events if any are due, or else open the next window."""
    progress = work.progress[0]
    tally = problem.tallies[progress.run]
    if progress.is_stale:
        changes.spread_everything(problem, network, work)
        course_log.write_jump(work.log, progress.time, work.memory)
    changes.remove_the_rare(problem, network, work)
    if progress.is_stale:
        return Status.OK
    changes.look_at(network, work, progress.time, progress.time)
    tally.windows += 1
    if tally.windows >= MAX_WINDOWS:
        return Status.STEP_LIMIT
    if changes.mark_firing(problem, network, work):
        tally.rounds += 1
        if tally.rounds > MAX_ROUNDS:
            return Status.ENDLESS_EVENTS
        return changes.fire(problem, network, work)
    tally.rounds = 0
    if progress.time == problem.times[-1]:
        progress.until = np.inf
    elif work.memory[network.slots.total] < np.inf:
        _open_window(problem, network, work)
    else:
        return Status.UNDEFINED
    return Status.OK


@helper
def _open_window(problem: Problem, network: Network, work: Workspace) -> None:
    """It is halved until its bounds hold and are tight, and no condition changes within it."""
    progress, memory, slots = work.progress[0], work.memory, network.slots
    while True:
        progress.until = max(progress.time + progress.span, _just_after(progress.time))
        if progress.until == _just_after(progress.time):
            changes.look_at(network, work, progress.time, progress.time)
            progress.span = 2 * (progress.until - progress.time)
            return
        changes.look_at(network, work, progress.time, progress.until * (1 - 2.0**-53))
        doubt = memory[slots.total]
        for slot in range(slots.sure_rates, slots.sure_rates + len(network.changes.edges) - 1):
            doubt -= abs(memory[slot])
        # The order of that sum is not the tree's, so allow for its rounding.
        doubts = (doubt - 1e-12 * memory[slots.total]) * progress.span
        if memory[slots.alarm] == 0 and doubts <= MOST_DOUBTS:
            if doubts <= MOST_DOUBTS / 4:
                progress.span = min(2 * progress.span, 1e300)
            return
        progress.span /= 2
        problem.tallies[progress.run].windows += 1


@helper
def _let_flow(problem: Problem, network: Network, work: Workspace) -> None:
    """Let flows happen until something else is due. The window is closed if it no longer holds."""
    progress, memory, slots = work.progress[0], work.memory, network.slots
    next_event = problem.event_times[progress.run, progress.moment]
    stop = min(progress.until, min(next_event, problem.times[-1]))
    next_output, may_burst = problem.times[progress.written], network.burst != 0
    if progress.used == DRAWN_AT_ONCE:
        _draw(problem, work)
        course_log.make_room(work.log)  # now, since no output time can move this moment
    while True:
        horizon = min(stop, next_output)
        if may_burst and (horizon - progress.time) * memory[slots.total] > SHORTEST_BURST:
            _burst(problem, network, work, horizon)
            may_burst = memory[slots.happened] > 0
        total = memory[slots.total]
        if memory[slots.alarm] != 0 or not total < np.inf:
            break
        if progress.used == DRAWN_AT_ONCE or not _has_room(problem, work):
            return
        wait, pick = work.waits[progress.used], work.picks[progress.used]
        progress.used += 1
        proposal = progress.time + wait / total
        boundary = min(stop, next_due(work.backlog))
        progress.time = proposal if proposal < boundary else boundary
        if progress.time > next_output:
            next_output = _write_before(problem, work, progress.time)
        if not proposal < boundary:  # waiting has no memory, so the proposal can be dropped
            if next_due(work.backlog) <= progress.time:
                changes.deliver_due(network, work)
                course_log.write(work.log, progress.time, memory)
            if boundary < stop:
                continue
            break
        flow, rest = _choose(network, memory, pick * total)
        rate_slot = np.uint64(slots.sure_rates) + flow
        is_in_doubt = not rest < abs(memory[rate_slot])
        if is_in_doubt:  # in a window of one instant, the sure rate is the true one
            changes.look_at(network, work, progress.time, progress.time)
        if rest < abs(memory[rate_slot]):
            problem.tallies[progress.run].flows += 1
            changes.move(problem, network, work, flow, memory[rate_slot])
            course_log.write(work.log, progress.time, memory)
        if is_in_doubt:
            break
    progress.until = progress.time


@helper
def _draw(problem: Problem, work: Workspace) -> None:
    progress, picks = work.progress[0], work.picks
    key, first = problem.keys[progress.run], progress.drawn
    for index in range(DRAWN_AT_ONCE):
        picks[index] = uniform(key, first + index)
    call_kernel(work.exponential, picks, picks, picks, work.waits)
    for index in range(DRAWN_AT_ONCE):
        picks[index] = uniform(key, first + DRAWN_AT_ONCE + index)
    progress.drawn, progress.used = first + 2 * DRAWN_AT_ONCE, 0
    progress.effort += DRAWN_AT_ONCE


@helper
def _burst(problem: Problem, network: Network, work: Workspace, horizon: float) -> None:
    progress, memory, slots = work.progress[0], work.memory, network.slots
    memory[slots.clock], memory[slots.horizon], memory[slots.happened] = progress.time, horizon, 0
    waits, picks = work.waits[progress.used : DRAWN_AT_ONCE], work.picks[progress.used :]
    call_kernel(network.burst, waits, picks, memory, work.log.entries[work.log.places[0].written :])
    course_log.count_written(work.log, int(memory[slots.happened]))
    progress.time = memory[slots.clock]
    progress.used += int(memory[slots.happened])
    problem.tallies[progress.run].flows += int(memory[slots.happened])
    changes.run_blocks(work, network.after_burst)


@helper
def _choose(network: Network, memory: np.ndarray, target: float) -> tuple[Any, float]:
    """The flow in whose share of the total the target lies, and how far into that share."""
    branch = np.uint64(0)
    for level in network.levels:
        branch *= np.uint64(BRANCHES)
        fork = level + branch
        for other in range(1, BRANCHES):
            branch += np.uint64(memory[fork + np.uint64(other)] <= target)
        target -= memory[level + branch]
    return branch, target


@helper
def _is_over_a_limit(problem: Problem, network: Network, work: Workspace) -> bool:
    """Only when the random numbers have run out, which depends on nothing but the run itself."""
    progress = work.progress[0]
    tally = problem.tallies[progress.run]
    return progress.used == DRAWN_AT_ONCE and (
        tally.flows >= MAX_FLOWS
        or work.backlog.counts[0].waiting >= MAX_WAITING
        or changes.animals(network, work) > tally.ceiling
    )
