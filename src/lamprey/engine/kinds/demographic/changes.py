"""What changes a run's memory: a flow, an event, the extinction threshold, and a lag."""

from typing import Any

import numpy as np

from lamprey.engine.compiler.jit import call_kernel, helper
from lamprey.engine.events import ROUNDING
from lamprey.engine.kinds.demographic.backlog import next_due, pop, push
from lamprey.engine.kinds.demographic.network import Lists, Network
from lamprey.engine.kinds.demographic.workspace import Problem, Workspace
from lamprey.engine.leg import DIVERGENCE_LIMIT, Status
from lamprey.engine.sampling import subkey, uniform

ONE = np.uint64(1)  # an unsigned index plus a plain 1 would be a float
FOR_ROUNDING = 2**62  # beyond the numbers that a run draws for its flows


@helper
def run_blocks(work: Workspace, blocks: np.ndarray) -> None:
    memory = work.memory
    for address in blocks:
        call_kernel(address, memory, memory, memory, memory)
    work.progress[0].effort += len(blocks) + 1


@helper
def run_list(work: Workspace, lists: Lists, index: Any) -> None:
    memory, first, end = work.memory, lists.edges[index], lists.edges[index + ONE]
    for block in range(first, end):
        call_kernel(lists.items[block], memory, memory, memory, memory)
    work.progress[0].effort += np.int64(end - first) + 1


@helper
def look_at(network: Network, work: Workspace, first: float, last: float) -> None:
    """Bound the rates and the conditions between these instants."""
    work.memory[network.slots.window], work.memory[network.slots.window + 1] = first, last
    run_blocks(work, network.after_window)


@helper
def move(problem: Problem, network: Network, work: Workspace, flow: Any, rate: float) -> None:
    """Let a flow happen once, in the direction of its rate."""
    memory, pasts = work.memory, network.pasts
    edges, rows = network.changes.edges, network.changes.items
    for change in range(edges[flow], edges[flow + ONE]):
        row = rows[change]
        if problem.threshold > 0 and _species_total(network, memory, row) == 0:
            continue  # extinction is final
        if rate > 0:
            memory[row] += network.amounts[change]
        else:
            memory[row] -= network.amounts[change]
        if len(network.sources):
            for place in range(pasts.edges[row], pasts.edges[row + ONE]):
                _announce(problem, network, work, np.int64(pasts.items[place]))
    run_list(work, network.after_flow, flow)


@helper
def _species_total(network: Network, memory: np.ndarray, row: Any) -> float:
    """Infinite for a state that is not a population."""
    species = network.species[row]
    return memory[network.slots.species_totals + species] if species >= 0 else np.inf


@helper
def remove_the_rare(problem: Problem, network: Network, work: Workspace) -> None:
    """Set each species that is below the extinction threshold to 0."""
    for row in range(network.states if problem.threshold > 0 else 0):
        if 0 < _species_total(network, work.memory, row) < problem.threshold:
            work.memory[row], work.progress[0].is_stale = 0, True


@helper
def spread_everything(problem: Problem, network: Network, work: Workspace) -> None:
    """After any number of states and parameters have changed."""
    work.progress[0].is_stale = False
    for past in range(len(network.sources)):
        _announce(problem, network, work, past)
    run_blocks(work, network.all_blocks)


@helper
def _announce(problem: Problem, network: Network, work: Workspace, past: Any) -> None:
    """A past value's source has changed. Before time 0, it is as it is at 0."""
    progress, row = work.progress[0], network.states + past
    value, delay = work.memory[network.sources[past]], problem.delays[progress.run, past]
    # A little early, so that rounding cannot put it after an event of the same time.
    due = max((progress.time + delay) * (1 - ROUNDING), progress.time)
    if progress.time == 0 or delay == 0:
        work.memory[row] = value
    elif due <= problem.stop:
        push(work.backlog, due, row, value)


@helper
def deliver_due(network: Network, work: Workspace) -> None:
    progress = work.progress[0]
    while next_due(work.backlog) <= progress.time:
        change = pop(work.backlog)
        row, value = change.row, change.value
        if work.memory[row] != value:
            work.memory[row] = value
            run_list(work, network.after_row, np.uint64(row))


@helper
def animals(network: Network, work: Workspace) -> float:
    total = 0.0
    for row in range(network.states):
        if network.species[row] >= 0:
            total += work.memory[row]
    return total


@helper
def mark_firing(problem: Problem, network: Network, work: Workspace) -> bool:
    """Mark the triggers that are due or have turned true, in a window of one instant."""
    progress, memory, slots = work.progress[0], work.memory, network.slots
    fires, any_fires = work.before[slots.parameters :], False
    for trigger in range(len(fires)):
        is_true = memory[slots.is_true + trigger]
        fires[trigger, 0] = is_true > memory[slots.was_true + trigger]
        memory[slots.was_true + trigger] = is_true
        any_fires |= fires[trigger, 0] > 0
    while problem.event_times[progress.run, progress.moment] <= progress.time:
        fires[problem.event_triggers[progress.run, progress.moment], 0] = 1
        progress.moment += 1
        any_fires = True
    return any_fires


@helper
def fire(problem: Problem, network: Network, work: Workspace) -> Status:
    """Apply the events that are marked. If that fails, the states stay as they were."""
    progress, memory = work.progress[0], work.memory
    work.clock[0] = progress.time
    for row in range(network.slots.parameters):
        work.before[row, 0] = memory[row]
    for row in range(len(work.parameters)):
        work.parameters[row, 0] = problem.parameters[progress.run, row]
    call_kernel(problem.after_events, work.clock, work.before, work.parameters, work.after)
    for row in range(network.states):
        if not abs(work.after[row, 0]) <= DIVERGENCE_LIMIT:
            return Status.UNDEFINED if np.isnan(work.after[row, 0]) else Status.DIVERGED
        if work.after[row, 0] < 0 and network.species[row] >= 0:
            return Status.OVERDRAWN
    animals_before = animals(network, work)
    for row in range(network.states):
        memory[row] = work.after[row, 0]
    _round_at_random(problem, work)
    problem.tallies[progress.run].ceiling += 2 * max(0.0, animals(network, work) - animals_before)
    progress.is_stale = True
    return Status.OK


@helper
def _round_at_random(problem: Problem, work: Workspace) -> None:
    """Each head count goes up with the chance of its fraction.

    The fractions share one random number, so that an event which moves animals keeps their total.
    """
    run = work.progress[0].run
    carried = uniform(subkey(problem.keys[run], FOR_ROUNDING), problem.tallies[run].windows)
    for row in problem.head_counts:
        below = np.floor(work.after[row, 0])
        carried += work.after[row, 0] - below
        work.memory[row] = below + np.floor(carried)
        carried -= np.floor(carried)
