"""The Jacobian of some nodes of a graph, as the entries that can be nonzero.

A small one has a node for each entry. A large one would need millions, so it has one directional
derivative. Columns that share no row get the same colour, and one evaluation moves all the inputs
of a colour at once (the method of Curtis, Powell and Reid).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel

MOST_FOR_EACH_ENTRY = 20_000  # inputs times nodes: up to here, each entry has its node
COLOURS_AT_ONCE = 64  # few enough that Ctrl-C is seen soon
VALUES_AT_ONCE = 1 << 19  # in the arguments and the result of a kernel

Time = float | np.ndarray


class Jacobian:
    """`inputs` are input nodes of the STATES group. It compiles when it is first evaluated.

    `rows` and `columns` are the positions, in `outputs` and `inputs`, of the entries that can be
    nonzero, row by row. The arguments of `entries` and `dense` are those of a kernel.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int], inputs: Sequence[int]) -> None:
        self.shape = len(outputs), len(inputs)
        needed = graph.needed_for(outputs)
        self._method: _NodeForEachEntry | _Coloured
        if len(inputs) * len(needed) <= MOST_FOR_EACH_ENTRY:
            self._method = _NodeForEachEntry(graph, list(outputs), inputs)
        else:
            self._method = _Coloured(graph, list(outputs), inputs, needed)
        self.rows, self.columns = np.nonzero(self._method.pattern)

    def entries(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """[point, entry]"""
        if not len(self.rows):
            return np.empty((states.shape[1], 0))
        return self._method.entries(time, states, parameters)

    def dense(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """[point, output, input]"""
        return self._method.dense(time, states, parameters)


class _NodeForEachEntry:
    def __init__(self, graph: Graph, outputs: list[int], inputs: Sequence[int]) -> None:
        columns = [graph.derivatives(outputs, {node: graph.one}) for node in inputs]
        self._graph = graph
        self._nodes = np.array(columns, int).reshape(len(inputs), len(outputs)).T
        self.pattern = self._nodes != graph.zero

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel(self._graph, self._nodes.ravel().tolist())

    def entries(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self._kernel(time, states, parameters)[self.pattern.ravel()].T

    def dense(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        found = self._kernel(time, states, parameters)
        return found.T.reshape(states.shape[1], *self.pattern.shape)


class _Coloured:
    """The kernel's STATES are the rows that the outputs read, and then a seed for each input.

    A slope is -0 where no seed reaches it, and such a slope stays -0 whatever multiplies it. So an
    infinite slope spoils the same entries as it would if each had its own node, and no others.
    """

    def __init__(
        self, graph: Graph, outputs: list[int], inputs: Sequence[int], needed: list[int]
    ) -> None:
        self._graph = graph
        nodes = (graph.nodes[position] for position in needed)
        read = [node[2] for node in nodes if node[0] == "input" and node[1] == STATES]
        self._rows_read = 1 + max(read, default=-1)
        seeds = [graph.add("input", STATES, self._rows_read + row) for row in range(len(inputs))]
        direction = dict(zip(inputs, seeds, strict=True))
        self._slopes = graph.carried_forward(outputs, direction, self._chain_rule)
        self.pattern = _reached(graph, self._slopes, seeds)

    def _chain_rule(self, result: int, slopes: list[int]) -> int:
        graph, add = self._graph, self._graph.add
        if graph.nodes[result][0] == "+":  # -0 + -0 is -0, and no other sum is
            return graph.sum(slopes)
        test = graph.test_of(result)
        if test is not None:
            either = graph.sum(slopes[-2:])
            chosen = graph.where(test, *slopes[-2:])
            return chosen if either == graph.zero else add("if_reached", either, chosen)
        return graph.sum(
            slope if partial == graph.one else add("if_reached", slope, add("*", partial, slope))
            for partial, slope in zip(graph.partials(result), slopes, strict=True)
            if graph.zero not in (partial, slope)
        )

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel(self._graph, self._slopes)

    @cached_property
    def _colours(self) -> np.ndarray:
        """[input]: each takes the first colour whose columns share no row with it."""
        taken: list[int] = []  # the rows of each colour, as bits
        colours = []
        for column in np.packbits(self.pattern.T, axis=1):
            rows = int.from_bytes(column.tobytes())
            free = (colour for colour, used in enumerate(taken) if not used & rows)
            colours.append(next(free, len(taken)))
            if colours[-1] == len(taken):
                taken.append(0)
            taken[colours[-1]] |= rows
        return np.array(colours)

    @cached_property
    def _places(self) -> np.ndarray:
        """[entry]: where it is in the flattened [output, colour] of one point."""
        rows, columns = np.nonzero(self.pattern)
        return rows * (self._colours.max() + 1) + self._colours[columns]

    def entries(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        points, colours = states.shape[1], self._colours.max() + 1
        times = np.broadcast_to(time, points)
        values = colours * (self._rows_read + sum(self.pattern.shape) + len(parameters))
        at_once = max(1, VALUES_AT_ONCE // values)
        found = np.empty((points, len(self._places)))
        for first in range(0, points, at_once):
            some = slice(first, first + at_once)
            theirs = parameters if parameters.ndim == 1 else parameters[:, some]
            slopes = self._by_colour(times[some], states[: self._rows_read, some], theirs)
            found[some] = slopes.reshape(len(slopes), -1)[:, self._places]
        return found

    def _by_colour(
        self, times: np.ndarray, states: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[point, output, colour]"""
        points, colours = len(times), np.arange(self._colours.max() + 1)
        if parameters.ndim == 2 and points == 1:
            parameters = parameters[:, 0]
        found = np.empty((points, len(self._slopes), len(colours)))
        for first in range(0, len(colours), COLOURS_AT_ONCE):
            some = slice(first, first + COLOURS_AT_ONCE)
            seeds = np.where(self._colours[:, None] == colours[some], 1.0, -0.0)
            count = seeds.shape[1]
            slopes = self._kernel(
                times.repeat(count),
                np.vstack([states.repeat(count, axis=1), np.tile(seeds, points)]),
                parameters if parameters.ndim == 1 else parameters.repeat(count, axis=1),
            )
            found[:, :, some] = slopes.reshape(-1, points, count).transpose(1, 0, 2)
        return found

    def dense(self, time: Time, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        found = np.zeros((states.shape[1], *self.pattern.shape))
        if self.pattern.any():
            found[:, self.pattern] = self.entries(time, states, parameters)
        return found


def _reached(graph: Graph, slopes: list[int], seeds: list[int]) -> np.ndarray:
    """[slope, seed]: whether the one depends on the other."""
    reach = {seed: 1 << column for column, seed in enumerate(seeds)}
    for position in graph.needed_for(slopes):
        bits = 0
        for argument in graph.arguments(position):
            if argument in reach:
                bits = bits | reach[argument] if bits else reach[argument]
        if bits:
            reach[position] = bits
    size = len(seeds) // 8 + 1
    packed = b"".join(reach.get(slope, 0).to_bytes(size, "little") for slope in slopes)
    rows = np.frombuffer(packed, np.uint8).reshape(len(slopes), size)
    return np.unpackbits(rows, axis=1, count=len(seeds), bitorder="little").view(bool)
