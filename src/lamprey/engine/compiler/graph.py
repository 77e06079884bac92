"""Expressions as a flat list of operations, each stored once, with their derivatives."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

from lamprey.config.model.expression import COMPARISONS, Call, Tree, fold

# ("constant", value), ("input", group, row), or an operation and the positions of its arguments.
Node = tuple[Any, ...]
LEAVES = ("constant", "input")
STEPWISE = ("<", "<=", "==", "!=", "floor")


class Graph:
    """A node is known by its position, and comes after its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._positions: dict[Node, int] = {}
        self.conditions: set[int] = set()  # what the comparisons in a model's file compare
        self.zero, self.one = self.constant(0), self.constant(1)

    def add(self, *node: Any) -> int:
        if node not in self._positions:
            self._positions[node] = len(self.nodes)
            self.nodes.append(node)
        return self._positions[node]

    def constant(self, value: float) -> int:
        return self.add("constant", float(value))

    def sum(self, terms: Iterable[int]) -> int:
        nonzero = [term for term in terms if term != self.zero] or [self.zero]
        return reduce(lambda a, b: self.add("+", a, b), nonzero)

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
        if isinstance(tree, str):
            return self.constant(math.pi) if tree == "pi" else names[tree]
        if not isinstance(tree, Call):
            return self.constant(tree)
        if tree.operation in (*COMPARISONS, "floor"):
            self.conditions.update(arguments)
        add, zero = self.add, self.zero
        match (tree.operation, *arguments):
            case (">", int(a), int(b)):
                return add("<", b, a)
            case (">=", int(a), int(b)):
                return add("<=", b, a)
            case ("not", int(a)):
                return self.is_zero(a)
            case ("and", int(a), int(b)):
                return self.where(a, add("!=", b, zero), zero)
            case ("or", int(a), int(b)):
                return self.where(a, self.one, add("!=", b, zero))
            case ("ratio", int(a), int(b)):
                return self.where(self.is_zero(b), zero, add("/", a, b))
            case ("clip", int(a), int(low), int(high)):
                return add("min", add("max", a, low), high)
            case ("abs", int(a)):
                return self.where(add("<", a, zero), add("negate", a), a)
            case ("^", int(a), int(b)) if self.nodes[b] in [("constant", n) for n in range(1, 9)]:
                return reduce(self.product, [a] * int(self.nodes[b][1]))
        return add(tree.operation, *arguments)

    def arguments(self, position: int) -> tuple[int, ...]:
        node = self.nodes[position]
        return () if node[0] in LEAVES else node[1:]

    def needed_for(self, outputs: Iterable[int]) -> list[int]:
        needed = set(outputs)
        for position in range(max(needed, default=-1), -1, -1):
            if position in needed:
                needed.update(self.arguments(position))
        return sorted(needed)

    def depending_on(self, sources: Iterable[int]) -> set[int]:
        found = set(sources)
        for position in range(len(self.nodes)):
            if not found.isdisjoint(self.arguments(position)):
                found.add(position)
        return found

    def derivatives(self, outputs: list[int], direction: Mapping[int, int]) -> list[int]:
        """How fast the outputs change when the inputs move in a direction (forward mode)."""
        slopes = dict(direction)
        for position in self.needed_for(outputs):
            if position not in slopes:
                inner = [slopes[argument] for argument in self.arguments(position)]
                is_flat = self.nodes[position][0] in STEPWISE or set(inner) <= {self.zero}
                slopes[position] = self.zero if is_flat else self._chain_rule(position, inner)
        return [slopes[output] for output in outputs]

    def _chain_rule(self, result: int, slopes: list[int]) -> int:
        operation, arguments, add = self.nodes[result][0], self.arguments(result), self.add
        a, b = arguments[0], arguments[-1]  # the same, if there is only one
        if operation == "where":
            return self.where(a, *slopes[1:])
        if operation in ("min", "max"):
            return self.where(add("==", result, a), *slopes)
        minus_one = self.constant(-1)
        match operation:
            case "+":
                partials = [self.one, self.one]
            case "-":
                partials = [self.one, minus_one]
            case "negate":
                partials = [minus_one]
            case "*":
                partials = [b, a]
            case "/":
                partials = [add("/", self.one, b), add("negate", add("/", result, b))]
            case "^":
                partials = [
                    add("*", b, add("^", a, add("-", b, self.one))),
                    self.where(self.is_zero(a), self.zero, add("*", result, add("log", a))),
                ]
            case "exp":
                partials = [result]
            case "log":
                partials = [add("/", self.one, a)]
            case "sqrt":
                partials = [add("/", self.constant(0.5), result)]
            case "sin":
                partials = [add("cos", a)]
            case "cos":
                partials = [add("negate", add("sin", a))]
            case "tanh":
                partials = [add("-", self.one, add("*", result, result))]
        return self.sum(map(self.product, partials, slopes))
