"""Evaluate an expression on NumPy arrays, where compiling it would not pay."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lamprey.config.model.arithmetic import carry_out
from lamprey.config.model.expression import Call, Tree, fold, parse
from lamprey.config.model.operations import Native


def evaluate(text: str, values: Mapping[str, Any]) -> np.ndarray:
    return evaluate_tree(parse(text), values)


def evaluate_tree(whole: Tree, values: Mapping[str, Any]) -> np.ndarray:
    with np.errstate(all="ignore"):  # what is undefined comes out as NaN, as in a kernel
        return fold(whole, lambda tree, arguments: value_of_part(tree, arguments, values))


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
