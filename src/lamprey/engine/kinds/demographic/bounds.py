"""The least and the greatest value of expressions over a window of time, by interval arithmetic.

The bounds close in as the window narrows, and in a window of one instant both are the value itself.
"""

from collections.abc import Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from lamprey.config.model.operations import ARGUMENTS, OPERATIONS, Interval
from lamprey.engine.compiler.graph import Graph


class Bounds(NamedTuple):
    """Two nodes, which are the same one if the value does not change with time."""

    low: int
    high: int


_INTERVALS = {name: found.bounds for name, found in OPERATIONS.items() if found.bounds} | {
    "row_at": Interval(),
    "look_up": Interval(
        "where(b1 - b0 > 1, least_entry, least)", "where(b1 - b0 > 1, most_entry, most)"
    ),
}


class Bounder:
    """Copies nodes from a source to another graph, as bounds. `known` has those of the inputs."""

    def __init__(self, source: Graph, graph: Graph, known: Mapping[int, Bounds]) -> None:
        self._source, self._graph, self._known = source, graph, dict(known)
        self.voids: list[int] = []  # no bound holds unless all of these nodes are 0

    def bounds(self, output: int) -> Bounds:
        pending = [output]
        while pending:
            position = pending.pop()
            if position in self._known:
                continue
            arguments = self._source.arguments(position)
            if missing := [argument for argument in arguments if argument not in self._known]:
                pending += [position, *missing]
            else:
                self._known[position] = self._copy(position, [self._known[a] for a in arguments])
        return self._known[output]

    def _copy(self, position: int, arguments: list[Bounds]) -> Bounds:
        graph, node = self._graph, self._source.nodes[position]
        operation = node[0]
        if operation == "table":
            graph.tables[node[1]] = self._source.tables[node[1]]
        if all(low == high for low, high in arguments):
            copy = graph.add(operation, *([low for low, _ in arguments] or node[1:]))
            return Bounds(copy, copy)
        names = self._extremes(operation, arguments)
        for letter, (low, high) in zip(ARGUMENTS, arguments, strict=False):
            names[f"{letter}0"], names[f"{letter}1"] = low, high
        low, high, void = (graph.formula(text, names) for text in _INTERVALS[operation])
        if void != graph.zero:
            self.voids.append(void)
        return Bounds(low, high)

    def _extremes(self, operation: str, arguments: list[Bounds]) -> dict[str, int]:
        graph = self._graph
        corners = [graph.add(operation, *corner) for corner in product(*map(set, arguments))]
        found = {
            "least": reduce(partial(graph.add, "min"), corners),
            "most": reduce(partial(graph.add, "max"), corners),
        }
        if operation == "look_up":
            entries = graph.tables[graph.nodes[arguments[0].low][1]][1:]
            found["least_entry"] = graph.constant(entries.min())
            found["most_entry"] = graph.constant(entries.max())
        return found
