"""Prove that a state never falls below 0, from nothing but the signs in its equations.

It holds if the state starts at 0 or above, no event sets it lower, and its rate is not negative
where it is 0. The proofs for several states may rest on each other.
"""

import math
from collections import ChainMap, defaultdict
from collections.abc import Collection, Mapping, MutableMapping
from functools import cache
from itertools import product

from lamprey.config.model.expression import COMPARISONS, Call, Tree, fold, names_of
from lamprey.config.model.operations import OPERATIONS
from lamprey.sbml.algebra import call
from lamprey.sbml.draft import Draft, in_order, value_at_start

# The signs that a value may have. None is for one that may be infinite, as 1 / x is at 0.
Signs = frozenset[int] | None
ZERO, POSITIVE = frozenset({0}), frozenset({1})
NOT_NEGATIVE, ANY = frozenset({0, 1}), frozenset({-1, 0, 1})

Known = float | Signs  # the very number, for what is made of parameters

_BY_SIGNS = {name for name, operation in OPERATIONS.items() if operation.signs_decide}


def never_negative(draft: Draft, floored: Collection[str] = ()) -> set[str]:
    """The rates of the `floored` states need no proof."""
    starts = draft.start_values()
    proven = {name for name in draft.states if starts[name] >= 0}
    prover, rates = Prover(draft, proven), draft.net_rates()
    jumps = {
        name: [event.set[name] for event in draft.events.values() if name in event.set]
        for name in proven
    }
    readers = _readers({name: call("all", rates[name], *jumps[name]) for name in proven})

    def fails(name: str) -> bool:
        may_sink = name not in floored and prover.may_sink(name)
        return may_sink or any(map(prover.may_be_negative, jumps[name]))

    in_doubt = set(proven)
    while failed := set(filter(fails, in_doubt)):
        proven -= failed
        in_doubt = proven & {state for name in prover.give_up(failed) for state in readers[name]}
    return proven


def _readers(trees: Mapping[str, Tree]) -> dict[str, list[str]]:
    """For each name, the trees that use it."""
    found = defaultdict(list)
    for reader, tree in trees.items():
        for name in names_of(tree):
            found[name].append(reader)
    return found


class Prover:
    """Its proofs hold for the values that the parameters have."""

    def __init__(self, draft: Draft, not_negative: Collection[str]) -> None:
        self._draft, self._rates = draft, draft.net_rates()
        self._order = {name: place for place, name in enumerate(in_order(draft.definitions))}
        self._readers = _readers(draft.definitions)
        self._known: dict[str, Known] = {"t": NOT_NEGATIVE, "pi": math.pi, **draft.parameters}
        for name in draft.states:
            self._known[name] = NOT_NEGATIVE if name in not_negative else ANY
        self._work_out(draft.definitions, self._known)

    def give_up(self, states: Collection[str]) -> set[str]:
        """Let them have any sign. Gives all the names that this affects."""
        self._known |= dict.fromkeys(states, ANY)
        affected, pending = set(), list(states)
        while pending:
            if (name := pending.pop()) not in affected:
                affected.add(name)
                pending += self._readers[name]
        self._work_out(affected, self._known)
        return affected

    def may_be_negative(self, tree: Tree) -> bool:
        return _may_be_negative(self._of_tree(tree, self._known))

    def may_sink(self, state: str) -> bool:
        """Whether its rate may be negative where it is 0."""
        return _may_be_negative(self._rate_without(state, [state]))

    def may_return(self, species: Collection[str]) -> bool:
        """Whether one of these states may move when all of them are 0."""
        return any(_signs_of(self._rate_without(state, species)) != ZERO for state in species)

    def _rate_without(self, state: str, empty: Collection[str]) -> Known:
        known: ChainMap[str, Known] = ChainMap(dict.fromkeys(empty, 0.0), self._known)
        self._work_out(self._draft.behind(self._rates[state]), known)
        return self._of_tree(self._rates[state], known)

    def _work_out(self, names: Collection[str], known: MutableMapping[str, Known]) -> None:
        """Those of the names that are definitions."""
        definitions = [name for name in names if name in self._order]
        for name in sorted(definitions, key=lambda name: self._order[name]):
            known[name] = self._of_tree(self._draft.definitions[name], known)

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
            signs = _of_call(part, [_signs_of(argument) for argument in arguments])
            return 0.0 if signs == ZERO else signs  # so that 1 - exp(x * y) shows as 0 too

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
    if operation in _BY_SIGNS:
        return _by_trial(operation, *known)
    if operation in COMPARISONS:
        return _by_trial(operation, _of_sum(a, _opposite(b)), ZERO)
    match operation:
        case "+":
            return _of_sum(a, b)
        case "-":
            return _of_sum(a, _opposite(b))
        case "/":
            return None if b in (ZERO, ANY) else frozenset(x * y for x in a for y in b - ZERO)
        case "^":
            return _of_power(a, b, part.arguments[1])
        case "floor" | "ceil" | "round" | "mod":
            return b | ZERO
        case "log" | "log10" | "lgamma" if a == ZERO:
            return None
    return ANY


@cache
def _by_trial(operation: str, *arguments: frozenset[int]) -> Signs:
    found: frozenset[int] = frozenset()
    for numbers in product(*arguments):
        signs = _signs_of(value_at_start(call(operation, *map(float, numbers)), {}))
        if signs is None:
            return None
        found |= signs
    return found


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
