"""A population stays at 0 while its rate is negative. In SBML, the equations have to say so.

An export writes that out where it cannot be proved needless, and an import takes it away again.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from lamprey.config.model.expression import Call, Tree, fold
from lamprey.sbml.algebra import TESTS, call, chained, filled, is_same, substituted
from lamprey.sbml.draft import Draft, in_order
from lamprey.sbml.signs import Prover, never_negative

_FLOORED_RATE = "where(x > 0, rate, max(rate, 0))"
_MAKING_UP = "where(x > 0, 0, max(-rate, 0))"  # the same, as one more flow into x
_STEPWISE = (*TESTS, "floor", "ceil", "round", "mod")


def add_floors(draft: Draft) -> None:
    """The rate of each flow must be a name, so that another flow can refer to it."""
    prover = Prover(draft, draft.populations())
    running_out = _running_out(draft, prover)
    sinking = [name for name in draft.populations() if name in running_out or prover.may_sink(name)]
    # A solver stops a little below 0, which would be far from 0 for ratio(a, x) or sqrt(x).
    floored = {name: call("max", name, 0.0) for name in sinking}
    draft.rewrite(lambda tree: substituted(tree, floored))
    rates = draft.net_rates()
    for name in sinking:
        state = draft.states[name]
        if state.rate != 0.0:
            state.rate = filled(_FLOORED_RATE, x=name, rate=state.rate)
        else:
            rate = filled(_MAKING_UP, x=name, rate=rates[name])
            draft.about[draft.add_inflow(f"{name}_floor", name, rate)] = f"Stops {name} at 0"


class _Reads(NamedTuple):
    """Sets of states as bits, so that a sum of thousands costs little in each rate."""

    at_all: int = 0
    abruptly: int = 0


def _running_out(draft: Draft, prover: Prover) -> set[str]:
    """A loss such as sqrt(x), ratio(x, x + y) or x > 0 ends only at 0, which a solver oversteps."""
    known = {name: _Reads(1 << place) for place, name in enumerate(draft.states)}

    def visit(part: Tree, inner: list[_Reads]) -> _Reads:
        if not isinstance(part, Call):
            return known.get(part, _Reads()) if isinstance(part, str) else _Reads()
        at_all, abruptly = (reduce(or_, bits) for bits in zip(*inner, strict=True))
        match part:
            case Call("^", (_, float(power))) if power % 1 == 0:
                pass
            case Call("sqrt" | "^" | "where", _):
                abruptly |= inner[0].at_all
            case Call("ratio", _):
                abruptly |= inner[0].at_all & inner[1].at_all
            case Call(operation, _) if operation in _STEPWISE:
                abruptly = at_all
        return _Reads(at_all, abruptly)

    for name in in_order(draft.definitions):
        known[name] = fold(draft.definitions[name], visit)
    losses = [(name, state.rate) for name, state in draft.states.items()]
    for flow in draft.flows.values():
        ends = flow.takes | flow.gives if prover.may_be_negative(flow.rate) else flow.takes
        losses += [(name, flow.rate) for name in ends]
    return {name for name, loss in losses if fold(loss, visit).abruptly & known[name].at_all}


def keep_extinct(draft: Draft, threshold: float) -> None:
    """Once an event has set a species to 0, its rates must not bring it back."""
    if not threshold:
        return
    prover, rates = Prover(draft, draft.populations()), draft.net_rates()
    for members in filter(prover.may_return, draft.species()):
        # A total is 0 or above the threshold. Half of it is safe from rounding errors both ways.
        is_too_few = call("<", chained("+", members, 0.0), threshold / 2)
        is_extinct = draft.add_helper(f"{members[0]}_has_died_out", is_too_few)
        for name in members:
            state = draft.states[name]
            if state.rate != 0.0:
                state.rate = call("where", is_extinct, 0.0, state.rate)
            elif rates[name] != 0.0:
                rate = call("where", is_extinct, call("negate", rates[name]), 0.0)
                flow = draft.add_inflow(f"{name}_extinct", name, rate)
                draft.about[flow] = f"Keeps {name} at 0 once it has died out"


def mark_populations(draft: Draft, species: Mapping[str, str]) -> None:
    """Give these states their species, where the floor that comes with it changes nothing."""
    rates, flows = _rates_under_floors(draft), _floor_flows(draft)
    populations = never_negative(draft, {*rates, *flows}) & species.keys()
    for name in populations:
        state = draft.states[name]
        state.species, state.rate = species[name], rates.get(name, state.rate)
        if name in flows:
            del draft.flows[flows[name]]
            draft.helpers.add(flows[name])
    if populations == species.keys():
        _drop_shortages(draft)
    draft.inline_helpers()
    draft.rewrite(lambda tree: _without_floors(tree, populations))
    for event in draft.events.values():
        for name in event.set.keys() & populations:
            match event.set[name]:
                case Call("max", (value, 0.0)):
                    event.set[name] = value


def _drop_shortages(draft: Draft) -> None:
    """Populations see to those themselves."""
    for name in draft.definitions.keys() & draft.shortages:
        draft.flows.pop(name, None)
        draft.definitions[name] = 0.0
        draft.helpers.add(name)


def _rates_under_floors(draft: Draft) -> dict[str, Tree]:
    """By state."""
    ends, found = draft.flow_ends(), {}
    for name, state in draft.states.items():
        match state.rate:
            case Call("where", (_, rate, _)) if name not in ends:
                if is_same(state.rate, filled(_FLOORED_RATE, x=name, rate=rate)):
                    found[name] = rate
    return found


def _floor_flows(draft: Draft) -> dict[str, str]:
    """By state."""
    likely = {}
    for name, flow in draft.flows.items():
        match draft.definitions[name]:
            case Call("where", (Call(">", (str(state), 0.0)), 0.0, Call("max", _))):
                if not flow.takes and flow.gives == {state: 1.0}:
                    likely[state] = name
    floors = set(likely.values())
    others = {name: flow for name, flow in draft.flows.items() if name not in floors}
    rates = replace(draft, flows=others).net_rates()
    return {
        state: name
        for state, name in likely.items()
        if is_same(draft.definitions[name], filled(_MAKING_UP, x=state, rate=rates[state]))
    }


def _without_floors(tree: Tree, populations: Collection[str]) -> Tree:
    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if not isinstance(part, Call):
            return part
        match (part.operation, *arguments):
            case ("max", str(name), 0.0) if name in populations:
                return name
        return Call(part.operation, tuple(arguments))

    return fold(tree, visit)
