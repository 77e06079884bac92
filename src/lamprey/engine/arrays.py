"""Evaluate an expression on NumPy arrays, where compiling it would not pay."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lamprey.config.model.expression import Call, Tree, fold, parse


def _log_gamma(x: float) -> float:
    try:
        return math.lgamma(x)
    except (OverflowError, ValueError):  # too large, or at a pole
        return math.inf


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
    "round": lambda a: np.trunc(a) + np.trunc(2 * (a - np.trunc(a))),  # halves go away from 0
    "mod": lambda a, b: np.copysign(a - b * np.floor(a / b), b),
    "lgamma": np.vectorize(_log_gamma, otypes=[float]),
    "ratio": lambda a, b: np.where(b == 0, 0.0, np.divide(a, b)),
}


def evaluate(text: str, values: Mapping[str, Any], strict: bool = False) -> np.ndarray:
    return evaluate_tree(parse(text), values, strict)


def evaluate_tree(whole: Tree, values: Mapping[str, Any], strict: bool = False) -> np.ndarray:
    """With `strict`, a test of what is not a number is itself NaN, and not just false."""

    def visit(tree: Tree, arguments: list[np.ndarray]) -> np.ndarray:
        result = value_of_part(tree, arguments, values)
        if strict and isinstance(tree, Call):
            # The branch that `where` does not choose may be anything.
            tested = arguments[:1] if tree.operation == "where" else arguments
            for argument in tested:
                result = np.where(np.isnan(argument), np.nan, result)
        return result

    with np.errstate(all="ignore"):  # what is undefined comes out as NaN, as in a kernel
        return fold(whole, visit)


def value_of_part(tree: Tree, arguments: list[np.ndarray], values: Mapping[str, Any]) -> np.ndarray:
    """The value of a tree, given those of its arguments."""
    if isinstance(tree, Call):
        function = _OPERATIONS.get(tree.operation) or getattr(np, tree.operation)
        return np.asarray(function(*arguments), dtype=float)
    if isinstance(tree, str):
        return np.asarray(np.pi if tree == "pi" else values[tree], dtype=float)
    return np.asarray(tree)
