"""A model on its way in or out: lamprey's expressions as trees, with no index, arm or table."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import NamedTuple

import numpy as np

from lamprey.config.base import Misfit
from lamprey.config.model.expression import KEYWORDS, Call, Tree, calls_in, fold, names_of
from lamprey.config.model.file import Time
from lamprey.engine.arrays import value_of_part
from lamprey.remarks import Remark, note
from lamprey.sbml.algebra import call, chained, substituted, tidy

RESERVED = KEYWORDS | {"time"}
LONGEST_NAME = 64
# Well within what the parser of expressions takes, however it is spelt.
MOST_LEVELS, MOST_CHARACTERS = 90, 3_000


class Converted(NamedTuple):
    text: str
    notes: list[Remark]  # the text holds them too


@dataclass
class State:
    initial: Tree
    rate: Tree = 0.0  # apart from its flows
    species: str | None = None


@dataclass
class Flow:
    rate: Tree
    takes: dict[str, float] = field(default_factory=dict)
    gives: dict[str, float] = field(default_factory=dict)


@dataclass
class Event:
    when: Tree
    set: dict[str, Tree]
    at_start: bool = True  # whether it fires at time 0, if its condition is true then


@dataclass
class Draft:
    """All its parts share one space of names, as in SBML."""

    title: str = ""
    time: Time | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    definitions: dict[str, Tree] = field(default_factory=dict)
    states: dict[str, State] = field(default_factory=dict)
    flows: dict[str, Flow] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)
    notes: list[Remark] = field(default_factory=list)
    taken: set[str] = field(default_factory=lambda: set(RESERVED))
    helpers: set[str] = field(default_factory=set)  # the definitions that need not keep a name
    shortages: list[str] = field(default_factory=list)  # the definitions that ration an export
    suffixes: dict[str, Iterator[int]] = field(default_factory=dict)  # those left for each name

    def add_note(self, code: str, text: str) -> None:
        self.notes.append(note(code, text))

    def new_name(self, wanted: str) -> str:
        name, numbers = wanted[:LONGEST_NAME], self.suffixes.setdefault(wanted, count(2))
        while name in self.taken:
            suffix = f"_{next(numbers)}"
            name = wanted[: LONGEST_NAME - len(suffix)] + suffix
        self.taken.add(name)
        return name

    def add_helper(self, wanted: str, tree: Tree) -> str:
        name = self.new_name(wanted)
        self.definitions[name] = tree
        self.helpers.add(name)
        return name

    def add_state(self, wanted: str, initial: Tree = 0.0) -> str:
        name = self.new_name(wanted)
        self.states[name] = State(initial)
        return name

    def add_inflow(self, wanted: str, state: str, rate: Tree) -> str:
        name = self.new_name(wanted)
        self.definitions[name], self.flows[name] = rate, Flow(name, gives={state: 1.0})
        return name

    def flow_ends(self) -> set[str]:
        return {name for flow in self.flows.values() for name in flow.takes | flow.gives}

    def populations(self) -> dict[str, str]:
        """With the species of each."""
        return {name: state.species for name, state in self.states.items() if state.species}

    def species(self) -> list[list[str]]:
        """The states of each."""
        members = defaultdict(list)
        for name, species in self.populations().items():
            members[species].append(name)
        return list(members.values())

    def trees(self) -> Iterator[Tree]:
        yield from self.definitions.values()
        for state in self.states.values():
            yield from (state.initial, state.rate)
        yield from (flow.rate for flow in self.flows.values())
        for event in self.events.values():
            yield from (event.when, *event.set.values())

    def rewrite(self, change: Callable[[Tree], Tree]) -> None:
        """Every tree. Definitions that are added meanwhile stay as they are."""
        for name, tree in list(self.definitions.items()):
            self.definitions[name] = change(tree)
        for state in self.states.values():
            state.initial, state.rate = change(state.initial), change(state.rate)
        for flow in self.flows.values():
            flow.rate = change(flow.rate)
        for event in self.events.values():
            event.when = change(event.when)
            event.set = {name: change(tree) for name, tree in event.set.items()}

    def net_rates(self) -> dict[str, Tree]:
        """Each state's own rate, with its flows."""
        terms: dict[str, list[Tree]] = defaultdict(list)
        for flow in self.flows.values():
            for name in flow.takes | flow.gives:
                if net := flow.gives.get(name, 0.0) - flow.takes.get(name, 0.0):
                    terms[name].append(call("*", net, flow.rate))
        return {
            name: tidy(chained("+", [state.rate, *terms[name]], 0.0))
            for name, state in self.states.items()
        }

    def behind(self, *trees: Tree) -> set[str]:
        """The names that they use, directly or through definitions."""
        found, pending = set(), [name for tree in trees for name in names_of(tree)]
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += names_of(self.definitions.get(name, 0.0))
        return found

    def is_steady(self, tree: Tree) -> bool:
        return not any(name == "t" or name in self.states for name in self.behind(tree))

    def start_values(self) -> dict[str, float]:
        """Of every name, before any event."""
        trees = self.definitions | {name: state.initial for name, state in self.states.items()}
        values = {"t": 0.0, **self.parameters}
        for name in in_order(trees):
            values[name] = value_at_start(trees[name], values)
        return values

    def given(self, tree: Tree, states: Mapping[str, Tree], suffix: str) -> Tree:
        """What a tree would be if some states had other values. The past would stay the same."""
        changed = dict(states)
        used = {
            name: self.definitions[name] for name in self.behind(tree) & self.definitions.keys()
        }
        for name in in_order(used):
            if not has_lag(used[name]) and not names_of(used[name]).isdisjoint(changed):
                changed[name] = self.add_helper(name + suffix, substituted(used[name], changed))
        return substituted(tree, changed)

    def inline_helpers(self) -> None:
        """Drop those that nothing uses, and write in place those that are short or used once."""
        helpers = {name: tree for name, tree in self.definitions.items() if name in self.helpers}
        self.definitions = {
            name: tree for name, tree in self.definitions.items() if name not in helpers
        }
        order, uses = in_order(helpers), Counter(_names_in(self.trees()))
        for name in reversed(order):
            if uses[name]:
                uses.update(_names_in([helpers[name]]))
        inlined: dict[str, Tree] = {}
        for name in filter(uses.get, order):
            tree = substituted(helpers[name], inlined)
            if uses[name] == 1 or not isinstance(tidy(tree), Call):
                inlined[name] = tree
            else:
                self.definitions[name] = tree
        self.rewrite(lambda tree: tidy(substituted(tree, inlined)))

    def split_large_trees(self) -> None:
        def visit(part: Tree, arguments: list[_Measured]) -> _Measured:
            if not isinstance(part, Call):
                return _Measured(part, 1, len(str(part)))
            tree = Call(part.operation, tuple(argument.tree for argument in arguments))
            levels = 1 + max(argument.levels for argument in arguments)
            length = len(f"({part.operation}, )") + sum(inner.length for inner in arguments)
            if levels > MOST_LEVELS or length > MOST_CHARACTERS:
                return visit(self.add_helper("part", tree), [])
            return _Measured(tree, levels, length)

        self.rewrite(lambda tree: fold(tree, visit).tree)


class _Measured(NamedTuple):
    tree: Tree
    levels: int
    length: int


def _names_in(trees: Iterable[Tree]) -> Iterator[str]:
    """Each as often as it is written."""
    for tree in trees:
        for part in calls_in(call("all", tree)):
            yield from (argument for argument in part.arguments if isinstance(argument, str))


def has_lag(tree: Tree) -> bool:
    return any(part.operation == "lag" for part in calls_in(tree))


def in_order(trees: Mapping[str, Tree]) -> list[str]:
    """Each after those that it uses."""
    uses = {name: sorted(names_of(trees[name]) & trees.keys()) for name in sorted(trees)}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1]
        raise Misfit(
            (f"'{circle[0]}'",),
            f"its value depends on itself: {' -> '.join(circle[:12])}. Break the circle.",
        ) from None


def value_at_start(tree: Tree, values: Mapping[str, float]) -> float:
    def visit(part: Tree, arguments: list[np.ndarray]) -> np.ndarray:
        is_lag = isinstance(part, Call) and part.operation == "lag"
        return arguments[0] if is_lag else value_of_part(part, arguments, values)

    with np.errstate(all="ignore"):
        return float(fold(tree, visit))
