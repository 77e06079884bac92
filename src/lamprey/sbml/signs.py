"""Prove that a state never falls below 0, from nothing but the signs in its equations.

It holds if the state starts at 0 or above, no event sets it lower, and its rate is not negative
where it is 0. The proofs for several states may rest on each other.
"""

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from itertools import product

from lamprey.config.model.expression import Call, Tree, fold
from lamprey.sbml.algebra import call
from lamprey.sbml.draft import Draft, in_order, value_at_start

# The signs that a value may have. None is for one that may be infinite, as 1 / x is at 0.
Signs = frozenset[int] | None
ZERO, POSITIVE = frozenset({0}), frozenset({1})
NOT_NEGATIVE, ANY = frozenset({0, 1}), frozenset({-1, 0, 1})

Known = float | Signs  # the very number, for what is made of parameters

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
# The sign of the result follows from those of the arguments, by the operation itself.
_BY_SIGNS: dict[str, Callable[..., int]] = {
    **dict.fromkeys(("*", "ratio"), operator.mul),
    **dict.fromkeys(("tanh", "sinh", "atan", "asin"), operator.pos),
    **dict.fromkeys(("abs", "sqrt"), abs),
    **dict.fromkeys(("exp", "cosh"), lambda _: 1),
    "negate": operator.neg,
    "min": min,
    "max": max,
    "clip": lambda x, low, high: min(max(x, low), high),
    "and": lambda a, b: int(a != 0 and b != 0),
    "or": lambda a, b: int(a != 0 or b != 0),
    "not": lambda a: int(a == 0),
}


def never_negative(draft: Draft, floored: Collection[str] = ()) -> set[str]:
    """The rates of the `floored` states need no proof."""
    prover = Prover(draft)
    proven = {name for name in draft.states if prover.starts[name] >= 0}
    while True:
        prover.assume(proven)
        failed = {name for name in proven if name not in floored and prover.may_sink(name)}
        for event in draft.events.values():
            failed |= {name for name, tree in event.set.items() if prover.may_be_negative(tree)}
        if failed.isdisjoint(proven):
            return proven
        proven -= failed


class Prover:
    """Its proofs hold for the values that the parameters have."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._rates, self.starts = draft, draft.net_rates(), draft.start_values()
        self._order = {name: place for place, name in enumerate(in_order(draft.definitions))}
        self._known: dict[str, Known] = {}

    def assume(self, not_negative: Collection[str]) -> None:
        draft = self._draft
        self._known = {"t": NOT_NEGATIVE, "pi": math.pi, **draft.parameters}
        self._known |= {
            name: NOT_NEGATIVE if name in not_negative else ANY for name in draft.states
        }
        for name in self._order:
            self._known[name] = self._of_tree(draft.definitions[name], self._known)

    def may_be_negative(self, tree: Tree) -> bool:
        return _may_be_negative(self._of_tree(tree, self._known))

    def may_sink(self, state: str) -> bool:
        """Whether its rate may be negative where it is 0."""
        rate, definitions = self._rates[state], self._draft.definitions
        known: ChainMap[str, Known] = ChainMap({state: ZERO}, self._known)
        for name in sorted(
            self._draft.behind(rate) & definitions.keys(), key=self._order.__getitem__
        ):
            known[name] = self._of_tree(definitions[name], known)
        return _may_be_negative(self._of_tree(rate, known))

    def _of_tree(self, tree: Tree, known: Mapping[str, Known]) -> Known:
        def visit(part: Tree, arguments: list[Known]) -> Known:
            if not isinstance(part, Call):
                return known[part] if isinstance(part, str) else part
            if part.operation == "lag":
                if known is self._known:
                    return arguments[0]
                return self._of_tree(part.arguments[0], self._known)  # it was not 0 back then
            numbers = [argument for argument in arguments if isinstance(argument, float)]
            if len(numbers) == len(arguments):
                return value_at_start(call(part.operation, *numbers), {})
            return _of_call(part, [_signs_of(argument) for argument in arguments])

        return fold(tree, visit)


def _may_be_negative(known: Known) -> bool:
    signs = _signs_of(known)
    return signs is None or -1 in signs


def _signs_of(known: Known) -> Signs:
    if not isinstance(known, float):
        return known
    if not math.isfinite(known):
        return None
    return frozenset({int(math.copysign(1, known))}) if known else ZERO


def _of_call(part: Call, arguments: list[Signs]) -> Signs:
    if part.operation == "where":
        return _of_choice(*arguments)
    known = [signs for signs in arguments if signs is not None]
    if len(known) < len(arguments):
        return None
    operation, a, b = part.operation, known[0], known[-1]
    if rule := _BY_SIGNS.get(operation):
        return frozenset(rule(*signs) for signs in product(*known))
    if compare := _COMPARISONS.get(operation):
        return frozenset(int(compare(gap, 0)) for gap in _of_sum(a, _opposite(b)))
    match operation:
        case "+":
            return _of_sum(a, b)
        case "-":
            return _of_sum(a, _opposite(b))
        case "/":
            return None if b == ZERO else frozenset(x * y for x in a for y in b - ZERO)
        case "^":
            return _of_power(a, b, part.arguments[1])
        case "floor" | "ceil" | "round" | "mod":
            return b | ZERO
        case "log" | "log10" | "lgamma" if a == ZERO:
            return None
    return ANY


def _of_choice(test: Signs, if_true: Signs, if_false: Signs) -> Signs:
    if test == ZERO:
        return if_false
    if test is not None and 0 not in test:
        return if_true
    return None if if_true is None or if_false is None else if_true | if_false


def _opposite(signs: frozenset[int]) -> frozenset[int]:
    return frozenset(-sign for sign in signs)


def _of_sum(a: frozenset[int], b: frozenset[int]) -> frozenset[int]:
    if any(x * y < 0 for x in a for y in b):
        return ANY
    return frozenset(x or y for x in a for y in b)


def _of_power(base: frozenset[int], exponent: frozenset[int], written: Tree) -> Signs:
    if base == ZERO:
        return ZERO if exponent == POSITIVE else None
    if base == POSITIVE:
        return POSITIVE
    is_even = isinstance(written, float) and written % 2 == 0
    return NOT_NEGATIVE if is_even or base == NOT_NEGATIVE else ANY
