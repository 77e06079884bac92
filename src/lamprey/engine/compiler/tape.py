"""A large graph as a tape: a list of instructions that the interpreter runs.

LLVM would need minutes and gigabytes for a graph of half a million nodes, and its code would be too
long for the processor's caches. A tape is made in a time proportional to its length.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np

from lamprey.config.model.operations import OPERATIONS
from lamprey.engine.compiler.graph import LEAVES, TABLE_READS, Graph, Node

# Each with its number of arguments.
INSTRUCTIONS = {
    **{name: operation.arguments for name, operation in OPERATIONS.items() if operation.is_node},
    **dict.fromkeys((*TABLE_READS, "if_reached"), 2),
    "add_product": 3,  # a + b * c, rounded twice as the two operations would be
    "scaled": 2,  # if_reached(b, a * b)
    "add_scaled": 3,  # a + scaled(b, c)
}
# The first three read the groups of inputs, in their order.
KINDS = ("time", "state", "parameter", "constant", "output", "end", *INSTRUCTIONS)
FIELDS = 5  # the kind, the slot of its result, and up to three slots of arguments

_WINDOW = 1024  # instructions that may change places. More would need more slots
_CODES = {kind: code for code, kind in enumerate(KINDS)}
_UNUSED = [(0,) * (FIELDS - 2 - count) for count in range(FIELDS - 1)]


def record(
    graph: Graph, outputs: list[int], needed: list[int], tables: Mapping[str, int]
) -> tuple[np.ndarray, int]:
    """[instruction, field], and the number of slots that it needs. `tables` gives addresses.

    A leaf is read just before its first use, and a slot is taken again after its value's last use,
    so that few are needed and they stay in the processor's cache.
    """
    nodes, uses = graph.nodes, [0] * len(graph.nodes)
    rows_of: dict[int, list[int]] = {}
    for row, position in enumerate(outputs):
        rows_of.setdefault(position, []).append(row)
    steps = _fused(graph, needed, outputs)
    for step in steps.values():
        for argument in step[1:]:
            uses[argument] += 1

    tape: list[int] = []
    slots: dict[int, int] = {}
    free: list[int] = []

    def write(position: int, code: int, operands: tuple[int, ...]) -> None:
        slot = slots[position] = free.pop() if free else len(slots)
        tape.extend((code, slot, *operands, *_UNUSED[len(operands)]))
        if position in rows_of:
            for row in rows_of[position]:
                tape.extend((_CODES["output"], slot, row, 0, 0))
            if not uses[position]:
                free.append(slots.pop(position))

    for position in rows_of:
        if nodes[position][0] in LEAVES:
            write(position, *_reading(nodes[position], tables))
    for position in _interleaved(steps):
        operation, *arguments = steps[position]
        for argument in arguments:
            if argument not in slots:
                write(argument, *_reading(nodes[argument], tables))
        operands = tuple([slots[argument] for argument in arguments])
        for argument in arguments:
            uses[argument] -= 1
            if not uses[argument]:
                free.append(slots.pop(argument))
        write(position, _CODES[operation], operands)
    tape.extend((_CODES["end"], 0, 0, 0, 0))
    return np.array(tape, np.int32).reshape(-1, FIELDS), len(free)


def _reading(leaf: Node, tables: Mapping[str, int]) -> tuple[int, tuple[int, ...]]:
    """The code and the fields that read a leaf. A constant's bits take two fields."""
    if leaf[0] == "input":
        return leaf[1], leaf[2:]
    bits = struct.pack("q", tables[leaf[1]]) if leaf[0] == "table" else struct.pack("d", leaf[1])
    return _CODES["constant"], struct.unpack("ii", bits)


def _fused(graph: Graph, needed: list[int], outputs: list[int]) -> dict[int, Node]:
    """The operations by position, with one for each term of a sum of products or of slopes."""
    nodes, uses = graph.nodes, [0] * len(graph.nodes)
    steps = {position: nodes[position] for position in needed if nodes[position][0] not in LEAVES}
    for arguments in (outputs, *(step[1:] for step in steps.values())):
        for argument in arguments:
            uses[argument] += 1
    for position in list(steps):
        operation, first, last = (step := steps[position])[0], step[1], step[-1]
        if uses[last] == 1 and last in steps:
            match operation, *steps[last]:
                case "+", "*", a, b:
                    steps[position] = "add_product", first, a, b
                case "+", "scaled", a, b:
                    steps[position] = "add_scaled", first, a, b
                case "if_reached", "*", a, b if b == first:
                    steps[position] = "scaled", a, b
                case _:
                    continue
            del steps[last]
    return steps


def _interleaved(steps: dict[int, Node]) -> Iterator[int]:
    """An order in which an instruction seldom has to wait for the result of the one before it."""
    positions = list(steps)
    for first in range(0, len(positions), _WINDOW):
        depths: dict[int, int] = {}
        for position in positions[first : first + _WINDOW]:
            depth = 0
            for argument in steps[position][1:]:
                if argument in depths and depths[argument] >= depth:
                    depth = depths[argument] + 1
            depths[position] = depth
        yield from sorted(depths, key=depths.__getitem__)
