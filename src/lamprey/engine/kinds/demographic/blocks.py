"""A graph as scalar machine code in blocks, of which a change runs only those that it reaches.

A kernel computes everything for eight points. A random event changes a few states of one run, and
the next has to wait for it, so here the least work on one point is what counts.
All values live in one array: the inputs, then the outputs, then what passes between blocks.
"""

import ctypes
from collections.abc import Iterable, Mapping
from itertools import groupby

import numpy as np

from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.graph import LEAVES, Graph
from lamprey.engine.compiler.linking import ENTRY, link, optimise_lightly, share
from lamprey.engine.kinds.demographic.scalar_code import ScalarCode

NODES_IN_A_BLOCK = 96

_COMPILER = compiler_hash()
_LIST_ADDRESSES = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class Blocks:
    """A node ("input", 0, slot) reads a slot of the array. The outputs go to the slots given.

    `causes` has a number for each input that can change, and those that change together share it.
    Cause 0 is the rarest, so what depends on no other is kept in blocks apart.
    """

    def __init__(self, graph: Graph, outputs: Mapping[int, int], causes: Mapping[int, int]) -> None:
        self.graph, self.outputs = graph, outputs
        needed = graph.needed_for(outputs.values())
        reached_by: dict[int, int] = {}  # a bit for each cause
        for position in needed:
            reached_by[position] = 1 << causes[position] if position in causes else 0
            for argument in graph.arguments(position):
                reached_by[position] |= reached_by[argument]
        stored = set(outputs.values())
        work = [node for node in needed if node in stored or graph.nodes[node][0] not in LEAVES]
        self._blocks = _cut(work, reached_by)
        self.places = self._places_between_blocks()  # the slot of each node that is stored
        self.slots = 1 + max([*outputs, *self.places.values()])
        self._readers: dict[int, set[int]] = {cause: set() for cause in causes.values()}
        for number, block in enumerate(self._blocks):
            for cause in _bits_of(reached_by[position] for position in block):
                self._readers[cause].add(number)
        self.addresses = np.zeros(len(self._blocks), np.int64)
        _LIST_ADDRESSES(self.link(self._source()))(self.addresses.ctypes.data)

    def after(self, causes: Iterable[int]) -> np.ndarray:
        """The addresses of the blocks to run, in order, when these inputs have changed."""
        return self.addresses[sorted(set().union(*(self._readers[cause] for cause in causes)))]

    def _places_between_blocks(self) -> dict[int, int]:
        slots = {position: slot for slot, position in self.outputs.items()}
        free = 1 + max(self.outputs)
        for block in self._blocks:
            read = {argument for position in block for argument in self.graph.arguments(position)}
            for position in sorted(read.difference(block, slots)):
                if self.graph.nodes[position][0] not in LEAVES:
                    slots[position], free = free, free + 1
        return slots

    def link(self, code: ScalarCode) -> int:
        for name, table in self.graph.tables.items():
            share(name, table)
        source = code.text()
        return link(_COMPILER + source, lambda: source, optimise_lightly)

    def _source(self) -> ScalarCode:
        stores = {position: {slot} for position, slot in self.places.items()}
        for slot, position in self.outputs.items():
            stores[position].add(slot)
        code = ScalarCode(self.graph, self.places)
        for number, block in enumerate(self._blocks):
            code.lines.append(f"define internal void @block{number}(ptr %memory) nounwind {{")
            code.values.clear()
            for position in block:
                value = code.compute(position)
                for slot in sorted(stores.get(position, ())):
                    code.store(value, slot)
            code.lines.append("ret void }")
        code.lines.append(f"define void @{ENTRY}(ptr %memory) {{")
        for number in range(len(self._blocks)):
            code.lines.append(f"store ptr @block{number}, ptr {code.place(number)}")
        code.lines.append("ret void }")
        return code


def _cut(work: list[int], reached_by: Mapping[int, int]) -> list[list[int]]:
    """First what never changes, then what only cause 0 reaches, then the rest."""

    def stage(position: int) -> int:
        return min(reached_by[position], 2)

    stages = [list(nodes) for _, nodes in groupby(sorted(work, key=stage), key=stage)]
    size = NODES_IN_A_BLOCK
    return [nodes[first : first + size] for nodes in stages for first in range(0, len(nodes), size)]


def _bits_of(masks: Iterable[int]) -> list[int]:
    """The positions of the bits that are set in any mask."""
    union = 0
    for mask in masks:
        union |= mask
    return [position for position, digit in enumerate(reversed(f"{union:b}")) if digit == "1"]
