"""From MathML to our expressions. Functions are written out; `delay` and `rateOf` stay as calls."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import libsbml

from lamprey.config.base import Misfit
from lamprey.config.model.expression import COMPARISONS, Tree, calls_in, names_of, parse
from lamprey.sbml.algebra import call, chained, is_same, is_test, substituted, tidy
from lamprey.sbml.draft import in_order
from lamprey.sbml.functions import ARGUMENTS, OURS, SHARED, THEIRS
from lamprey.sbml.importing.validity import has_math, place_of

MAX_OPERATIONS = 200_000  # in a whole model

_CONSTANTS: dict[int, Tree] = {
    libsbml.AST_NAME_TIME: "t",
    libsbml.AST_NAME_AVOGADRO: 6.02214179e23,  # as SBML fixes it
    libsbml.AST_CONSTANT_PI: "pi",
    libsbml.AST_CONSTANT_E: call("exp", 1.0),
    libsbml.AST_CONSTANT_TRUE: 1.0,
    libsbml.AST_CONSTANT_FALSE: 0.0,
}
_OPERATIONS = {kind: operation for operation, kind in SHARED.items()} | {
    libsbml.AST_FUNCTION_DELAY: "delay",
    libsbml.AST_FUNCTION_RATE_OF: "rateOf",
    libsbml.AST_FUNCTION_PIECEWISE: "piecewise",
    libsbml.AST_LOGICAL_XOR: "xor",
}
_OF_NO_ARGUMENTS = {"+": 0.0, "*": 1.0, "and": 1.0, "or": 0.0}
_OF_TWO = ("-", "/", "^", "!=", "delay")


class _Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Tree

    @classmethod
    def of(cls, formula: str) -> "_Function":
        body = parse(formula)
        return cls(ARGUMENTS[: len(names_of(body))], body)

    def of_values(self, values: Sequence[Tree]) -> Tree:
        return substituted(self.body, dict(zip(self.arguments, values, strict=True)))


class _Fault(Exception):
    """What is wrong with a formula, and the remedy."""


class Translator:
    """Translates the formulas of one model."""

    def __init__(self, model: libsbml.Model) -> None:
        self._operations_left = MAX_OPERATIONS
        self._functions: dict[str, _Function] = {}
        written = {
            definition.getId(): definition
            for definition in model.getListOfFunctionDefinitions()
            if has_math(definition) and definition.getBody() is not None
        }
        uses = {name: call("all", *callees_of(one.getBody())) for name, one in written.items()}
        for name in in_order(uses):
            self._functions[name] = self._function(written[name])

    def tree(self, element: libsbml.SBase, meanings: Mapping[str, Tree]) -> Tree:
        """The formula of an element, in which each id stands for its meaning."""
        return self._translated(element.getMath(), meanings, element)

    def _function(self, definition: libsbml.FunctionDefinition) -> _Function:
        count = definition.getNumArguments()
        ids = [definition.getArgument(position).getName() for position in range(count)]
        # No id looks like these, so an argument may be called t or pi.
        arguments = tuple(f"#{position}" for position in range(count))
        body = self._translated(
            definition.getBody(), dict(zip(ids, arguments, strict=True)), definition
        )
        for name, formula in OURS.items():
            ours = _Function.of(formula)
            if len(ours.arguments) == count and is_same(body, ours.of_values(arguments)):
                return _Function(arguments, call(name, *arguments))
        return _Function(arguments, body)

    def _translated(
        self, root: libsbml.ASTNode, meanings: Mapping[str, Tree], element: libsbml.SBase
    ) -> Tree:
        results: list[Tree] = []
        try:
            for node in reversed(list(nodes_of(root))):
                first = len(results) - node.getNumChildren()
                results[first:] = [self._node(node, results[first:], meanings)]
            return tidy(self._counted(results[0]))
        except _Fault as fault:
            raise Misfit(place_of(element), str(fault)) from None

    def _node(
        self, node: libsbml.ASTNode, arguments: list[Tree], meanings: Mapping[str, Tree]
    ) -> Tree:
        kind, name = node.getType(), node.getName()
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if node.isNumber():
            return _number(node)
        if kind == libsbml.AST_NAME:
            if name not in meanings:
                raise _Fault(f"its formula uses '{name}', which is not defined here. Define it.")
            return meanings[name]
        if kind in _OPERATIONS:
            return _operation(_OPERATIONS[kind], arguments)
        match (kind, *arguments):
            case (libsbml.AST_FUNCTION_ROOT, 2.0, _) | (libsbml.AST_FUNCTION_ROOT, _):
                return call("sqrt", arguments[-1])
            case (libsbml.AST_FUNCTION_LOG, 10.0, _) | (libsbml.AST_FUNCTION_LOG, _):
                return call("log10", arguments[-1])
        if kind in THEIRS:
            function = _Function.of(THEIRS[kind])
        elif kind == libsbml.AST_FUNCTION and name in self._functions:
            function = self._functions[name]
        else:
            raise _Fault(
                f"its formula uses the function '{name}', which has no formula. Define it."
            )
        _require(name, len(function.arguments), arguments)
        return self._counted(function.of_values(arguments))

    def _counted(self, tree: Tree) -> Tree:
        """An argument that is used twice doubles at each level, so no tree is walked unchecked."""
        for _ in calls_in(tree):
            self._operations_left -= 1
            if self._operations_left < 0:
                raise _Fault(
                    "with its functions written out, the model passes the limit of "
                    f"{MAX_OPERATIONS:,} operations. Put repeated parts into assignment rules."
                )
        return tree


def nodes_of(root: libsbml.ASTNode) -> Iterator[libsbml.ASTNode]:
    """In reverse, each comes after its arguments, and those from left to right."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += [node.getChild(position) for position in range(node.getNumChildren())]


