"""The least and the greatest value of expressions over a window of time, by interval arithmetic.

The bounds close in as the window narrows, and in a window of one instant both are the value itself.
"""

import math
from collections.abc import Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from lamprey.config.model.expression import parse
from lamprey.engine.compiler.graph import Graph


class Bounds(NamedTuple):
    """Two nodes, which are the same one if the value does not change with time."""

    low: int
    high: int


class _Rule(NamedTuple):
    """In terms of a0 <= a <= a1 for the first argument, b for the second and c for the third.

    `least` and `most` are the extremes of the operation at those ends.
    """

    low: str = "least"
    high: str = "most"
    void_if: str = "0"  # the window holds a pole, or the edge of a function's domain


def _passes(angle: str) -> str:
    return f"floor((a0 - {angle}) / (2 * pi)) < floor((a1 - {angle}) / (2 * pi))"


_CHANGES_SIGN = "(a0 < 0) != (a1 < 0)"
_LEAVES_UNIT = "(a0 < -1) != (a1 < -1) or (a0 > 1) != (a1 > 1)"
_SAME = "a0 == b1 and a1 == b0"
_OVERLAP = "a0 <= b1 and b0 <= a1"
_NEVER, _MAYBE_NOT = "a0 == 0 and a1 == 0", "a0 <= 0 and 0 <= a1"
_NEAREST, _FARTHEST = "max(0, a0, -a1)", "max(abs(a0), abs(a1))"
_LOWEST_GAMMA_AT = 1.4616321449683623
_RULES = {
    "+": _Rule("a0 + b0", "a1 + b1"),
    "-": _Rule("a0 - b1", "a1 - b0"),
    "negate": _Rule("-a1", "-a0"),
    "min": _Rule("min(a0, b0)", "min(a1, b1)"),
    "max": _Rule("max(a0, b0)", "max(a1, b1)"),
    "<": _Rule("a1 < b0", "a0 < b1"),
    "<=": _Rule("a1 <= b0", "a0 <= b1"),
    "==": _Rule(_SAME, _OVERLAP),
    "!=": _Rule(f"not ({_OVERLAP})", f"not ({_SAME})"),
    "where": _Rule(
        f"where({_NEVER}, c0, where({_MAYBE_NOT}, min(b0, c0), b0))",
        f"where({_NEVER}, c1, where({_MAYBE_NOT}, max(b1, c1), b1))",
        void_if=f"a0 < a1 and (b0 != b0 or c0 != c0) and {_MAYBE_NOT}",
    ),
    "copysign": _Rule(
        f"where(b0 < 0, -{_FARTHEST}, {_NEAREST})", f"where(b1 < 0, -{_NEAREST}, {_FARTHEST})"
    ),
    **dict.fromkeys(("*", "exp", "tanh", "sinh", "atan", "floor", "row_at"), _Rule()),
    **dict.fromkeys(("log", "log10", "sqrt"), _Rule(void_if=_CHANGES_SIGN)),
    **dict.fromkeys(("asin", "acos"), _Rule(void_if=_LEAVES_UNIT)),
    "/": _Rule(void_if="b0 < b1 and b0 <= 0 and 0 <= b1"),
    "^": _Rule(void_if=f"{_CHANGES_SIGN} or a0 < 0 and b0 < b1"),
    "sin": _Rule(
        f"where({_passes('1.5 * pi')}, -1, least)", f"where({_passes('pi / 2')}, 1, most)"
    ),
    "cos": _Rule(f"where({_passes('pi')}, -1, least)", f"where({_passes('0')}, 1, most)"),
    "tan": _Rule(void_if="a1 - a0 > 3 or tan(a0) > tan(a1)"),
    "cosh": _Rule(low=f"where({_CHANGES_SIGN}, 1, least)"),
    # It is convex between its poles. Left of 0, its reflection formula bounds it from below.
    "lgamma": _Rule(
        low=f"""where(a0 < 0 and a0 < a1, -lgamma(2 - a0),
            where(a0 < {_LOWEST_GAMMA_AT} and {_LOWEST_GAMMA_AT} < a1,
            {math.lgamma(_LOWEST_GAMMA_AT)}, least))""",
        void_if="a0 < a1 and ceil(a0) <= min(a1, 0)",
    ),
    "look_up": _Rule(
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
        for letter, (low, high) in zip("abc", arguments, strict=False):
            names[f"{letter}0"], names[f"{letter}1"] = low, high
        low, high, void = (graph.expression(parse(text), names) for text in _RULES[operation])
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
