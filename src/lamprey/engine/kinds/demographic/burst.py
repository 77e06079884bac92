"""The driver's usual step as one graph, for a loop that is many times as fast in a small model.

It does the same arithmetic on the same random numbers, and stops before any step that is not usual,
as when a rate is negative or a flow lacks animals. So a run is the same with it and without.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.graph import Graph
from lamprey.engine.kinds.demographic.blocks import Blocks
from lamprey.engine.kinds.demographic.bounds import Bounds
from lamprey.engine.kinds.demographic.burst_loop import PICK, WAIT, Step, link_loop
from lamprey.engine.kinds.demographic.slots import BRANCHES, Slots

MOST_NODES = 600  # it computes every flow at every step, which does not pay in a larger model


class Flow(NamedTuple):
    rate: Bounds
    forwards: int  # the node of its greatest rate, or of 0 if it lacks animals
    changes: dict[int, float]  # by row


class _Outcome(NamedTuple):
    """Nodes that hold if the chosen flow is in some branch of the tree."""

    margin: int  # positive if the proposal is sure to be accepted
    gains: dict[int, list[int]]  # for the rows that may change, the terms to add


def burst_of(blocks: Blocks, slots: Slots, flows: list[Flow], species: np.ndarray) -> int:
    """The address of its loop, or 0."""
    if len(flows) > MOST_NODES:
        return 0
    graph, add = blocks.graph, blocks.graph.add
    total, wait, pick = _total(graph, flows), add(*WAIT), add(*PICK)
    outcome = _outcome(graph, flows, add("*", pick, total))
    gains = {}
    for row, terms in outcome.gains.items():
        gains[row] = graph.sum(terms)
        if slots.species_totals < slots.sure_rates and species[row] >= 0:  # extinction is final
            is_alive = blocks.outputs[slots.species_totals + species[row]]
            gains[row] = graph.where(is_alive, gains[row], graph.zero)

    never_negative = [flow.rate.low for flow in flows] + [
        add("-", flow.forwards, flow.rate.high) for flow in flows if flow.forwards != flow.rate.high
    ]
    lowest = reduce(lambda a, b: graph.where(add("<", a, b), a, b), never_negative)
    usual = [
        graph.is_zero(blocks.outputs[slots.alarm]),
        add("<=", graph.zero, lowest),
        add("<", total, graph.constant(np.inf)),
        add("<", graph.zero, outcome.margin),
    ]
    step = Step(add("/", wait, total), gains, reduce(graph.product, usual))
    size = len(graph.needed_for([step.duration, *gains.values(), step.is_usual])) + slots.parameters
    return link_loop(blocks, slots, step) if size <= MOST_NODES else 0


def _branches(flows: list[Flow]) -> list[list[Flow]]:
    """The first fork of the driver's tree of sums, in which all branches but the last are full."""
    size = 1
    while size * BRANCHES < len(flows):
        size *= BRANCHES
    return [flows[first : first + size] for first in range(0, len(flows), size)]


def _total(graph: Graph, flows: list[Flow]) -> int:
    if len(flows) == 1:
        return flows[0].rate.high
    return graph.sum(_total(graph, branch) for branch in _branches(flows))


def _outcome(graph: Graph, flows: list[Flow], target: int) -> _Outcome:
    add = graph.add
    if len(flows) == 1:
        gains = {row: [graph.constant(amount)] for row, amount in flows[0].changes.items()}
        return _Outcome(add("-", flows[0].rate.low, target), gains)
    first, *others = _branches(flows)
    before, start = _outcome(graph, first, target), _total(graph, first)
    margin, gains = before.margin, {row: list(terms) for row, terms in before.gains.items()}
    for branch in others:
        rest, is_reached = add("-", target, start), add("<=", start, target)
        outcome = _outcome(graph, branch, rest)
        margin = graph.where(add("<=", graph.zero, rest), outcome.margin, margin)
        # Sums of whole numbers are exact, and quicker than many choices by one test.
        for row in before.gains | outcome.gains:
            new, old = (graph.sum(one.gains.get(row, [])) for one in (outcome, before))
            gains.setdefault(row, []).append(graph.product(is_reached, add("-", new, old)))
        before, start = outcome, graph.sum([start, _total(graph, branch)])
    return _Outcome(margin, gains)
