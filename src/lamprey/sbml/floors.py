"""A population stays at 0 while its rate is negative. In SBML, the equations have to say so.

An export writes that out where it cannot be proved needless, and an import takes it away again.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from lamprey.config.model.expression import Call, Tree, calls_in, fold
from lamprey.sbml.algebra import TESTS, call, chained, filled, is_same, substituted
from lamprey.sbml.draft import Draft
from lamprey.sbml.signs import Prover, never_negative

_FLOORED_RATE = "where(x > 0, rate, max(rate, 0))"
_MAKING_UP = "where(x > 0, 0, max(-rate, 0))"  # the same, as one more flow into x
_STEPWISE = (*TESTS, "floor", "ceil", "round", "mod")


def add_floors(draft: Draft) -> None:
    """The rate of each flow must be a name, so that another flow can refer to it."""
    prover = Prover(draft, draft.populations())
    sinking = [
        name
        for name in draft.populations()
        if prover.may_sink(name) or _may_run_out(draft, prover, name)
    ]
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


def _may_run_out(draft: Draft, prover: Prover, state: str) -> bool:
    """A loss such as sqrt(x), ratio(x, x + y) or x > 0 ends only at 0, which a solver oversteps."""
    losses = [
        flow.rate
        for flow in draft.flows.values()
        if state in flow.takes or (state in flow.gives and prover.may_be_negative(flow.rate))
    ]
    losses.append(draft.states[state].rate)
    formulas = [draft.definitions.get(name, 0.0) for name in draft.behind(*losses)]
    for part in calls_in(call("all", *losses, *formulas)):
        match part:
            case Call("^", (_, float(power))) if power % 1 == 0:
                pass
            case Call("sqrt" | "^", (base, *_)) if state in draft.behind(base):
                return True
            case Call("ratio", (a, b)) if state in draft.behind(a) & draft.behind(b):
                return True
            case Call("where", (test, *_)) if state in draft.behind(test):
                return True
            case Call(operation, _) if operation in _STEPWISE and state in draft.behind(part):
                return True
    return False


def keep_extinct(draft: Draft, threshold: float) -> None:
    """Once an event has set a species to 0, its rates must not bring it back."""
    if not threshold:
        return
    prover, rates = Prover(draft, draft.populations()), draft.net_rates()
    for members in filter(prover.may_return, draft.species()):
        # A total is 0 or above the threshold. Half of it is safe from rounding errors both ways.
        is_extinct = call("<", chained("+", members, 0.0), threshold / 2)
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
    draft.inline_helpers()
    draft.rewrite(lambda tree: _without_floors(tree, populations))
    for event in draft.events.values():
        for name in event.set.keys() & populations:
            match event.set[name]:
                case Call("max", (value, 0.0)):
                    event.set[name] = value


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
    found = {}
    for name, flow in draft.flows.items():
        rate = draft.definitions[name]
        match rate:
            case Call("where", (Call(">", (str(state), 0.0)), 0.0, Call("max", _))):
                if not flow.takes and flow.gives == {state: 1.0}:
                    others = {key: other for key, other in draft.flows.items() if key != name}
                    net = replace(draft, flows=others).net_rates()[state]
                    if is_same(rate, filled(_MAKING_UP, x=state, rate=net)):
                        found[state] = name
    return found


def _without_floors(tree: Tree, populations: Collection[str]) -> Tree:
    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if not isinstance(part, Call):
            return part
        match (part.operation, *arguments):
            case ("max", str(name), 0.0) if name in populations:
                return name
        return Call(part.operation, tuple(arguments))

    return fold(tree, visit)
