"""Take equations apart into transfers: terms that leave one state and enter another.

A flow is one. So is a term that two equations share with opposite signs, as in `growth - quota` and
`quota`. One of them may have it with a yield, as in `0.9 * quota`.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

from lamprey.config.model.arithmetic import simplified, total
from lamprey.config.model.equations import Equations
from lamprey.config.model.expression import Call, Tree, fold

MOST_OPENINGS = 16  # of one named sum. A total that every rate reads would take quadratic time


class Transfer(NamedTuple):
    """What it adds to the equation of each state. That is negative in `takes`, unless it runs back.

    A term that belongs to one state alone has only that one.
    """

    takes: dict[str, Tree]
    gives: dict[str, Tree]
    has_yield: bool = False

    @property
    def changes(self) -> dict[str, Tree]:
        both = {
            state: Call("+", (self.takes[state], self.gives[state]))
            for state in self.takes.keys() & self.gives.keys()
        }
        return self.takes | self.gives | both


class _Factor(NamedTuple):
    tree: Tree
    is_divisor: bool
    identity: int  # the same for all that have the same value
    is_steady: bool
    is_flow: bool


_Key = tuple[int, ...]


class _Term(NamedTuple):
    state: str
    is_loss: bool
    outer: tuple[_Factor, ...]  # the factors of the sums that it is part of
    factors: tuple[_Factor, ...]
    is_flow: bool
    key: _Key  # the same for equal terms, and for all amounts of one flow

    @property
    def weight(self) -> float:
        numbers = (f for f in (*self.outer, *self.factors) if isinstance(f.tree, float))
        return prod(float(str(f.tree)) ** (-1 if f.is_divisor else 1) for f in numbers)

    def change(self, share: float = 1.0) -> Tree:
        def times(tree: Tree, factor: _Factor) -> Tree:
            return simplified("/" if factor.is_divisor else "*", [tree, factor.tree])

        signed: Tree = -share if self.is_loss else share
        return reduce(times, (*self.outer, *self.factors), signed)


def _key(factors: Collection[_Factor]) -> _Key:
    return tuple(sorted(factor.identity for factor in factors))


def _is_number(factors: Collection[_Factor]) -> bool:
    return all(isinstance(factor.tree, float) for factor in factors)


class Terms:
    """Takes apart expressions in the names of one arm."""

    def __init__(self, written: Equations) -> None:
        self._definitions = {name: formula.tree for name, formula in written.formulas.items()}
        self._flows = {  # those that state their ends
            f"flows.{name}"
            for name, flow in written.flows.items()
            if len(flow.takes | flow.gives) > 1
        }
        # Each distinct expression gets a number, and is steady if it is made of parameters.
        self._numbers: dict[object, int] = {}
        self._is_steady: list[bool] = []
        self._seen: dict[int, tuple[Tree, int]] = {}  # by id, since hashing a long sum recurses
        for name in (*written.parameters, "pi"):
            self._numbered(name, is_steady=True)
        for name, tree in self._definitions.items():
            if isinstance(tree, float) or name in self._flows:
                self._numbered(name, is_steady=name not in self._flows)
            else:
                self._numbers[name] = self._number_of(tree)

    def transfers(self, equations: Mapping[str, Tree], is_step: bool = False) -> list[Transfer]:
        """Together they make up the equations: rates, or with `is_step` new values.

        Only in a step does a bare number count. Rates of -1 and 1 need not have anything in common.
        """
        self._is_step, self._openings = is_step, Counter[str]()
        roots = [self._term(state, tree) for state, tree in equations.items()]
        terms, parts = list(roots), []
        for term in terms:  # it grows
            inner = self._parts(term)
            parts.append(range(len(terms), len(terms) + len(inner)))
            terms += inner
        cores = self._shared_cores(terms)
        groups: dict[_Key | int, list[_Term]] = defaultdict(list)
        pending = list(reversed(range(len(roots))))
        while pending:  # the largest term that is shared, and not its parts
            place = pending.pop()
            if place in cores or not parts[place]:
                groups[cores.get(place, place)].append(terms[place])
            else:
                pending += reversed(parts[place])
        return [found for group in groups.values() for found in self._joined(group)]

    def _term(
        self, state: str, tree: Tree, is_loss: bool = False, outer: tuple[_Factor, ...] = ()
    ) -> _Term:
        factors, pending, opened = [], [tree], set()
        while pending:
            match part := pending.pop():
                case Call("*", (a, b)):
                    pending += [b, a]
                case Call("/", (a, b)) if b != 0.0:
                    factors.append(self._factor(b, is_divisor=True))
                    pending.append(a)
                case Call("negate", (a,)) | Call("-", (0.0, a)):
                    is_loss = not is_loss
                    pending.append(a)
                case float(number) if number < 0:
                    pending.append(Call("negate", (-number,)))
                case str(name) if name not in opened and self._is_product(name):
                    opened.add(name)  # once, or squares of squares would double at each level
                    pending.append(self._definitions[name])
                case _ if part != 1.0:
                    factors.append(self._factor(part))
        factors.sort(key=lambda factor: factor.is_divisor)
        flows = [factor for factor in factors if factor.is_flow]
        key = _key(flows or (*outer, *factors))
        return _Term(state, is_loss, outer, tuple(factors), bool(flows), key)

    def _is_product(self, name: str) -> bool:
        tree = None if name in self._flows else self._definitions.get(name)
        is_product = isinstance(tree, Call) and tree.operation in ("*", "/", "negate")
        return is_product or isinstance(tree, str)

    def _factor(self, tree: Tree, is_divisor: bool = False) -> _Factor:
        number, is_flow = self._number_of(tree), isinstance(tree, str) and tree in self._flows
        identity = ~number if is_divisor else number
        return _Factor(tree, is_divisor, identity, self._is_steady[number], is_flow)

    def _number_of(self, tree: Tree) -> int:
        def visit(part: Tree, inner: list[int]) -> int:
            if not isinstance(part, Call):
                return self._numbered(part, is_steady=isinstance(part, float))
            is_steady = all(self._is_steady[number] for number in inner)
            number = self._numbered((part.operation, *inner), is_steady)
            self._seen[id(part)] = part, number
            return number

        return self._seen[id(tree)][1] if id(tree) in self._seen else fold(tree, visit)

    def _numbered(self, key: object, is_steady: bool) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self._is_steady)
            self._is_steady.append(is_steady)
        return self._numbers[key]

    def _parts(self, term: _Term) -> list[_Term]:
        """Those of a sum, which may have steady factors. In a step, (n - catch) may have any."""
        moving = [factor for factor in term.factors if not factor.is_steady] or term.factors
        for factor in moving:
            tree = factor.tree
            if isinstance(tree, str) and tree in self._definitions and not factor.is_flow:
                self._openings[tree] += 1
                if self._openings[tree] <= MOST_OPENINGS:
                    tree = self._definitions[tree]
            match tree:
                case Call("+" | "-" as sign, (a, b)) if not factor.is_divisor and (
                    len(moving) == 1 or (self._is_step and a == term.state)
                ):
                    outer = (*term.outer, *(other for other in term.factors if other is not factor))
                    return [
                        self._term(term.state, a, term.is_loss, outer),
                        self._term(term.state, b, term.is_loss ^ (sign == "-"), outer),
                    ]
        return []

    def _shared_cores(self, terms: list[_Term]) -> dict[int, _Key]:
        """By their places: what terms have in common with one of the other sign."""
        cores = [list(self._cores(term)) for term in terms]
        exactly: dict[tuple[_Key, bool], set[str]] = defaultdict(set)
        nearly: dict[tuple[_Key, bool], set[str]] = defaultdict(set)
        for term, found in zip(terms, cores, strict=True):
            for core in found:
                (exactly if core == term.key else nearly)[core, term.is_loss].add(term.state)
        shared = {}
        for place, term in enumerate(terms):
            for core in cores[place]:
                # Of two sides, at least one has the core as it is.
                has_it = core == term.key or (core, term.is_loss) in exactly
                sides = (exactly, nearly) if has_it else (exactly,)
                others = (side.get((core, not term.is_loss), ()) for side in sides)
                if any(state != term.state for states in others for state in states):
                    shared[place] = core
                    break
        return shared

    def _cores(self, term: _Term) -> Iterator[_Key]:
        """The term itself, and then what may be left of it without a yield."""
        if term.is_flow:
            yield term.key
            return
        factors = (*term.outer, *term.factors)
        stays = [factor.tree for factor in factors] == [term.state]
        if not (stays if self._is_step else _is_number(factors)):
            yield term.key
        if self._is_step and term.outer and term.factors and _is_number(term.factors):
            yield _key(term.factors)
        shorter = [
            term.factors,
            *([other for other in factors if other is not f] for f in factors if f.is_steady),
            [factor for factor in factors if not factor.is_steady],
        ]
        yield from (_key(core) for core in shorter if self._is_telling(core))

    def _is_telling(self, core: Sequence[_Factor]) -> bool:
        """A state, the time or a number is in many terms that have nothing else in common."""
        if _is_number(core):
            return False
        is_input = isinstance(core[0].tree, str) and core[0].tree not in self._definitions
        return len(core) > 1 or core[0].is_steady or not is_input

    def _joined(self, group: list[_Term]) -> Iterator[Transfer]:
        """Several sources act together only in a flow, or where they make fewer of something."""
        losses = [term for term in group if term.is_loss]
        gains = [term for term in group if not term.is_loss]
        has_yield = {term.key for term in losses}.isdisjoint(term.key for term in gains)
        lost, gained = (sum(term.weight for term in side) for side in (losses, gains))
        is_flow = group[0].is_flow
        if not (losses and gains) and not is_flow:
            yield from (Transfer(_changes([term]), {}) for term in group)
        elif len(losses) == len(gains) and not is_flow:
            for loss, gain in zip(losses, gains, strict=True):
                yield Transfer(_changes([loss]), _changes([gain]), has_yield)
        elif is_flow or lost > gained or not lost:
            yield Transfer(_changes(losses), _changes(gains), has_yield)
        else:
            for loss in losses:
                yield Transfer(_changes([loss]), _changes(gains, loss.weight / lost), has_yield)


def _changes(terms: list[_Term], share: float = 1.0) -> dict[str, Tree]:
    by_state = defaultdict(list)
    for term in terms:
        by_state[term.state].append(term.change(share))
    return {state: total(trees) for state, trees in by_state.items()}
