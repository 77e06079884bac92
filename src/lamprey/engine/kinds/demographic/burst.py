"""The driver's usual step as a loop in registers, which is several times as fast in a small model.

It does the same arithmetic on the same random numbers, and stops before any step that is not usual.
So a run is the same with it and without.
"""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from lamprey.engine.kinds.demographic.blocks import Blocks
from lamprey.engine.kinds.demographic.slots import BRANCHES, Slots

MOST_NODES = 600  # it computes every flow at every step, which does not pay in a larger model


class _Outcome(NamedTuple):
    """Nodes that hold if the chosen flow is in some branch of the tree."""

    margin: int  # positive if the proposal is sure to be accepted
    states: dict[int, int]  # the new values of the rows that may change


def burst_of(
    blocks: Blocks,
    slots: Slots,
    levels: list[int],
    changes: list[dict[int, float]],
    species: np.ndarray,
) -> int:
    """Its address, or 0. It takes waits at a total rate of 1, uniform picks, and the memory."""
    graph, node_in = blocks.graph, blocks.outputs
    if len(changes) > MOST_NODES:
        return 0
    add, read = graph.add, partial(graph.add, "input", 0)

    def after_flow(flow: int, rest: int) -> _Outcome:
        rate, states = node_in[slots.sure_rates + flow], {}
        for row, amount in changes[flow].items():
            change = add("copysign", graph.constant(amount), rate)
            if slots.species_totals < slots.sure_rates and species[row] >= 0:  # extinction is final
                change = graph.where(
                    node_in[slots.species_totals + species[row]], change, graph.zero
                )
            states[row] = add("+" if amount > 0 else "-", read(row), change)
        return _Outcome(add("-", add("fabs", rate), rest), states)

    def after_fork(depth: int, fork: int, target: int) -> _Outcome:
        if depth == len(levels):
            return after_flow(fork, target)
        outcome = after_fork(depth + 1, BRANCHES * fork, target)
        for branch in range(BRANCHES * fork + 1, BRANCHES * (fork + 1)):
            if branch * BRANCHES ** (len(levels) - depth - 1) < len(changes):
                start = node_in[levels[depth] + branch]
                other = after_fork(depth + 1, branch, add("-", target, start))
                choose = partial(graph.where, add("<=", start, target))
                states = {
                    row: choose(
                        other.states.get(row, read(row)), outcome.states.get(row, read(row))
                    )
                    for row in outcome.states | other.states
                }
                outcome = _Outcome(choose(other.margin, outcome.margin), states)
        return outcome

    total, wait, pick = node_in[slots.total], add("input", 1, 0), add("input", 2, 0)
    outcome = after_fork(0, 0, add("*", pick, total))
    proposal = add("+", read(slots.clock), add("/", wait, total))
    usual = [
        graph.is_zero(node_in[slots.alarm]),
        add("<", total, graph.constant(np.inf)),
        add("<", proposal, read(slots.horizon)),
        add("<", graph.zero, outcome.margin),
    ]
    goes_on = reduce(graph.product, usual)
    carried = {slots.clock: proposal, slots.happened: add("+", read(slots.happened), graph.one)}
    carried |= outcome.states
    is_small = len(graph.needed_for([*carried.values(), goes_on])) <= MOST_NODES
    return blocks.loop(carried, goes_on) if is_small else 0
