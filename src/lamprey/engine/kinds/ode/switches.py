"""Shorten the steps that may hide a feature of the rates, and end a step at a switch."""

from lamprey.engine.compiler.jit import (
    BLOCK,
    Block,
    block_at,
    block_of,
    call_kernel,
    helper,
    set_block,
)
from lamprey.engine.features import Shape, StepCheck, features_of
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows
from lamprey.engine.kinds.ode.tableau import SOLUTION
from lamprey.engine.kinds.ode.workspace import Problem, Workspace, set_stage_times
from lamprey.engine.system import System

VALUE, CHANGE = START, END = 0, 1


def step_check(system: System) -> StepCheck | None:
    """Switches on time alone, and those of events, have searches of their own."""
    graph, moving = system.graph, [system.time, *system.inputs]
    conditions = system.events.condition_nodes if system.events else []
    of_rates = features_of(graph, system.as_written, moving, system.positive)
    of_events = features_of(graph, conditions, moving, system.positive)
    reads_a_state = graph.depending_on(system.inputs)
    features = [
        one for one in of_rates if one.shape != Shape.SWITCH or one.argument in reads_a_state
    ]
    features += [one for one in of_events if one.shape != Shape.SWITCH and one not in features]
    features += system.guard.features
    return StepCheck(graph, features) if features else None


@helper
def check_steps(problem: Problem, work: Workspace) -> None:
    """Fill `room` for the steps that were tried. The ends of past rows must be there already."""
    ends, blocks = work.ends, len(work.lanes) // BLOCK
    set_stage_times(work, 1.0)
    for block in range(blocks):
        step = block_at(work.h, block)
        set_block(ends[VALUE, START], block, block_at(work.settings.clock, block))
        set_block(ends[VALUE, END], block, block_at(work.at, block))
        set_block(ends[CHANGE, START], block, step)
        set_block(ends[CHANGE, END], block, step)
        for place in range(len(problem.checked_rows)):
            if problem.checked_rows[place] < len(work.h):
                source = problem.checked_rows[place] * blocks + block
                _note_ends(work, source, (1 + place) * blocks + block, step)
    call_kernel(problem.step_check, work.at, ends, work.parameters, work.room)


@helper
def _note_ends(work: Workspace, source: int, target: int, step: Block) -> None:
    """The slopes of a state that is too small to be solved for are only noise."""
    ends, slabs = work.ends, work.slabs
    y, new = block_at(slabs.y, source), block_at(slabs.new, source)
    step = step * (block_of(10.0) * block_at(slabs.atol, source) <= max(abs(y), abs(new)))
    set_block(ends[VALUE, START], target, y)
    set_block(ends[VALUE, END], target, new)
    set_block(ends[CHANGE, START], target, step * block_at(slabs.rates[0], source))
    set_block(ends[CHANGE, END], target, step * block_at(slabs.rates[SOLUTION], source))


@helper
def note_past_ends(problem: Problem, work: Workspace, lagged: LaggedRows) -> None:
    """A past row has no rate, so its slopes come from the stages next to the step's ends."""
    ends, slabs, shares, inner = work.ends, work.slabs, lagged.shares, len(lagged.shares) - 1
    while shares[inner] > 0.99:
        inner -= 1
    second = 0
    while shares[second] < 0.01:
        second += 1
    for place in range(len(problem.checked_rows)):
        row = problem.checked_rows[place] - len(work.h)
        for index in range(len(work.lanes) if row >= 0 else 0):
            values, step = lagged.values[:, row, index], work.h[0, index]
            first, last = values[0], values[-1]
            early, late = (
                (values[second] - first) / shares[second],
                (last - values[inner]) / (1 - shares[inner]),
            )
            if lagged.overlaps[row, index]:
                state = lagged.sources[row]
                first, last = first + slabs.y[state, index], last + slabs.new[state, index]
                early += step * slabs.rates[0, state, index]
                late += step * slabs.rates[SOLUTION, state, index]
            ends[VALUE, START, 1 + place, index], ends[VALUE, END, 1 + place, index] = first, last
            ends[CHANGE, START, 1 + place, index], ends[CHANGE, END, 1 + place, index] = early, late
