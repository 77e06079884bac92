"""Work out the parts of an expression that are known before a run, without NumPy."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence

from lamprey.config.model.expression import ARITHMETIC, Call, Tree, fold

_OPERATIONS: dict[str, Callable[..., float]] = {
    **ARITHMETIC,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "and": lambda a, b: a != 0 and b != 0,
    "or": lambda a, b: a != 0 or b != 0,
    "not": operator.not_,
    "abs": abs,
    "min": min,
    "max": max,
    "mod": operator.mod,
    "round": lambda a: math.copysign(math.floor(abs(a) + 0.5), a),
    "clip": lambda a, low, high: min(max(a, low), high),
    "ratio": lambda a, b: a / b if b else 0,
    "where": lambda test, a, b: a if test else b,
    "floor": math.floor,
    "ceil": math.ceil,
}


def simplified(operation: str, arguments: Sequence[Tree]) -> Tree:
    """The operation on its arguments, or something shorter that means the same."""
    if operation in _OPERATIONS and all(isinstance(argument, float) for argument in arguments):
        try:
            if math.isfinite(value := float(_OPERATIONS[operation](*arguments))):
                return value + 0.0  # -0 is 0
        except (ArithmeticError, ValueError):
            pass  # a run will say that it is undefined, and where
    match (operation, *arguments):
        case ("*", 0.0, _) | ("*", _, 0.0):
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
