"""Fire the events of one instant, and tell when they will never end."""

import numpy as np

from lamprey.engine.compiler.jit import BLOCK, call_kernel, helper
from lamprey.engine.events import MAX_ROUNDS
from lamprey.engine.kinds.ode.crossings import NONE, Samples, Watch, note_false
from lamprey.engine.kinds.ode.floors import remove_extinct
from lamprey.engine.kinds.ode.history import History, read
from lamprey.engine.kinds.ode.workspace import Problem, Workspace
from lamprey.engine.leg import Status

# Events are endless after MAX_ROUNDS, and ten more for each trigger, at one instant; or after
# as many within these shares of the time so far or of the leg.
OF_TIME_SO_FAR, OF_THE_LEG = 1e-4, 1e-8
THRICE_WITHIN = 1e-10  # of the time so far: then a trigger's times are piling up at one point
FADED = 1e-6  # of a state's largest magnitude


@helper
def fire_events(
    problem: Problem, work: Workspace, history: History, watch: Watch, samples: Samples, index: int
) -> Status:
    """Change a lane's state by all that is due, and by all that this makes true.

    The threshold comes after the events, so that one which waits for it can still save a species.
    """
    lane, y, rows = work.lanes[index], work.slabs.y[:, index], samples.rows
    run, alarm, count = lane.run, watch.alarms[lane.run], watch.truth.shape[1]
    fires, now = rows[len(rows) - count :], samples.times[:BLOCK]
    for point in range(BLOCK):
        now[point] = lane.time
    for row in range(len(history.sources)):
        read(history, run, row, samples.times, 1, samples.values)
        rows[len(y) + row, 0] = samples.values[0]
    for column in range(len(samples.parameters)):
        samples.parameters[column, 0] = problem.parameters[run, column]
    crossed, has_fired, has_jolted, is_piling_up = NONE, False, False, False
    for _ in range(_most_firings(watch)):
        for state in range(len(y)):
            rows[state, 0] = y[state]
        is_due = False
        if watch.look:
            call_kernel(watch.look, now, rows, samples.parameters, samples.seen)
            note_false(watch, samples, 0, run)
        for trigger in range(count):
            holds = watch.look != 0 and samples.seen[trigger, 0] != 0
            # Events may pile up at a time and then stop, if each makes its own condition false and
            # their changes fade. The states then have a limit from which the run goes on.
            if has_fired and fires[trigger, 0] and (holds or has_jolted):
                is_piling_up |= _note_firing(watch.fired_at[run, trigger], lane.time)
            fires[trigger, 0] = holds and not watch.truth[run, trigger]
            if fires[trigger, 0]:
                watch.truth[run, trigger] = 1
                crossed, is_due = trigger if crossed == NONE else crossed, True
        while watch.at[run, alarm.moment] <= lane.time:
            fires[watch.triggers[run, alarm.moment], 0], is_due = 1, True
            alarm.moment += 1
        if crossed != NONE:
            slopes = samples.slopes[1 if has_fired else 0]
            call_kernel(watch.slopes, now, rows, samples.parameters, slopes)
            has_fired = True
        if is_due:
            samples.taken[0] += 1
            call_kernel(watch.after, now, rows, samples.parameters, samples.after)
            for state in range(len(y)):
                new = samples.after[state, 0]
                if not np.isfinite(new) or (new < 0 and problem.species[state] >= 0):
                    for row in range(len(rows)):
                        problem.last[run, row] = rows[row, 0]
                    return Status.OVERDRAWN if np.isfinite(new) else Status.UNDEFINED
            for state in range(len(y)):
                new, peak = samples.after[state, 0], work.slabs.peak[state, index]
                has_jolted |= abs(new - y[state]) > FADED * peak
                y[state], work.slabs.peak[state, index] = new, max(peak, abs(new))
            lane.needs_rates = True
        has_removed = problem.threshold > 0 and remove_extinct(problem, work, index)
        if not (is_due or has_removed):
            if _has_sunk(watch, samples, run):
                lane.time = alarm.rebound_time
                return Status.ENDLESS_EVENTS
            if crossed == NONE:
                return Status.OK
            _note_rebound(watch, samples, run, crossed)
            is_endless = is_piling_up or _is_crowded(problem, watch, run, lane.time)
            return Status.ENDLESS_EVENTS if is_endless else Status.OK
    return Status.ENDLESS_EVENTS


@helper
def _most_firings(watch: Watch) -> int:
    return MAX_ROUNDS + 10 * watch.truth.shape[1]


@helper
def _note_firing(fired_at: np.ndarray, time: float) -> bool:
    """Says whether the trigger has now fired at three times that can hardly be told apart."""
    if time == fired_at[0]:
        return False
    span, fired_at[1], fired_at[0] = time - fired_at[1], fired_at[0], time
    return span < THRICE_WITHIN * time


@helper
def _is_crowded(problem: Problem, watch: Watch, run: int, time: float) -> bool:
    alarm = watch.alarms[run]
    if time - alarm.counted_from > max(OF_TIME_SO_FAR * time, OF_THE_LEG * problem.times[-1]):
        alarm.firings, alarm.counted_from = 0, time
    alarm.firings += 1
    return alarm.firings > _most_firings(watch)


@helper
def _note_rebound(watch: Watch, samples: Samples, run: int, trigger: int) -> None:
    """A ball that bounced is on the floor, but on its way up: its condition must turn false."""
    triggers, count = watch.truth.shape[1], len(samples.is_moving)
    alarm, time = watch.alarms[run], samples.times[0]
    for comparison in range(count if watch.truth[run, trigger] else 0):
        before, after = samples.slopes[0, comparison, 0], samples.slopes[1, comparison, 0]
        gap = samples.seen[triggers + count + comparison, 0]
        least = samples.seen[triggers + 2 * count + comparison, 0] + 1e-15 * time * abs(before)
        if before * after < 0 and abs(gap) <= least:
            alarm.rebounder, alarm.rebound_comparison = trigger, comparison
            true_side = samples.slopes[0, count + comparison, 0] or before
            alarm.rebound_gap, alarm.rebound_time = least if true_side > 0 else -least, time


@helper
def _has_sunk(watch: Watch, samples: Samples, run: int) -> bool:
    """Whether bounces got too small to see, so that the ball has fallen through the floor."""
    alarm = watch.alarms[run]
    if alarm.rebounder == NONE:
        return False
    row = watch.truth.shape[1] + len(samples.is_moving) + alarm.rebound_comparison
    depth = samples.seen[row, 0] / alarm.rebound_gap
    if depth < -1:
        alarm.rebounder = NONE
    return depth > 1000
