"""Work out the parts of an expression that are known before a run, without NumPy."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from lamprey.config.model.expression import Call, Tree, fold, parse_internal
from lamprey.config.model.operations import ARGUMENTS, OPERATIONS, Native

Value = TypeVar("Value")


def carry_out(
    operation: str,
    arguments: Sequence[Value],
    natively: Callable[[Native, Sequence[Value]], Value],
    constant: Callable[[float], Value],
) -> Value:
    """An operation in any back end, which need only know the native ones and its own constants."""
    meaning = OPERATIONS[operation].meaning
    if isinstance(meaning, Native):
        return natively(meaning, arguments)

    def visit(part: Tree, values: list[Value]) -> Value:
        if isinstance(part, Call):
            return carry_out(part.operation, values, natively, constant)
        if isinstance(part, str):
            return constant(math.pi) if part == "pi" else arguments[ARGUMENTS.index(part)]
        return constant(part)

    return fold(parse_internal(meaning), visit)


def simplified(operation: str, arguments: Sequence[Tree]) -> Tree:
    """The operation on its arguments, or something shorter that means the same."""
    numbers = [argument for argument in arguments if isinstance(argument, float)]
    if len(numbers) == len(arguments) and operation in OPERATIONS:
        value = carry_out(operation, numbers, Native.on_numbers, float)
        if math.isfinite(value):
            return value + 0.0  # -0 is 0
        return Call(operation, tuple(numbers))  # a run will say that it is undefined, and where
    match (operation, *arguments):
        case ("*", 0.0, _) | ("*", _, 0.0):  # so that a sum over a sparse matrix is short
            return 0.0
        case ("*", 1.0, _) | ("+", 0.0, _):
            return arguments[1]
        case ("*", _, 1.0) | ("+" | "-", _, 0.0):
            return arguments[0]
    return Call(operation, tuple(arguments))


def total(terms: Sequence[Tree]) -> Tree:
    """Added in pairs, so that the tree stays shallow and the additions need not wait in line."""
    if len(terms) <= 1:
        return terms[0] if terms else 0.0
    middle = (len(terms) + 1) // 2
    return simplified("+", [total(terms[:middle]), total(terms[middle:])])


def number_of(tree: Tree, values: Mapping[str, float]) -> float | None:
    """Its value, or None if only a run can tell."""

    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if isinstance(part, Call):
            return simplified(part.operation, arguments)
        return values.get(part, part) if isinstance(part, str) else part

    result = fold(tree, visit)
    return result if isinstance(result, float) else None
