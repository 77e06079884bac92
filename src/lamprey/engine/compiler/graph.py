"""Expressions as a flat list of operations, each stored once, with their derivatives."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lamprey.config.model.expression import COMPARISONS, Call, Tree, fold, parse

# ("constant", value), ("input", group, row), ("table", name), or an operation and the positions of
# its arguments.
Node = tuple[Any, ...]
LEAVES = ("constant", "input", "table")
STEPWISE = ("<", "<=", "==", "!=", "floor", "row_at", "look_up")

_FLAT = frozenset(LEAVES + STEPWISE)
_ARITHMETIC = frozenset({"+", "-", "*", "/", "negate"})
_SMALL_POWERS = [("constant", exponent) for exponent in range(1, 9)]
# With 0.5 itself, the sum would round up for the float before 0.5, and for large odd numbers.
_ALMOST_HALF = math.nextafter(0.5, 0)
_DIGAMMA_SHIFT = 12  # from here on, Stirling's series is exact to rounding
_STIRLING = """log(z) - w / 2 - w^2 * (1 / 12 - w^2 * (1 / 120 - w^2 * (1 / 252
    - w^2 * (1 / 240 - w^2 * (1 / 132 - w^2 * 691 / 32760)))))"""
# Of y = f(x).
_SLOPES = {
    "fabs": "where(x < 0, -1, 1)",
    "exp": "y",
    "log": "1 / x",
    "log10": f"{1 / math.log(10)} / x",
    "sqrt": "0.5 / y",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "1 + y * y",
    "asin": "1 / sqrt((1 - x) * (1 + x))",
    "acos": "-1 / sqrt((1 - x) * (1 + x))",
    "atan": "1 / (1 + x * x)",
    "tanh": "1 - y * y",
}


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
        if isinstance(tree, str):
            return self.constant(math.pi) if tree == "pi" else names[tree]
        if not isinstance(tree, Call):
            return self.constant(tree)
        if tree.operation in _ARITHMETIC:  # nearly all of a large model
            return self.add(tree.operation, *arguments)
        if tree.operation in (*COMPARISONS, "floor", "ceil", "round", "mod"):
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
            # These three are built on floor, so that their jumps are found as its are.
            case ("ceil", int(a)):
                return add("-", zero, add("floor", add("negate", a)))
            case ("round", int(a)):
                size = self._inner_formula(f"floor(abs(a) + {_ALMOST_HALF})", a=a)
                return self.where(add("<", a, zero), add("-", zero, size), size)
            case ("mod", int(a), int(b)):
                return add("copysign", self._inner_formula("a - b * floor(a / b)", a=a, b=b), b)
            case ("^", int(a), int(b)) if self.nodes[b] in _SMALL_POWERS:
                return reduce(self.product, [a] * int(self.nodes[b][1]))
        return add(tree.operation, *arguments)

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
        operation, first = self.nodes[result][:2]
        if operation in ("min", "max"):
            return self.add("==", result, first)
        return first if operation == "where" else None

    def partials(self, result: int) -> list[int]:
        """The slope of a smooth operation along each of its arguments."""
        node, add, one = self.nodes[result], self.add, self.one
        a, b = node[1], node[-1]  # the same, if there is only one
        match node[0]:
            case "+":
                return [one, one]
            case "*":
                return [b, a]
            case "-":
                return [one, self.constant(-1)]
            case "negate":
                return [self.constant(-1)]
            case "/":
                return [add("/", one, b), add("negate", add("/", result, b))]
            case "^":
                return [
                    add("*", b, add("^", a, add("-", b, one))),
                    self.where(self.is_zero(a), self.zero, add("*", result, add("log", a))),
                ]
            case "copysign":  # it only mends the sign of a rounding error
                return [one, self.zero]
            case "sinh":
                return [add("cosh", a)]
            case "cosh":
                return [add("sinh", a)]
            case "lgamma":
                return [self._digamma(a)]
        return [self._inner_formula(_SLOPES[node[0]], x=a, y=result)]

    def _digamma(self, x: int) -> int:
        """In operations that have slopes themselves, so that it has derivatives of any order."""
        mirrored = self._inner_formula("where(x < 0, 1 - x, x)", x=x)
        shifted = self.add("+", mirrored, self.constant(_DIGAMMA_SHIFT))
        value = self._inner_formula(_STIRLING, z=shifted, w=self.add("/", self.one, shifted))
        for step in reversed(range(_DIGAMMA_SHIFT)):
            value = self._inner_formula(f"value - 1 / (x + {step})", value=value, x=mirrored)
        tangent = self.add("tan", self.add("*", self.constant(math.pi), x))
        reflection = "where(x < 0, value - pi / tangent, value)"
        return self._inner_formula(reflection, x=x, value=value, tangent=tangent)

    def _inner_formula(self, text: str, **names: int) -> int:
        """An expression that is not from a model's file, so its tests are not `conditions`."""
        conditions, self.conditions = self.conditions, set()
        node = self.expression(parse(text), names)
        self.conditions = conditions
        return node
