"""Evaluate an expression on NumPy arrays, where compiling it would not pay."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lamprey.config.model.arithmetic import carry_out
from lamprey.config.model.expression import Call, Tree, fold, parse
from lamprey.config.model.operations import Native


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
        return carry_out(tree.operation, arguments, _natively, np.asarray)
    if isinstance(tree, str):
        return np.asarray(np.pi if tree == "pi" else values[tree], dtype=float)
    return np.asarray(tree)


def _natively(native: Native, arguments: Sequence[np.ndarray]) -> np.ndarray:
    function = getattr(np, native.numpy) if native.numpy else np.vectorize(native.plain, "d")
    return np.asarray(function(*arguments), dtype=float)