def callees_of(root: libsbml.ASTNode) -> list[str]:
    calls = [node for node in nodes_of(root) if node.getType() == libsbml.AST_FUNCTION]
    return sorted({node.getName() for node in calls})


def _number(node: libsbml.ASTNode) -> Tree:
    if node.getType() == libsbml.AST_RATIONAL:
        return call("/", float(node.getNumerator()), float(node.getDenominator()))
    if node.getType() == libsbml.AST_REAL_E and math.isfinite(node.getMantissa()):
        # libsbml multiplies by the power of ten, which turns 3e-5 into 3.0000000000000004e-5.
        digits, exponent = f"{node.getMantissa():.15e}".split("e")
        return float(f"{float(digits)!r}e{int(exponent) + node.getExponent()}")
    return float(node.getValue())


def _require(name: str, count: int, arguments: list[Tree]) -> None:
    if len(arguments) != count:
        raise _Fault(f"'{name}' takes {count} argument(s) and has {len(arguments)}. Correct it.")


def _operation(operation: str, arguments: list[Tree]) -> Tree:
    if operation in ("and", "or") and len(arguments) == 1:
        return _truth(arguments[0])
    if operation in _OF_NO_ARGUMENTS:
        return chained(operation, arguments, _OF_NO_ARGUMENTS[operation])
    if operation == "xor":
        return chained("!=", map(_truth, arguments), 0.0)
    if operation in COMPARISONS and operation != "!=":
        return chained("and", [call(operation, *pair) for pair in pairwise(arguments)], 1.0)
    if operation == "piecewise":
        return _piecewise(arguments)
    if operation in ("min", "max") and arguments:
        return chained(operation, arguments, math.nan)
    if operation == "-" and len(arguments) == 1:
        return call("negate", *arguments)
    _require(operation, 2 if operation in _OF_TWO else 1, arguments)
    return call(operation, *arguments)


def _truth(tree: Tree) -> Tree:
    return tree if is_test(tree) else call("!=", tree, 0.0)


def _piecewise(arguments: list[Tree]) -> Tree:
    """Values and their tests in turn, and perhaps a value for all other cases."""
    result = arguments[-1] if len(arguments) % 2 else math.nan
    for value, test in reversed(list(zip(arguments[::2], arguments[1::2], strict=False))):
        result = call("where", test, value, result)
    return result
