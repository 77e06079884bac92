"""Prove that a state never falls below 0, from nothing but the signs in its equations.

It holds if the state starts at 0 or above, no event sets it lower, and its rate is not negative
where it is 0. The proofs for several states may rest on each other.
"""

import math
from collections import ChainMap, defaultdict
from collections.abc import Collection
from functools import cache
from heapq import heappop, heappush
from itertools import product

from lamprey.config.model.expression import COMPARISONS, Call, Tree, fold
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
    prover, in_doubt = Prover(draft, proven), set(proven)

    def fails(name: str) -> bool:
        return (name not in floored and prover.may_sink(name)) or prover.may_jump_below(name)

    while failed := set(filter(fails, in_doubt)):
        proven -= failed
        in_doubt = proven & prover.give_up(failed)
    return proven


class Prover:
    """Its proofs hold for the values that the parameters have.

    Each part of each formula is worked out once. A proof follows only what it changes, and that
    ends at a sum of many states, whose sign is the same without any one of them.
    """

    def __init__(self, draft: Draft, not_negative: Collection[str]) -> None:
        # By node. Each comes after its arguments.
        self._known: dict[int, Known] = {}
        self._calls: dict[int, tuple[Call, list[int]]] = {}
        self._readers: dict[int, list[int]] = defaultdict(list)
        self._relying: dict[int, set[str]] = defaultdict(set)  # the states whose proofs read it
        given: dict[str, Known] = {"t": NOT_NEGATIVE, "pi": math.pi, **draft.parameters}
        given |= {name: NOT_NEGATIVE if name in not_negative else ANY for name in draft.states}
        self._nodes = {name: self._new_node(known) for name, known in given.items()}
        for name in in_order(draft.definitions):
            self._nodes[name] = self._add(draft.definitions[name])
        self._rates = {name: self._add(rate) for name, rate in draft.net_rates().items()}
        self._jumps: dict[str, list[int]] = defaultdict(list)
        for event in draft.events.values():
            for name, new in event.set.items():
                self._jumps[name].append(self._add(new))

    def give_up(self, states: Collection[str]) -> set[str]:
        """Let them have any sign. Gives the states whose proofs have to be made again."""
        changed = self._following(states, ANY, also_in_past=True)
        self._known |= changed
        return set().union(*(self._relying.pop(node, ()) for node in changed))

    def may_be_negative(self, tree: Tree) -> bool:
        return _may_be_negative(self._known[self._add(tree)])

    def may_jump_below(self, state: str) -> bool:
        """Whether an event may set it below 0."""
        for node in self._jumps[state]:
            self._relying[node].add(state)
        return any(_may_be_negative(self._known[node]) for node in self._jumps[state])

    def may_sink(self, state: str) -> bool:
        """Whether its rate may be negative where it is 0."""
        changed, rate = self._following([state], 0.0), self._rates[state]
        self._relying[rate].add(state)
        for reader in {reader for node in changed for reader in self._readers[node]}:
            for node in (reader, *self._calls[reader][1]):
                self._relying[node].add(state)
        return _may_be_negative(changed.get(rate, self._known[rate]))

    def may_return(self, species: Collection[str]) -> bool:
        """Whether one of these states may move when all of them are 0."""
        known = ChainMap(self._following(species, 0.0), self._known)
        return any(_signs_of(known[self._rates[state]]) != ZERO for state in species)

    def _following(
        self, states: Collection[str], value: Known, also_in_past: bool = False
    ) -> dict[int, Known]:
        """The nodes that would change if the states had this value."""
        changed = {self._nodes[state]: value for state in states}
        known = ChainMap(changed, self._known)
        queued = {reader for node in changed for reader in self._readers[node]}
        pending = sorted(queued)
        while pending:
            part, arguments = self._calls[node := heappop(pending)]
            if part.operation == "lag" and not also_in_past:
                continue
            if (new := _of_part(part, [known[one] for one in arguments])) != self._known[node]:
                changed[node] = new
                for reader in set(self._readers[node]) - queued:
                    queued.add(reader)
                    heappush(pending, reader)
        return changed

    def _add(self, tree: Tree) -> int:
        def visit(part: Tree, arguments: list[int]) -> int:
            if not isinstance(part, Call):
                return self._nodes[part] if isinstance(part, str) else self._new_node(part)
            node = self._new_node(_of_part(part, [self._known[one] for one in arguments]))
            self._calls[node] = part, arguments
            for argument in arguments:
                self._readers[argument].append(node)
            return node

        return fold(tree, visit)

    def _new_node(self, known: Known) -> int:
        self._known[node := len(self._known)] = known
        return node


def _of_part(part: Call, arguments: list[Known]) -> Known:
    if part.operation == "lag":
        return arguments[0]
    numbers = [argument for argument in arguments if isinstance(argument, float)]
    if len(numbers) == len(arguments):
        return value_at_start(call(part.operation, *numbers), {})
    signs = _of_call(part, [_signs_of(argument) for argument in arguments])
    return 0.0 if signs == ZERO else signs  # so that 1 - exp(x * y) shows as 0 too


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
