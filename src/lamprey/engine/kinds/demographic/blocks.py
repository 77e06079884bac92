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
        self._slots = self._slots_between_blocks()
        self.slots = 1 + max([*outputs, *self._slots.values()])
        self._readers: dict[int, set[int]] = {cause: set() for cause in causes.values()}
        for number, block in enumerate(self._blocks):
            for cause in _bits_of(reached_by[position] for position in block):
                self._readers[cause].add(number)
        self.addresses = np.zeros(len(self._blocks), np.int64)
        _LIST_ADDRESSES(self._link(self._source()))(self.addresses.ctypes.data)

    def after(self, causes: Iterable[int]) -> np.ndarray:
        """The addresses of the blocks to run, in order, when these inputs have changed."""
        return self.addresses[sorted(set().union(*(self._readers[cause] for cause in causes)))]

    def _slots_between_blocks(self) -> dict[int, int]:
        slots = {position: slot for slot, position in self.outputs.items()}
        free = 1 + max(self.outputs)
        for block in self._blocks:
            read = {argument for position in block for argument in self.graph.arguments(position)}
            for position in sorted(read.difference(block, slots)):
                if self.graph.nodes[position][0] not in LEAVES:
                    slots[position], free = free, free + 1
        return slots

    def _link(self, code: ScalarCode) -> int:
        for name, table in self.graph.tables.items():
            share(name, table)
        source = code.text()
        return link(_COMPILER + source, lambda: source, optimise_lightly)

    def _source(self) -> ScalarCode:
        stores = {position: {slot} for position, slot in self._slots.items()}
        for slot, position in self.outputs.items():
            stores[position].add(slot)
        code = ScalarCode(self.graph, self._slots)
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

    def loop(self, carried: Mapping[int, int], goes_on: int, logged: list[int]) -> int:
        """The address of code that keeps some slots in registers, and gives them nodes' values.

        It does so once for each entry of two further arrays, the inputs of groups 1 and 2, or until
        `goes_on` is 0. It reads what the blocks left in the memory, and writes only those slots.
        Each pass adds the new values of the `logged` slots to a log, even the pass that is undone.
        """
        graph, code = self.graph, ScalarCode(self.graph, self._slots)
        inputs = {slot: graph.add("input", 0, slot) for slot in carried}
        streams = {graph.add("input", group, 0): f"%stream{group}" for group in (1, 2)}
        moving = graph.depending_on([*inputs.values(), *streams])
        entry = [carried.get(slot, graph.add("input", 0, slot)) for slot in logged]
        needed = graph.needed_for([*carried.values(), *entry, goes_on])
        arguments = "ptr %stream1, ptr %stream2, ptr %memory, ptr %log, i64 %size"
        code.lines += [f"define void @{ENTRY}({arguments}) nounwind {{", "start:"]
        for position in needed:
            if position not in moving:
                (code.fetch if position in self._slots else code.compute)(position)
        starts = {slot: code.fetch(node) for slot, node in inputs.items()}
        code.lines += ["br label %pass", "pass:", "%index = phi i64 [0, %start], [%next, %on]"]
        head = len(code.lines)
        code.values |= {node: f"%slot{slot}" for slot, node in inputs.items()}
        code.lines += ["%has_more = icmp slt i64 %index, %size"]
        code.lines += ["br i1 %has_more, label %work, label %end", "work:"]
        for node, stream in streams.items():
            place = code.emit(f"getelementptr double, ptr {stream}, i64 %index")
            code.values[node] = code.emit(f"load double, ptr {place}")
        for position in needed:
            if position in moving:
                code.compute(position)
        for column, node in enumerate(entry):  # before the test, which they then need not wait for
            place = f"[{len(entry)} x double], ptr %log, i64 %index, i64 {column}"
            pointer = code.emit(f"getelementptr {place}")
            code.lines.append(f"store volatile double {code.fetch(node)}, ptr {pointer}")
        test = code.emit(f"fcmp une double {code.fetch(goes_on)}, 0.0")
        code.lines += [f"br i1 {test}, label %on, label %end", "on:", "%next = add i64 %index, 1"]
        code.lines += ["br label %pass", "end:"]
        for slot in carried:
            code.store(f"%slot{slot}", slot)
        code.lines[head:head] = [
            f"%slot{slot} = phi double [{starts[slot]}, %start], [{code.fetch(node)}, %on]"
            for slot, node in carried.items()
        ]
        code.lines.append("ret void }")
        return self._link(code)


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
