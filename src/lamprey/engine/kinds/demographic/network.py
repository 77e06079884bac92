"""A model's flows, as the tables and the machine code that the simulation reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lamprey.config.model.equations import FlowRule
from lamprey.config.model.net_rates import one_way_flows
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.kinds.demographic.blocks import Blocks
from lamprey.engine.kinds.demographic.bounds import Bounder, Bounds
from lamprey.engine.kinds.demographic.burst import Flow, burst_of
from lamprey.engine.kinds.demographic.course_log import Totals, totals_of
from lamprey.engine.kinds.demographic.slots import BRANCHES, Slots, slots_for
from lamprey.engine.system import System

_PADDED_CHANGES = 3  # a loop whose length never varies costs the processor no wrong guess
_WINDOW = 0  # as a cause for `Blocks`. Each row's is its position plus 1.


class Lists(NamedTuple):
    """List i is items[edges[i] : edges[i + 1]]."""

    edges: np.ndarray
    items: np.ndarray


class Network(NamedTuple):
    slots: Slots
    levels: np.ndarray  # the first slot of each level of the tree of sums, from its root
    changes: Lists  # for each flow, the slots that it changes
    amounts: np.ndarray  # beside those
    after_flow: Lists  # for each flow, the blocks to run
    after_row: Lists
    after_window: np.ndarray
    after_burst: np.ndarray
    all_blocks: np.ndarray
    burst: int  # the address of its code, or 0
    species: np.ndarray  # [slot], -1 where it is not a population
    states: int
    sources: np.ndarray  # [past]: the slot of which it is a past value
    pasts: Lists  # for each slot, the past values of it
    totals: Totals


def network_of(system: System) -> Network:
    flows = one_way_flows(system.written)
    conditions = system.events.condition_nodes if system.events else []
    slots = slots_for(system, len(flows), len(conditions))
    builder = _Builder(system, slots)
    greatest = [builder.add_flow(flow) for flow in flows]
    levels = builder.add_tree(greatest)
    builder.add_alarm(conditions)
    blocks = Blocks(builder.graph, builder.outputs, builder.causes)

    changes = [flow.changes for flow in builder.flows]
    width = min(_PADDED_CHANGES, max(map(len, changes)))
    padded = [[*found.items(), *[(slots.spare, 0.0)] * (width - len(found))] for found in changes]
    species = np.full(slots.total, -1)
    species[: len(system.states)] = system.species[: len(system.states)]
    sources = [builder.slot_of[past.source] for past in system.written.past.values()]
    pasts: list[list[int]] = [[] for _ in species]
    for past, source in enumerate(sources):
        pasts[source].append(past)
    return Network(
        slots=slots._replace(end=blocks.slots),
        levels=np.array(levels, np.uint64),
        changes=_lists([[slot for slot, _ in found] for found in padded]),
        amounts=np.array([amount for found in padded for _, amount in found], float),
        after_flow=_lists([blocks.after(row + 1 for row in found) for found in changes]),
        after_row=_lists([blocks.after([row + 1]) for row in range(len(system.rows))]),
        after_window=blocks.after([_WINDOW]),
        after_burst=blocks.after(range(1, len(system.states) + 1)),
        all_blocks=blocks.addresses,
        burst=0 if sources else burst_of(blocks, slots, builder.flows, species),
        species=species,
        states=len(system.states),
        sources=np.array(sources, np.int64),
        pasts=_lists(pasts),
        totals=totals_of(system),
    )


def _lists(lists: Sequence[Sequence[int] | np.ndarray]) -> Lists:
    items = np.concatenate([np.asarray(one, np.int64) for one in [[], *lists]])
    # Unsigned, so that compiled code need not allow for indices that count from the end.
    return Lists(np.cumsum([0, *map(len, lists)]).astype(np.uint64), items.astype(np.uint64))


class _Builder:
    """The graph that fills a run's memory from its rows, its parameters and the window."""

    def __init__(self, system: System, slots: Slots) -> None:
        self._system, self._slots, self.graph = system, slots, Graph()
        self.slot_of = {name: slot for slot, name in enumerate([*system.rows, *system.parameters])}
        self.flows: list[Flow] = []
        self.outputs = dict.fromkeys(range(slots.total, slots.end), self.graph.zero)
        self.causes = {self._read(row): row + 1 for row in range(slots.parameters)}
        self.causes |= {self._read(slot): _WINDOW for slot in range(slots.was_true, slots.spare)}
        known = {system.time: Bounds(self._read(slots.window), self._read(slots.window + 1))}
        inputs = [*system.inputs, *(system.names[name] for name in system.parameters)]
        # No population is ever negative here, so its name needs no floor.
        floored = [system.names[name] for name in system.states]
        for slot, node in [*enumerate(inputs), *enumerate(floored)]:
            known[node] = Bounds(self._read(slot), self._read(slot))
        self._bounder = Bounder(system.graph, self.graph, known)

    def _read(self, slot: int) -> int:
        return self.graph.add("input", 0, slot)

    def _changes_of(self, flow: FlowRule) -> dict[int, float]:
        net = {
            self.slot_of[state]: flow.gives.get(state, 0) - flow.takes.get(state, 0)
            for state in flow.takes | flow.gives
        }
        return {row: amount for row, amount in net.items() if amount}

    def add_flow(self, flow: FlowRule) -> int:
        """The node of the most often that it can happen in the window, in either direction."""
        graph = self.graph
        low, high = self._bounder.bounds(self._system.node(flow.rate.tree))
        forwards, backwards = self._can_take(flow.takes), self._can_take(flow.gives)

        # Products, so that a rate that is not a number stays so even if no animal is there.
        ahead = graph.product(high, forwards)
        back = graph.product(low, graph.add("negate", backwards))
        greatest = graph.where(graph.add("<", ahead, back), back, ahead)
        sure = graph.add("copysign", greatest, low)
        if low != high:
            slowest = graph.add("max", low, graph.add("min", high, graph.zero))
            is_backwards = graph.add("<", slowest, graph.zero)
            sure = graph.product(slowest, graph.where(is_backwards, backwards, forwards))
        self.outputs[self._slots.sure_rates + len(self.flows)] = sure
        self.flows.append(Flow(Bounds(low, high), ahead, self._changes_of(flow)))
        return greatest

    def _can_take(self, amounts: dict[str, float]) -> int:
        graph, is_enough = self.graph, self.graph.one
        for state, amount in sorted(amounts.items()):
            if self._system.species[row := self.slot_of[state]] >= 0:
                count = self._read(row)
                has_them = graph.add("<=", graph.constant(amount), count)
                if amount == 1:  # the same for whole numbers, in one instruction
                    has_them = graph.where(graph.add("<", count, graph.one), count, graph.one)
                is_enough = graph.product(is_enough, has_them)
        return is_enough

    def add_tree(self, sizes: list[int]) -> list[int]:
        """The first slots of its levels. A branch holds the sum of those before it in its fork."""
        graph, free = self.graph, self._slots.end
        levels: list[int] = []
        while len(sizes) > 1 or not levels:
            levels.append(free)
            sizes = sizes + [graph.zero] * (-len(sizes) % BRANCHES)
            forks, sizes = [sizes[i : i + BRANCHES] for i in range(0, len(sizes), BRANCHES)], []
            for fork in forks:
                for count in range(BRANCHES):
                    self.outputs[free], free = graph.sum(fork[:count]), free + 1
                sizes.append(graph.sum(fork))
        self.outputs[self._slots.total] = graph.add("fabs", sizes[0])  # never -0
        return levels[::-1]

    def add_alarm(self, conditions: list[int]) -> None:
        graph, slots, alarms = self.graph, self._slots, []
        for trigger, condition in enumerate(conditions):
            truth = self._bounder.bounds(condition)
            self.outputs[slots.is_true + trigger] = truth.low
            was_true = self._read(slots.was_true + trigger)
            alarms += [graph.add("!=", bound, was_true) for bound in sorted(set(truth))]
        if threshold := self._system.model.extinction_threshold:
            for species, rows in enumerate(self._system.members.values()):
                total = self._sum([self._read(row) for row in rows])
                self.outputs[slots.species_totals + species] = total
                is_rare = graph.add("<", total, graph.constant(threshold))
                alarms.append(graph.where(is_rare, total, graph.zero))
        self.outputs[slots.alarm] = self._sum([*alarms, *self._bounder.voids])

    def _sum(self, terms: list[int]) -> int:
        """In pairs, so that a change to one term reaches few of the nodes."""
        while len(terms) > 1:
            terms = [self.graph.sum(terms[first : first + 2]) for first in range(0, len(terms), 2)]
        return self.graph.sum(terms)
