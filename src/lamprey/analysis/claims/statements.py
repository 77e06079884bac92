"""Whether a claim's statement holds, and by how much."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lamprey.config.model.expression import COMPARISONS, Call, Tree, fold, parse
from lamprey.engine.arrays import value_of_part
from lamprey.solver_error import is_solver_error
from lamprey.tables.columns import Named

TIE = 1e-9  # how far from holding an exact tie is, in a comparison that a tie fails


class Truth(NamedTuple):
    holds: np.ndarray
    """False where it is not decided."""
    is_decided: np.ndarray


@np.errstate(all="ignore")
def truth_of(statement: str, quantities: Named) -> Truth:
    value = fold(parse(statement), lambda tree, parts: _value_of(tree, parts, quantities))
    is_decided = np.isfinite(list(quantities.values())).all(axis=0) & ~np.isnan(value)
    return Truth(is_decided & (value != 0), is_decided)


def _value_of(tree: Tree, arguments: list[np.ndarray], quantities: Named) -> np.ndarray:
    """Numbers that differ by solver error are equal. A test of what is not a number is NaN."""
    operation = tree.operation if isinstance(tree, Call) else None
    if operation in (*COMPARISONS, "-"):
        arguments = [_tied(*arguments), arguments[1]]
    value = value_of_part(tree, arguments, quantities)
    # The branch that `where` does not choose may be anything.
    for argument in arguments[:1] if operation == "where" else arguments:
        value = np.where(np.isnan(argument), np.nan, value)
    return value


def _tied(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(is_solver_error(a - b, b), b, a)


def numbers_in(quantities: Mapping[str, np.ndarray], row: int) -> str:
    def written(value: float) -> str:
        return f"{value:.5g}" if np.isfinite(value) else "undefined"

    return ", ".join(f"{name} = {written(quantities[name][row])}" for name in sorted(quantities))


class _Part(NamedTuple):
    value: np.ndarray
    if_true: np.ndarray
    """Its margin as a statement."""
    if_false: np.ndarray
    """That of its opposite."""


class Margin:
    """A number that is above 0 where a statement holds, and lower the further it is from holding.

    Each comparison counts in units of its usual gap in `reference`, so no unit outweighs another.
    """

    def __init__(self, statement: str, reference: Named) -> None:
        self.statement = statement
        self._scales: dict[int, float] = {}  # by the identity of the part of the tree
        self._tree = parse(statement)
        self(reference)

    def __call__(self, quantities: Named) -> np.ndarray:
        """NaN where the statement is not decided."""
        return self._of(quantities, are_repeats=False)

    def is_firm(self, repeats: Named) -> bool:
        """Whether it holds in all, without counting on a comparison whose gap differs by half."""
        return bool((self._of(repeats, are_repeats=True) > 0).all())

    @np.errstate(all="ignore")
    def _of(self, quantities: Named, are_repeats: bool) -> np.ndarray:
        def visit(tree: Tree, parts: list[_Part]) -> _Part:
            value = _value_of(tree, [part.value for part in parts], quantities)
            return self._part(tree, parts, value, are_repeats)

        whole = fold(self._tree, visit)
        return np.where(truth_of(self.statement, quantities).is_decided, whole.if_true, np.nan)

    def _part(self, tree: Tree, parts: list[_Part], value: np.ndarray, are_repeats: bool) -> _Part:
        match tree.operation if isinstance(tree, Call) else None, parts:
            case "not", [a]:
                return _Part(value, a.if_false, a.if_true)
            case "and", [a, b]:
                return _Part(value, _both(a.if_true, b.if_true), np.fmax(a.if_false, b.if_false))
            case "or", [a, b]:
                return _Part(value, np.fmax(a.if_true, b.if_true), _both(a.if_false, b.if_false))
            case "where", [test, a, b]:
                return _Part(
                    value,
                    _chosen(test, a.if_true, b.if_true),
                    _chosen(test, a.if_false, b.if_false),
                )
            case operation, [a, b] if operation in COMPARISONS:
                gap = _tied(a.value, b.value) - b.value
                if are_repeats and np.ptp(gap) > np.abs(gap).max() / 2:
                    return _Part(value, -np.ones_like(value), -np.ones_like(value))
                size = self._size(tree, gap)
                return _Part(value, _signed(size, value != 0), _signed(size, value == 0))
        # A bare number is true unless it is 0, and says nothing of how near that is.
        return _Part(value, np.where(value != 0, 1.0, -1.0), np.where(value == 0, 1.0, -1.0))

    def _size(self, comparison: Tree, gap: np.ndarray) -> np.ndarray:
        gap = np.abs(gap)
        if id(comparison) not in self._scales:
            usual = gap[np.isfinite(gap) & (gap > 0)]
            self._scales[id(comparison)] = float(np.median(usual)) if usual.size else 1.0
        # Populations span many orders of magnitude, and one huge gap must not hide the others.
        return np.arcsinh(np.minimum(gap / self._scales[id(comparison)], 1e300))


def _signed(size: np.ndarray, holds: np.ndarray) -> np.ndarray:
    """A tie that holds, as in `coexistence == 1`, is as good as it can get."""
    return np.where(holds, np.where(size == 0, 1.0, size), -np.fmax(size, TIE))


def _both(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Shortfalls add up, so that progress on either side counts."""
    return np.where((a < 0) & (b < 0), a + b, np.minimum(a, b))


def _chosen(test: _Part, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.fmax(_both(test.if_true, a), _both(test.if_false, b))
