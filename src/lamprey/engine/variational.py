"""A model's equations, with those of small perturbations that ride along and do not act back.

A perturbation is `tangent * exp(log size)`, so it can grow or shrink for ever without leaving the
range of numbers. It has a past like any state, and events and random draws act on it.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from lamprey.config.model.arithmetic import total
from lamprey.config.model.equations import (
    Draw,
    Equations,
    Formula,
    Past,
    StateRule,
    Trigger,
    in_order_of_use,
)
from lamprey.config.model.expression import Call, Tree, names_of, parse, renamed
from lamprey.engine.compiler.graph import LEAVES, STEPWISE, Graph
from lamprey.engine.system import System

# A trace's slopes are taken at this size and not at 0, where the births of two sexes have none.
_TRACE = 2.0**-200
_SLOPE = "slope"  # of a tree; its further arguments are pairs of a name and its change
PACE = "pace of the scaling"  # no name in a model file has a space


def tangent_of(name: str, direction: int = 0) -> str:
    return f"tangent {direction} of {name}"


def log_size_of(direction: int = 0) -> str:
    return f"log size {direction}"


def size_of(state: str) -> str:
    return f"size of {state}"


def with_tangents(system: System, directions: int = 1) -> System:
    """For Lyapunov exponents and monodromy. The model's states are followed by a tangent and its
    log size for each direction.

    A tangent keeps its length, in units of a size for each state. Those sizes follow the model's
    parameters, and then comes `PACE`, a typical rate, which only a model with lags uses. An event
    counts as coming at a given time: a perturbation does not bring it on sooner.
    """
    written = system.written
    extended = replace(
        written, parameters=[*written.parameters, *map(size_of, system.states), PACE]
    )
    for direction in range(directions):
        extended = _Tangent(system, system.states, direction).added_to(extended)
    found = _Variational(system.model, system.arm, extended)
    if not written.past:
        found.unit_rows = slice(len(system.states), None)
    return found


def with_trace(system: System, states: list[str], lenient: bool = False) -> System:
    """For invasion: a few newcomers in states that are empty. The tangent's parts sum to 1.

    A `lenient` trace takes a change that is no number for 0.
    """
    extended = _Trace(system, states, lenient).added_to(system.written)
    return _Variational(system.model, system.arm, extended)


class _Variational(System):
    def _build(self) -> None:
        self.graph = _GraphWithSlopes()
        super()._build()


class _GraphWithSlopes(Graph):
    """A slope is exact where a quotient would be lost to rounding, as in `1 - exp(-x)`."""

    def _part(self, tree: Tree, arguments: list[int], names: Mapping[str, int]) -> int:
        if not (isinstance(tree, Call) and tree.operation == _SLOPE):
            return super()._part(tree, arguments, names)
        slopes = dict(zip(arguments[1::2], arguments[2::2], strict=True))
        between, pending = set(), arguments[:1]
        while pending:  # only as far back as the names, which keeps a large model linear
            if (node := pending.pop()) not in slopes and node not in between:
                between.add(node)
                pending += self.arguments(node)
        for node in sorted(between):
            inner = [slopes[argument] for argument in self.arguments(node)]
            is_flat = self.nodes[node][0] in (*LEAVES, *STEPWISE) or set(inner) == {self.zero}
            slopes[node] = self.zero if is_flat else self.chain_rule(node, inner)
        return slopes[arguments[0]]


class _Tangent:
    """Forward differentiation: each name that depends on the moved states gets its change."""

    def __init__(self, system: System, states: list[str], direction: int = 0) -> None:
        self.written, self.is_map = system.written, system.model.facts.is_discrete
        self.states, self.direction, self.log_size = states, direction, log_size_of(direction)
        used = _names_in(self.written) & self.written.names_in_use
        self.moved = {*states, *(used - _names_in(self.written.without(states)))}
        self.formulas: dict[str, Tree] = {}
        self.past: dict[str, Past] = {}
        self.draws: dict[str, Draw] = {}

    def added_to(self, written: Equations) -> Equations:
        for name in sorted(self.moved):
            self._add_change(name)
        rules = self._steps() if self.is_map else self._rates()
        zero = Formula(self.log_size, 0.0)
        added = {name: StateRule(None, zero, Formula(name, rules[name]), zero) for name in rules}
        formulas = {name: Formula(name, tree) for name, tree in self.formulas.items()}
        return replace(
            written,
            states=written.states | added,
            formulas=in_order_of_use(written.formulas | formulas),
            events=self._events(written.events),
            past=written.past | self.past,
            draws=written.draws | self.draws,
        )

    def tangent(self, name: str) -> str:
        return tangent_of(name, self.direction)

    def change(self, name: str) -> str:
        return f"change {self.direction} of {name}"

    def at(self, name: str) -> str:
        """The name whose value the slopes are taken at."""
        return name

    def in_model_units(self, name: str, tangent: Tree) -> Tree:
        source = self.written.past[name].source if name in self.written.past else name
        if source not in self.written.states:
            return tangent
        return Call("*", (self._unless_empty(name, source, tangent), size_of(source)))

    def following(self, state: str, formula: Formula) -> Tree:
        """The tangent's part, or its rate, if the state gets this value or this rate."""
        return Call("/", (self._slope(formula.tree), size_of(state)))

    def part(self, state: str) -> Tree:
        return self._unless_empty(state, state, self.tangent(state))

    def length(self, parts: Collection[Tree]) -> Tree:
        return Call("sqrt", (_squared(parts),))

    def growth(self, rates: dict[str, Tree]) -> Tree:
        """What the log size takes over from the tangent. Any rule leaves their product exact."""
        parts = [self.part(state) for state in self.states]
        if self.written.past:  # then the tangent may swing through 0
            return _filled("pace * log(0.01 + squared)", pace=PACE, squared=_squared(parts))
        along = total([Call("*", pair) for pair in zip(parts, rates.values(), strict=True)])
        return Call("/", (along, _squared(parts)))

    def factor(self, parts: Collection[Tree]) -> Tree:
        """The same for a step of a map."""
        if self.written.past:
            return _filled("sqrt(1e-4 + squared)", squared=_squared(parts))
        return self.length(parts)

    def _unless_empty(self, name: str, state: str, tangent: Tree) -> Tree:
        """A population that has died out cannot be perturbed back."""
        is_population = self.written.states[state].species
        return Call("where", (name, tangent, 0.0)) if is_population else tangent

    def _slope(self, tree: Tree) -> Tree:
        changes = {
            self.at(name): self.change(name) if name in self.moved else 0.0
            for name in sorted(names_of(tree))
        }
        pairs = (part for pair in changes.items() for part in pair)
        return Call(_SLOPE, (renamed(tree, self.at), *pairs))

    def _add_change(self, name: str) -> None:
        written, tangent = self.written, self.tangent(name)
        if name in written.formulas:
            self.formulas[self.change(name)] = self._slope(written.formulas[name].tree)
            return
        now: Tree = tangent
        if past := written.past.get(name):
            then = f"{self.log_size} at {name}"
            self.past[tangent] = Past(self.tangent(past.source), past.delay)
            self.past[then] = Past(self.log_size, past.delay)
            now = _filled(
                "tangent * exp(then - now)", tangent=tangent, then=then, now=self.log_size
            )
        elif draw := written.draws.get(name):
            # A count changes by its mean. Only the spread of a normal can scale with a change.
            spread = draw.arguments[1] if draw.distribution == "normal" else 0.0
            arguments = self._slope(draw.mean), Call("abs", (self._slope(spread),))
            self.draws[tangent] = Draw("normal", arguments, draw.place)
        self.formulas[self.change(name)] = self.in_model_units(name, now)

    def _named(self, name: str, tree: Tree) -> str:
        self.formulas[name := f"{name} {self.direction}"] = tree
        return name

    def _equations(self) -> dict[str, Tree]:
        rules = self.written.states
        return {
            state: self._named(f"next of {state}", self.following(state, rules[state].equation))
            for state in self.states
        }

    def _rates(self) -> dict[str, Tree]:
        rates = self._equations()
        growth = self._named("growth", self.growth(rates))
        turning = {
            self.tangent(state): Call("-", (rate, Call("*", (growth, self.part(state)))))
            for state, rate in rates.items()
        }
        return {**turning, self.log_size: growth}

    def _steps(self) -> dict[str, Tree]:
        parts = self._equations()
        return self._rescaled(parts, self._named("factor", self.factor(parts.values())))

    def _rescaled(self, parts: Mapping[str, Tree], factor: Tree) -> dict[str, Tree]:
        found: dict[str, Tree] = {
            self.tangent(state): _filled("ratio(part, factor)", part=part, factor=factor)
            for state, part in parts.items()
        }
        grown = _filled("size + log(factor)", size=self.log_size, factor=factor)
        return found | {self.log_size: grown}

    def _events(self, events: dict[str, list[Trigger]]) -> dict[str, list[Trigger]]:
        """In an ODE, one more after them hands what they did to the tangent to the log size."""
        found, occasions = {name: list(triggers) for name, triggers in events.items()}, {}
        for triggers in found.values():
            for place, trigger in enumerate(triggers):
                parts = {
                    self.tangent(state): Formula(formula.place, self.following(state, formula))
                    for state, formula in trigger.set.items()
                    if state in self.states
                }
                triggers[place] = trigger._replace(set=trigger.set | parts)
                if parts and not self.is_map:
                    occasions[trigger.occasion] = trigger
        parts_now = {state: self.tangent(state) for state in self.states}
        rescaled = self._rescaled(parts_now, self.factor(parts_now.values()))
        rescaling = {name: Formula(name, tree) for name, tree in rescaled.items()}
        for number, trigger in enumerate(occasions.values()):
            found[f"{self.log_size} after {number}"] = [trigger._replace(set=rescaling)]
        return found


