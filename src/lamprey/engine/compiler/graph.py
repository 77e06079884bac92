"""Expressions as a flat list of operations, each stored once, with their derivatives."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lamprey.config.model.expression import Call, Tree, fold, parse_internal
from lamprey.config.model.operations import ARGUMENTS, OPERATIONS, Choice

# ("constant", value), ("input", group, row), ("table", name), or an operation and the positions of
# its arguments.
Node = tuple[Any, ...]
LEAVES = ("constant", "input", "table")
TABLE_READS = ("row_at", "look_up")  # as `Graph.table` describes them
STEPWISE = frozenset(
    {*TABLE_READS, *(name for name, operation in OPERATIONS.items() if operation.slopes == ())}
)

_FLAT = STEPWISE.union(LEAVES)
_SMALL_POWERS = [("constant", exponent) for exponent in range(1, 9)]


class Graph:
    """A node is known by its position, and comes after its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._positions: dict[Node, int] = {}
        self.conditions: set[int] = set()  # what the comparisons in a model's file compare
        self.tables: dict[str, np.ndarray] = {}  # by name: the length, and then the entries
        self._last_needed: tuple[set[int], list[int]] = set(), []
        self.zero, self.one = self.constant(0), self.constant(1)

    def add(self, *node: Any) -> int:
        position = self._positions.setdefault(node, len(self.nodes))
        if position == len(self.nodes):
            self.nodes.append(node)
        return position

    def constant(self, value: float) -> int:
        return self.add("constant", float(value))

    def table(self, values: ArrayLike) -> int:
        """A list of numbers, as the first argument of two operations.

        ("row_at", table, x) is the position of the last entry <= x in an ascending table, or 0.
        ("look_up", table, row) is an entry. A row beyond an end is that end, and NaN is the first.
        """
        entries = np.ravel(np.asarray(values, float))
        if not len(entries):
            raise ValueError("a table needs at least one entry")
        stored = np.concatenate([[len(entries)], entries])
        name = f"table_{hashlib.sha256(stored.data).hexdigest()}"
        self.tables[name] = stored
        return self.add("table", name)

    def sum(self, terms: Iterable[int]) -> int:
        total = self.zero
        for term in list(terms):
            if term != self.zero:
                total = term if total == self.zero else self.add("+", total, term)
        return total

    def product(self, a: int, b: int) -> int:
        if self.zero in (a, b):
            return self.zero
        if b == self.one:
            return a
        if a == self.one:
            return b
        return self.add("*", a, b)

    def where(self, test: int, a: int, b: int) -> int:
        return a if a == b else self.add("where", test, a, b)

    def is_zero(self, a: int) -> int:
        return self.add("==", a, self.zero)

    def at_least_zero(self, a: int) -> int:
        return self.where(self.add("<", a, self.zero), self.zero, a)

    def expression(self, tree: Tree, names: Mapping[str, int]) -> int:
        """Add a tree, written in the few operations that a kernel knows."""
        return fold(tree, lambda part, arguments: self._part(part, arguments, names))

    def _part(self, tree: Tree, arguments: list[int], names: Mapping[str, int]) -> int:
        if isinstance(tree, Call) and OPERATIONS[tree.operation].jumps:
            self.conditions.update(arguments)
        return self._node(tree, arguments, names)

    def formula(self, text: str, names: Mapping[str, int]) -> int:
        """One from the table of operations. No model's file has it, so it adds no `conditions`."""
        return self._shallow(parse_internal(text), names)

    def _shallow(self, tree: Tree, names: Mapping[str, int]) -> int:
        """Quicker than `fold`, for the slopes of a large model."""
        if isinstance(tree, Call):
            return self._node(tree, [self._shallow(part, names) for part in tree.arguments], names)
        return self._node(tree, [], names)

    def _node(self, tree: Tree, arguments: list[int], names: Mapping[str, int]) -> int:
        if isinstance(tree, str):
            return self.constant(math.pi) if tree == "pi" else names[tree]
        if not isinstance(tree, Call):
            return self.constant(tree)
        name, operation = tree.operation, OPERATIONS[tree.operation]
        if name == "^" and (exponent := self.nodes[arguments[1]]) in _SMALL_POWERS:
            return reduce(self.product, arguments[:1] * int(exponent[1]))
        if operation.is_node:
            return self.add(name, *arguments)
        return self.formula(str(operation.meaning), dict(zip(ARGUMENTS, arguments, strict=False)))

    def arguments(self, position: int) -> tuple[int, ...]:
        node = self.nodes[position]
        return () if node[0] in LEAVES else node[1:]

    def needed_for(self, outputs: Iterable[int]) -> list[int]:
        """In order. A system asks about its equations again and again, so an answer is kept."""
        wanted, (asked, answer) = set(outputs), self._last_needed
        if wanted == asked:
            return list(answer)
        nodes, needed, pending = self.nodes, set(wanted), list(wanted)
        while pending:
            node = nodes[pending.pop()]
            if node[0] not in LEAVES:
                for argument in node[1:]:
                    if argument not in needed:
                        needed.add(argument)
                        pending.append(argument)
        answer = sorted(needed)
        self._last_needed = wanted, answer
        return list(answer)

    def depending_on(self, sources: Iterable[int]) -> set[int]:
        found = set(sources)
        for position in range(min(found, default=len(self.nodes)), len(self.nodes)):
            node = self.nodes[position]
            if node[0] not in LEAVES and not found.isdisjoint(node[1:]):
                found.add(position)
        return found

    def derivatives(self, outputs: list[int], direction: Mapping[int, int]) -> list[int]:
        """How fast the outputs change when the inputs move in a direction (forward mode)."""
        return self.carried_forward(outputs, direction, self.chain_rule)

    def carried_forward(
        self,
        outputs: list[int],
        direction: Mapping[int, int],
        rule: Callable[[int, list[int]], int],
    ) -> list[int]:
        """The outputs' slopes, by a rule that gives a node's slope from those of its arguments."""
        slopes = dict(direction)
        for position in self.needed_for(outputs):
            node = self.nodes[position]
            if position not in slopes and node[0] not in _FLAT:
                inner = [slopes.get(argument, self.zero) for argument in node[1:]]
                if inner.count(self.zero) < len(inner):
                    slopes[position] = rule(position, inner)
        return [slopes.get(output, self.zero) for output in outputs]

    def chain_rule(self, result: int, slopes: list[int]) -> int:
        test = self.test_of(result)
        if test is not None:
            return self.where(test, *slopes[-2:])
        return self.sum(map(self.product, self.partials(result), slopes))

    def test_of(self, result: int) -> int | None:
        """For a node that is one of its last two arguments: whether it is the first of them."""
        slopes = OPERATIONS[self.nodes[result][0]].slopes
        if isinstance(slopes, Choice):
            return self.formula(slopes.takes_first, self._names_at(result))
        return None

    def partials(self, result: int) -> list[int]:
        """The slope of a smooth operation along each of its arguments."""
        slopes, names = OPERATIONS[self.nodes[result][0]].slopes, self._names_at(result)
        assert slopes is not None
        return [self.formula(slope, names) for slope in slopes]

    def _names_at(self, result: int) -> dict[str, int]:
        return dict(zip(ARGUMENTS, self.nodes[result][1:], strict=False), y=result)
