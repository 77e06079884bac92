"""Which nodes of a graph plainly keep a sign while a population is empty.

One pass answers for all populations, since a set of them is the bits of a number.
"""

import math
from collections.abc import Mapping

from lamprey.config.model.equations import Equations
from lamprey.config.model.file import Model
from lamprey.engine.compiler.graph import Graph

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
NOT_NEGATIVE: Range = (0.0, math.inf)
SHARE: Range = (0.0, 1.0)

# A node's range, and the populations without any one of which it is >= 0, and <= 0.
_Known = tuple[float, float, int, int]
_ALL = -1


def likely_ranges(model: Model, arm: str, written: Equations) -> dict[str, Range]:
    """Of the names that no equation gives. A parameter keeps its sign, and a share stays one."""
    ranges = dict.fromkeys(("t", *model.facts.place_names), NOT_NEGATIVE)
    values = model.parameter_values | model.shapes.spread(model.arms[arm].set)
    for name, parameter in model.parameters.items():
        for element in model.shapes.elements(name):
            stated = values[element], *(parameter.range or ())
            if min(stated) >= 0:
                ranges[element] = SHARE if 0 < max(stated) < 1 else NOT_NEGATIVE
    ranges |= dict.fromkeys(model.held_in(arm), SHARE)
    for name, (forcing, _) in written.readings.items():
        ranges[name] = min(forcing.values), max(forcing.values)
    return ranges


class Signs:
    """`populations` gives the node of each by its row. An input without a range may be anything."""

    def __init__(
        self, graph: Graph, populations: Mapping[int, int], ranges: Mapping[int, Range]
    ) -> None:
        self._graph = graph
        self._given = {node: (*ends, 0, 0) for node, ends in ranges.items()}
        self._given |= {node: (*NOT_NEGATIVE, 0, 1 << row) for row, node in populations.items()}
        self._known: list[_Known] = []

    def may_be_negative(self, node: int) -> bool:
        return self._of(node)[2] != _ALL

    def may_be_positive(self, node: int) -> bool:
        return self._of(node)[3] != _ALL

    def may_draw_on(self, node: int, row: int) -> bool:
        """Whether it may be negative while that population is empty."""
        return not self._of(node)[2] >> row & 1

    def vanishes_with(self, node: int, row: int) -> bool:
        _, _, not_negative, not_positive = self._of(node)
        return bool((not_negative & not_positive) >> row & 1)

    def _of(self, node: int) -> _Known:
        known, nodes, given = self._known, self._graph.nodes, self._given
        for position in range(len(known), node + 1):
            low, high, plus, minus = given.get(position) or self._derived(nodes[position])
            known.append((low, high, _ALL if low >= 0 else plus, _ALL if high <= 0 else minus))
        return known[node]

    def _derived(self, node: tuple) -> _Known:
        operation, known = node[0], self._known
        if operation == "*":
            return _product(known[node[1]], known[node[2]], is_square=node[1] == node[2])
        if operation == "+":
            a, b = known[node[1]], known[node[2]]
            return a[0] + b[0], a[1] + b[1], a[2] & b[2], a[3] & b[3]
        if operation == "-":
            a, b = known[node[1]], known[node[2]]
            inner = self._graph.nodes[node[2]]
            if inner[0] == "exp" and a[:2] == (1, 1):  # 1 - exp(x) has the sign of -x
                return 1 - b[1], 1 - b[0], known[inner[1]][3], known[inner[1]][2]
            return a[0] - b[1], a[1] - b[0], a[2] & b[3], a[3] & b[2]
        if operation == "constant":
            return node[1], node[1], 0, 0
        if operation in ("input", "table"):
            return *ANY, 0, 0
        return _of_function(operation, *(known[argument] for argument in node[1:]))


def _product(a: _Known, b: _Known, is_square: bool = False) -> _Known:
    (a0, a1, a_plus, a_minus), (b0, b1, b_plus, b_minus) = a, b
    if a0 >= 0 and b0 >= 0:  # by far the most common
        return a0 * b0, a1 and b1 and a1 * b1, _ALL, a_minus | b_minus
    corners = [x and y and x * y for x in (a0, a1) for y in (b0, b1)]  # 0 times infinity is 0
    zero = a_plus & a_minus | b_plus & b_minus
    plus = zero | a_plus & b_plus | a_minus & b_minus
    minus = zero | a_plus & b_minus | a_minus & b_plus
    return 0 if is_square else min(corners), max(corners), plus, minus


def _of_function(operation: str, *arguments: _Known) -> _Known:
    a, b = arguments[0], arguments[-1]
    low, high, plus, minus = a
    match operation:
        case "negate":
            return -high, -low, minus, plus
        case "/" if b[0] >= 0 and b[1] > 0:
            return _product(a, (1 / b[1], 1 / b[0] if b[0] else math.inf, _ALL, 0))
        case "/":
            return _product(a, (*ANY, 0, 0))
        case "^" if low >= 0:
            return *NOT_NEGATIVE, _ALL, minus if b[0] >= 0 else 0
        case "exp":
            return 0, 1 if high <= 0 else math.inf, _ALL, 0
        case "sqrt":
            return *NOT_NEGATIVE, _ALL, minus
        case "sin" | "cos":
            return -1, 1, 0, 0
        case "tanh":
            return math.tanh(low), math.tanh(high), plus, minus
        case "floor":
            return low - 1, high, plus, minus
        case "min":
            return min(low, b[0]), min(high, b[1]), plus & b[2], minus | b[3]
        case "max":
            return max(low, b[0]), max(high, b[1]), plus | b[2], minus & b[3]
        case "<":
            return 0, 1, _ALL, plus & b[3]
        case "<=" | "==" | "!=":
            return 0, 1, _ALL, 0
        case "where":
            first, is_false = arguments[1], plus & minus
            return (
                min(first[0], b[0]),
                max(first[1], b[1]),
                (first[2] | is_false) & b[2],
                (first[3] | is_false) & b[3],
            )
    return *ANY, 0, 0
