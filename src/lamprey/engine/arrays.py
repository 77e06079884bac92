"""Evaluate an expression on NumPy arrays, where compiling it would not pay."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lamprey.spec.expression import Call, Tree, parse

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "min": np.minimum,
    "max": np.maximum,
    "ratio": lambda a, b: np.where(b == 0, 0.0, np.divide(a, b)),
}


def evaluate(text: str, values: Mapping[str, Any], strict: bool = False) -> np.ndarray:
    """With `strict`, a test of what is not a number is itself NaN, and not just false."""

    def walk(tree: Tree) -> np.ndarray:
        if isinstance(tree, Call):
            function = _OPERATIONS.get(tree.operation) or getattr(np, tree.operation)
            arguments = [walk(argument) for argument in tree.arguments]
            result = np.asarray(function(*arguments), dtype=float)
            for argument in arguments[: 1 if tree.operation == "where" else None] if strict else ():
                result = np.where(np.isnan(argument), np.nan, result)
            return result
        if isinstance(tree, str):
            return np.asarray(np.pi if tree == "pi" else values[tree], dtype=float)
        return np.asarray(tree)

    with np.errstate(all="ignore"):  # what is undefined comes out as NaN, as in a kernel
        return walk(parse(text))
