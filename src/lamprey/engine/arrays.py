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


def evaluate(text: str, values: Mapping[str, Any]) -> np.ndarray:
    def walk(tree: Tree) -> np.ndarray:
        if isinstance(tree, Call):
            function = _OPERATIONS.get(tree.operation) or getattr(np, tree.operation)
            return np.asarray(function(*map(walk, tree.arguments)), dtype=float)
        if isinstance(tree, str):
            return np.asarray(np.pi if tree == "pi" else values[tree], dtype=float)
        return np.asarray(tree)

    with np.errstate(all="ignore"):  # what is undefined comes out as NaN, as in a kernel
        return walk(parse(text))
