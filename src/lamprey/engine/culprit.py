"""Trace a value that is not a number back to the part of an expression that first made it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.config.model.expression import Call, Tree, fold, names_of, unparse
from lamprey.engine.arrays import evaluate_tree, value_of_part

MAX_SHOWN_CHARACTERS, MAX_SHOWN_NAMES = 120, 6


class _Traced(NamedTuple):
    value: np.ndarray
    origin: Tree  # where a value that is not finite arose


def find_culprit(
    formula: Formula, values: Mapping[str, Any], sources: Mapping[str, Formula]
) -> str | None:
    """The culprit in words, or None if the formula is finite.

    Each value is a number, or has one for each cell or animal. `sources` has the formulas behind
    those that are computed.
    """
    while True:
        result = np.ravel(evaluate_tree(formula.tree, values))
        if np.isfinite(result).all():
            return None
        point = np.argmax(np.isnan(result) if np.isnan(result).any() else np.isinf(result))
        at_point = {
            name: values[name][point] if np.ndim(values[name]) else values[name]
            for name in names_of(formula.tree)
        }
        value, origin = _trace(formula.tree, at_point)
        if not (isinstance(origin, str) and origin in sources):
            return _in_words(formula.place, origin, value, at_point)
        formula = sources[origin]


@np.errstate(all="ignore")
def _trace(whole: Tree, values: Mapping[str, Any]) -> _Traced:
    def visit(tree: Tree, arguments: list[_Traced]) -> _Traced:
        value = value_of_part(tree, [argument.value for argument in arguments], values)
        if isinstance(tree, Call) and tree.operation == "where":
            test, chosen_if_true, chosen_if_false = arguments
            return chosen_if_true if test.value else chosen_if_false
        is_alike = np.isnan if np.isnan(value) else np.isinf
        inherited = (argument.origin for argument in arguments if is_alike(argument.value))
        return _Traced(value, next(inherited, tree))

    return fold(whole, visit)


def _in_words(place: str, origin: Tree, value: np.ndarray, values: Mapping[str, Any]) -> str:
    text = unparse(origin)
    if len(text) > MAX_SHOWN_CHARACTERS:
        text = "... " + text[-MAX_SHOWN_CHARACTERS:]  # a chain fails at its last term
    inputs = sorted(names_of(origin))[:MAX_SHOWN_NAMES]
    given = ", ".join(f"{name} = {values[name]:.6g}" for name in inputs)
    fault = "not a number" if np.isnan(value) else "infinite"
    return f"'{text}' in {place} was {fault}" + (f", with {given}" if given else "")