class _Trace(_Tangent):
    """Each moved name also gets a twin: its value with the trace."""

    def __init__(self, system: System, states: list[str], lenient: bool) -> None:
        super().__init__(system, states)
        self.lenient = lenient
        for name in sorted(self.moved):
            if formula := self.written.formulas.get(name):
                self.formulas[self.at(name)] = renamed(formula.tree, self.at)
            else:
                traced = Call("*", (_TRACE, self.change(name)))
                self.formulas[self.at(name)] = Call("+", (name, traced))

    def at(self, name: str) -> str:
        return f"{name} with trace" if name in self.moved else name

    def in_model_units(self, name: str, tangent: Tree) -> Tree:
        return tangent

    def following(self, state: str, formula: Formula) -> Tree:
        """A change that does not vanish with the trace, such as a fixed harvest, has no rate."""
        slope: Tree = Call("where", (formula.tree, math.nan, self._slope(formula.tree)))
        if self.lenient:
            slope = _filled("where(slope == slope, slope, 0)", slope=slope)
        is_rate = not self.is_map and formula is self.written.states[state].equation
        return slope if is_rate else Call("max", (slope, 0.0))

    def part(self, state: str) -> Tree:
        return self.tangent(state)

    def growth(self, rates: dict[str, Tree]) -> Tree:
        return Call("/", (self.factor(rates.values()), self.factor([*map(self.part, rates)])))

    def factor(self, parts: Collection[Tree]) -> Tree:
        return total(list(parts))


def _names_in(written: Equations) -> set[str]:
    return {*written.formulas, *written.past, *written.draws}


def _squared(parts: Collection[Tree]) -> Tree:
    return total([Call("*", (part, part)) for part in parts])


def _filled(text: str, **parts: Tree) -> Tree:
    return renamed(parse(text), parts.__getitem__)
