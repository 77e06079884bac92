"""From a model as it is written to the equations of one arm."""

from collections import defaultdict
from graphlib import CycleError

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.arithmetic import simplified, total
from lamprey.config.model.constants import Constants
from lamprey.config.model.equations import (
    Equations,
    FlowRule,
    Formula,
    StateRule,
    Trigger,
    in_order_of_use,
)
from lamprey.config.model.expression import Tree, parse
from lamprey.config.model.file import Model
from lamprey.config.model.givens import Givens
from lamprey.config.model.indices import Bound, Expander, element
from lamprey.config.model.processes import Event, Flow
from lamprey.config.model.values import State, flat_list


def equations_of(model: Model, arm: str) -> Equations:
    """What only writing the model out can show to be wrong raises `Misfit`."""
    # Writing a large model out takes seconds, and arms that only set values share the result.
    changes = model.arms[arm]
    form = arm if changes.define or changes.hold else ""
    if form not in model.written_out:
        model.written_out[form] = _write_out(model, arm)
    return model.written_out[form]


def _write_out(model: Model, arm: str) -> Equations:
    writer = _Writer(model, arm)
    formulas = writer.definitions()
    flows = writer.flows()
    formulas |= {f"flows.{name}": flow.rate for name, flow in flows.items()}
    states, events = writer.states(flows), writer.events()

    formulas = _in_order(formulas | writer.sums)
    parameters = [*model.parameter_values, *model.held_in(arm)]
    constants = Constants(formulas, parameters)
    at_start = Constants(formulas, [*parameters, *model.facts.place_names])
    givens = Givens(model.placed_forcings, constants)
    for name, formula in formulas.items():
        givens.define(name, formula)
    states = {
        name: StateRule(
            rule.species,
            at_start.written_out(rule.initial),
            givens.named_in(rule.equation, name),
            constants.written_out(rule.diffusion),
        )
        for name, rule in states.items()
    }
    events = {
        name: [
            _finished(trigger, f"event {name} {position}", givens, constants)
            for position, trigger in enumerate(triggers)
        ]
        for name, triggers in events.items()
    }
    return Equations(
        parameters=parameters,
        states=states,
        formulas=givens.formulas,
        flows={
            name: flow._replace(rate=givens.formulas[f"flows.{name}"])
            for name, flow in flows.items()
        },
        events=events,
        past=givens.past,
        draws=givens.draws,
        readings=givens.readings,
        delays=givens.delays,
    )


def _in_order(formulas: dict[str, Formula]) -> dict[str, Formula]:
    try:
        return in_order_of_use(formulas)
    except CycleError as error:
        circle = error.args[1]
        shown = circle if len(circle) < 12 else [*circle[:10], "...", circle[-1]]
        raise Misfit(
            formulas[circle[0]].keys,
            f"definitions go in a circle: {' -> '.join(shown)}. "
            "Write one of them without the others, or make it a state.",
        ) from None


def _finished(trigger: Trigger, name: str, givens: Givens, constants: Constants) -> Trigger:
    return trigger._replace(
        when=trigger.when and givens.named_in(trigger.when, name),
        at=[constants.written_out(time) for time in trigger.at],
        every=trigger.every and constants.written_out(trigger.every),
        set={
            state: givens.named_in(formula, f"{state} in {name}")
            for state, formula in trigger.set.items()
        },
    )


