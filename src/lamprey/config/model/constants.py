"""Delays, times and initial values are needed before a run starts, so they use only parameters."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from lamprey.config.base import Misfit
from lamprey.config.model.equations import Formula
from lamprey.config.model.expression import DRAWS, Call, Tree, calls_in, fold, names_of
from lamprey.config.model.indices import MAX_PARTS


class _Constant(NamedTuple):
    tree: Tree
    parts: int


class Constants:
    """Writes a definition in place, if it is made of nothing but the `given` names."""

    def __init__(self, formulas: Mapping[str, Formula], given: Collection[str]) -> None:
        """Each formula comes after those that it uses."""
        self._formulas, self._given, self._parts = formulas, given, 0

    def written_out(self, formula: Formula) -> Formula:
        names = names_of(formula.tree)
        if not any(name in self._formulas for name in names):
            return formula
        if changing := sorted(name for name in names if name not in self._known):
            raise Misfit(
                formula.keys,
                f"'{changing[0]}' is not a parameter, and may change during a run. Only "
                "parameters, and definitions that are made of them, can stand here.",
            )
        tree, parts = _in_place(formula.tree, self._known)
        self._parts += parts
        if self._parts > MAX_PARTS:
            raise Misfit(
                formula.keys,
                f"with its definitions written in place, it passes the limit of {MAX_PARTS:,} "
                "names, numbers and operators. Give its values as a parameter.",
            )
        return Formula(formula.place, tree)

    @cached_property
    def _known(self) -> dict[str, _Constant]:
        known = {name: _Constant(name, 1) for name in (*self._given, "pi")}
        for name, (_, tree) in self._formulas.items():
            is_steady = not any(call.operation in ("lag", *DRAWS) for call in calls_in(tree))
            if is_steady and all(used in known for used in names_of(tree)):
                known[name] = _in_place(tree, known)
        return known


def _in_place(whole: Tree, known: Mapping[str, _Constant]) -> _Constant:
    def visit(tree: Tree, arguments: list[_Constant]) -> _Constant:
        if isinstance(tree, Call):
            inner = tuple(argument.tree for argument in arguments)
            parts = 1 + sum(argument.parts for argument in arguments)
            return _Constant(Call(tree.operation, inner), parts)
        return known[tree] if isinstance(tree, str) else _Constant(tree, 1)

    return fold(whole, visit)
