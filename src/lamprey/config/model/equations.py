"""One arm of a model, written out: what the engine runs.

No tree here holds a subscript, a sum over an index, a lag or a draw. Each has become a name.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import chain
from typing import NamedTuple

from lamprey.config.base import Keys
from lamprey.config.model.expression import Call, Tree, calls_in, names_of, unparse
from lamprey.config.model.processes import Forcing


class Formula(NamedTuple):
    place: str  # its keys in the model file
    tree: Tree

    @property
    def keys(self) -> Keys:
        """Without the labels of an element."""
        return tuple(re.sub(r"\[[^]]*\]$", "", self.place).split("."))


class StateRule(NamedTuple):
    species: str | None
    initial: Formula
    equation: Formula  # the rate with its flows, the next value, or the total
    diffusion: Formula


class FlowRule(NamedTuple):
    rate: Formula
    takes: dict[str, float]  # the amount of each state
    gives: dict[str, float]


class Trigger(NamedTuple):
    """An event, or one element of an event with indices."""

    when: Formula | None
    at: list[Formula]
    every: Formula | None
    set: dict[str, Formula]
    at_start: bool  # whether it fires at time 0, if `when` holds then

    @property
    def occasion(self) -> tuple[str, ...]:
        """The same for triggers that always fire together."""
        parts = (self.when, self.every, *self.at)
        return tuple(unparse(part.tree) if part else "" for part in parts)


class Past(NamedTuple):
    source: str  # a state, a parameter or a draw
    delay: Formula


class Draw(NamedTuple):
    distribution: str
    arguments: tuple[Tree, ...]
    place: str

    @property
    def mean(self) -> Tree:
        return Call("*", self.arguments) if self.distribution == "binomial" else self.arguments[0]


class Reading(NamedTuple):
    """A forcing, now or some time ago."""

    forcing: Forcing
    time: Tree


@dataclass(frozen=True)
class Equations:
    parameters: list[str]  # with the definitions that the arm holds
    states: dict[str, StateRule]
    formulas: dict[str, Formula]  # each after those that it uses
    flows: dict[str, FlowRule]
    events: dict[str, list[Trigger]]  # in the order in which they act
    past: dict[str, Past]
    draws: dict[str, Draw]  # each after those that it uses
    readings: dict[str, Reading]
    delays: list[Formula]  # that of every lag, as it is written

    def undelayed(self, names: Collection[str]) -> "Equations":
        """With these past values equal to the present ones."""
        present = {
            name: Formula(delay.place, source)
            for name, (source, delay) in self.past.items()
            if name in names
        }
        past = {name: past for name, past in self.past.items() if name not in names}
        return replace(self, formulas=present | self.formulas, past=past)

    def at_means(self) -> "Equations":
        """With every draw replaced by its mean."""
        if not self.draws:
            return self
        means = {name: Formula(draw.place, draw.mean) for name, draw in self.draws.items()}
        return replace(self, formulas=in_order_of_use(self.formulas | means), draws={})

    def without_events(self) -> "Equations":
        return replace(self, events={})

    def without(self, states: Collection[str]) -> "Equations":
        """Without states that no other's equation and no event's condition depends on."""
        gone = self._readers_of(states)

        def is_kept(tree: Tree) -> bool:
            return gone.isdisjoint(names_of(tree))

        def kept(by_name: dict) -> dict:
            return {name: entry for name, entry in by_name.items() if name not in gone}

        return replace(
            self,
            states=kept(self.states),
            formulas=kept(self.formulas),
            past=kept(self.past),
            draws=kept(self.draws),
            flows={
                name: FlowRule(flow.rate, kept(flow.takes), kept(flow.gives))
                for name, flow in self.flows.items()
                if is_kept(flow.rate.tree)
            },
            events={
                name: [
                    trigger._replace(set=kept(trigger.set))
                    for trigger in triggers
                    if not trigger.when or is_kept(trigger.when.tree)
                ]
                for name, triggers in self.events.items()
            },
        )

    @cached_property
    def names_in_use(self) -> set[str]:
        """All that a run's course depends on. Timed events count as a use of `t`."""
        trees = [state.equation.tree for state in self.states.values()]
        for trigger in chain.from_iterable(self.events.values()):
            trees.append(trigger.when.tree if trigger.when else "t")
            trees += [formula.tree for formula in trigger.set.values()]
        return self._behind(trees)

    def _behind(self, trees: list[Tree]) -> set[str]:
        """The names that they use, directly or not."""
        used, pending = set(), list(set().union(*map(names_of, trees)))
        while pending:
            if (name := pending.pop()) not in used:
                used.add(name)
                pending += self._uses.get(name, ())
        return used

    @cached_property
    def _uses(self) -> dict[str, set[str]]:
        uses = {name: names_of(formula.tree) for name, formula in self.formulas.items()}
        for name, past in self.past.items():
            uses[name] = {past.source, *names_of(past.delay.tree)}
        for name, draw in self.draws.items():
            uses[name] = set().union(*map(names_of, draw.arguments))
        return uses | {name: names_of(reading.time) for name, reading in self.readings.items()}

    def _readers_of(self, names: Collection[str]) -> set[str]:
        """The names, and all that is computed from them."""
        found = set(names)
        for name in TopologicalSorter(self._uses).static_order():
            if not found.isdisjoint(self._uses.get(name, ())):
                found.add(name)
        return found

    def added_up_in(self, event: str) -> set[str]:
        """The states that several of its elements change, from the value that they had."""
        setters: dict[str, list[Tree]] = {}
        for trigger in self.events[event]:
            for state, formula in trigger.set.items():
                setters.setdefault(state, []).append(formula.tree)
        return {
            state
            for state, trees in setters.items()
            if len(trees) > 1 and state in self._behind(trees)
        }

    @cached_property
    def head_counts(self) -> set[str]:
        """The states that are whole in a demographic run. Others, such as an effort, are not.

        They are the populations, the ends of flows, and what an event moves their animals to.
        """
        counts = {name for name, state in self.states.items() if state.species}
        counts.update(*(flow.takes | flow.gives for flow in self.flows.values()))
        added_to = {
            state
            for trigger in chain.from_iterable(self.events.values())
            if not counts.isdisjoint(trigger.set)
            for state, formula in trigger.set.items()
            for call in calls_in(formula.tree)
            if call.operation in ("+", "-") and state in call.arguments
        }
        return counts | (added_to - self._behind([flow.rate.tree for flow in self.flows.values()]))

    def formulas_behind(self, trees: Iterable[Tree]) -> dict[str, Formula]:
        """Those that the trees use, directly or not, in order."""
        used = set().union(*map(names_of, trees))
        for name, formula in reversed(self.formulas.items()):
            if name in used:
                used |= names_of(formula.tree)
        return {name: formula for name, formula in self.formulas.items() if name in used}


def in_order_of_use(formulas: dict[str, Formula]) -> dict[str, Formula]:
    """Raises CycleError if they go in a circle."""
    uses = {
        name: sorted(used for used in names_of(formula.tree) if used in formulas)
        for name, formula in formulas.items()
    }
    return {name: formulas[name] for name in TopologicalSorter(uses).static_order()}