class _Writer:
    """Writes each part of a model out over its indices."""

    def __init__(self, model: Model, arm: str) -> None:
        self.model, self.arm, self.shapes = model, arm, model.shapes
        self.sums: dict[str, Formula] = {}
        self._expander = Expander(self.shapes, share_sums=True)

    def formula(self, keys: Keys, text: str, bound: Bound) -> Formula:
        expander, place = self._expander, ".".join(map(str, keys))
        try:
            tree = expander.expand(parse(text), bound)
        except ValueError as error:
            raise Misfit(keys, str(error)) from None
        for name in reversed(expander.sums):
            if name in self.sums:
                break
            self.sums[name] = Formula(place, expander.sums[name])
        return Formula(element(place, bound.values()), tree)

    def definitions(self) -> dict[str, Formula]:
        model, found = self.model, {}
        for name, text in model.formulas(self.arm).items():
            keys: Keys = ("definitions", name)
            if name in model.arms[self.arm].define:
                keys = ("arms", self.arm, "define", name)
            elif name in model.states:
                keys = ("states", name, "total")
            for bound in self.shapes.bindings(self.shapes.over.get(name, [])):
                found[element(name, bound.values())] = self.formula(keys, text, bound)
        return found

    def flows(self) -> dict[str, FlowRule]:
        """By name, so that the order of a file's lines changes no rounding."""
        return {
            element(name, bound.values()): self._flow(name, flow, bound)
            for name, flow in sorted(self.model.flows.items())
            for bound in self.shapes.bindings(flow.over)
        }

    def _flow(self, name: str, flow: Flow, bound: Bound) -> FlowRule:
        def amounts(key: str, written: dict[str, float]) -> dict[str, float]:
            found: dict[str, float] = {}
            for reference, amount in sorted(written.items()):
                state = self.formula(("flows", name, key), reference, bound).tree
                if isinstance(state, str):  # and not beyond an index's ends
                    found[state] = found.get(state, 0) + amount
            return found

        rate = self.formula(("flows", name, "rate"), flow.rate, bound)
        return FlowRule(rate, amounts("from", flow.takes), amounts("to", flow.gives))

    def states(self, flows: dict[str, FlowRule]) -> dict[str, StateRule]:
        gains: dict[str, list[Tree]] = defaultdict(list)
        losses: dict[str, list[Tree]] = defaultdict(list)
        for name, flow in flows.items():
            for end in flow.takes | flow.gives:
                if net := flow.gives.get(end, 0) - flow.takes.get(end, 0):
                    term = simplified("*", [float(abs(net)), f"flows.{name}"])
                    (gains if net > 0 else losses)[end].append(term)
        found = {}
        for name, state in self.model.states.items():
            starts = flat_list(state.initial) if isinstance(state.initial, list) else []
            for position, bound in enumerate(self.shapes.bindings(state.over)):
                initial = repr(starts[position]) if starts else str(state.initial or 0)
                part = element(name, bound.values())
                found[part] = self._state(name, state, initial, bound)
                if gains[part] or losses[part]:
                    place, rate = found[part].equation
                    rate = simplified("-", [total([rate, *gains[part]]), total(losses[part])])
                    found[part] = found[part]._replace(equation=Formula(place, rate))
        return found

    def _state(self, name: str, state: State, initial: str, bound: Bound) -> StateRule:
        keys, facts = ("states", name), self.model.facts
        unchanged = name if facts.is_discrete else "0"
        diffusion = state.diffusion or "0"
        return StateRule(
            state.species,
            self.formula((*keys, "initial"), initial, bound),
            self.formula((*keys, facts.equation_key), state.equation or unchanged, bound),
            self.formula((*keys, "diffusion"), diffusion, bound),
        )

    def events(self) -> dict[str, list[Trigger]]:
        return {
            name: [self._trigger(name, event, bound) for bound in self.shapes.bindings(event.over)]
            for name, event in self.model.events.items()
        }

    def _trigger(self, name: str, event: Event, bound: Bound) -> Trigger:
        keys, changes = ("events", name), {}
        for reference, text in event.set.items():
            # The indices that a left side leaves open run over all of their labels.
            free = self.shapes.free_names(parse(reference)) & self.shapes.indices.keys()
            for more in self.shapes.bindings(sorted(free - bound.keys())):
                place, both = (*keys, "set", reference), {**bound, **more}
                if isinstance(state := self.formula(place, reference, both).tree, str):
                    if state in changes:
                        raise Misfit(place, f"'{state}' is set twice. Set it once.")
                    changes[state] = self.formula(place, text, both)
        when, every = event.when, event.every
        return Trigger(
            when=self.formula((*keys, "when"), when, bound) if when else None,
            at=[self.formula((*keys, "at"), time, bound) for time in event.at],
            every=self.formula((*keys, "every"), every, bound) if every else None,
            set=changes,
            at_start=event.at_start,
        )
