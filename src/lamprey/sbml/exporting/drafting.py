"""One arm of a model as a draft, in which each element of an index has a name that SBML allows."""

import math
import re
import unicodedata
from collections.abc import Mapping

from lamprey.config.base import Misfit
from lamprey.config.model.equations import Formula, Trigger
from lamprey.config.model.expression import Call, Tree, calls_in, fold, names_of
from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import whole_of
from lamprey.sbml.algebra import call, filled, is_test, substituted, tidy
from lamprey.sbml.draft import Draft, Event, Flow, State, value_at_start
from lamprey.sbml.exporting.events import Occasion, Stage
from lamprey.sbml.exporting.forcings import forcing_tree

_FLOW = "flows."  # before the name of a flow, that is the name of its rate
_TIME_DIGITS = 13


class Drafter:
    """Fills a draft with all but the events, which it gives as `stages`."""

    def __init__(self, model: Model, arm: str, values: Mapping[str, float]) -> None:
        """`values` are those of the parameters, and of the initial values that the arm sets."""
        self._model, self._written = model, equations_of(model, arm)
        self.draft = Draft(title=model.title, time=model.time.replace(start=model.calendar_start))
        self.ids: dict[str, str] = {}
        self._choose_ids()
        self.draft.parameters = {self.ids[name]: values[name] for name in self._written.parameters}
        self._add_definitions()
        self._add_flows()
        self._add_states(values)
        self.stages = [self._stage(name) for name in self._written.events]

    def _choose_ids(self) -> None:
        model, written, draft = self._model, self._written, self.draft
        own = [*written.states, *model.parameter_values, *model.definition_names, *model.forcings]
        # A name that is an id already keeps it.
        for name in sorted(own, key=lambda name: _as_id(name) != name):
            self.ids[name] = draft.new_name(_as_id(name))
        for name in written.flows:
            wanted = _as_id(name)
            self.ids[_FLOW + name] = draft.new_name(
                f"{wanted}_flow" if wanted in draft.taken else wanted
            )
            self._describe(self.ids[_FLOW + name], name, model.flows[whole_of(name)].about)
        for name in (*written.formulas, *written.past, *written.readings):
            if name not in self.ids:
                self.ids[name] = draft.add_helper(_as_id(name), 0.0)
        described = {**model.parameters, **model.states, **model.forcings}
        for name in own:
            entry = described.get(whole_of(name))
            self._describe(self.ids[name], name, getattr(entry, "about", ""))

    def _describe(self, id: str, name: str, about: str) -> None:
        if text := ": ".join(filter(None, [name if name != id else "", about])):
            self.draft.about[id] = text

    def _tree(self, formula: Formula) -> Tree:
        if any(part.operation == "lgamma" for part in calls_in(formula.tree)):
            raise Misfit(
                formula.keys,
                "lgamma cannot be exported, since SBML has no gamma function. Write a formula "
                "without it, such as Stirling's.",
            )
        return substituted(formula.tree, self.ids)

    def _add_definitions(self) -> None:
        written, definitions = self._written, self.draft.definitions
        for name, (forcing, time) in written.readings.items():
            then = substituted(time, self.ids)
            definitions[self.ids[name]] = forcing_tree(self.draft, forcing, then)
        for name in dict.fromkeys([*self._model.definition_names, *written.formulas]):
            if name in written.formulas:  # or else the arm holds it
                definitions[self.ids[name]] = self._tree(written.formulas[name])
        for name, (source, delay) in written.past.items():
            id, ago = self.ids[source], self._tree(delay)
            past: Tree = call("lag", id, ago) if source in written.states else id
            if past != id and value_at_start(ago, self.draft.parameters) == 0:
                # Unlike the past, the present shows what an earlier event of this instant did.
                lagged = self.draft.add_helper(f"{id}_earlier", past)
                past = filled("where(ago == 0, now, lagged)", ago=ago, now=id, lagged=lagged)
            definitions[self.ids[name]] = past

    def _add_flows(self) -> None:
        places = {name: place for place, name in enumerate(self._model.flows)}
        for name in sorted(self._written.flows, key=lambda name: places[whole_of(name)]):
            id, flow = self.ids[_FLOW + name], self._written.flows[name]
            self.draft.flows[id] = Flow(
                rate=id,
                takes={self.ids[state]: float(amount) for state, amount in flow.takes.items()},
                gives={self.ids[state]: float(amount) for state, amount in flow.gives.items()},
            )

    def _add_states(self, values: Mapping[str, float]) -> None:
        draft, ends = self.draft, self.draft.flow_ends()
        for name, rule in self._written.states.items():
            id, initial = self.ids[name], values.get(name)
            rate = self._tree(rule.equation._replace(tree=_without_flows(rule.equation.tree)))
            if id in ends and rate != 0.0:  # SBML allows reactions or a rate rule, but not both
                draft.add_inflow(f"{id}_rate", id, rate)
                rate = 0.0
            start = self._tree(rule.initial) if initial is None else initial
            draft.states[id] = State(start, rate, rule.species)

    def _stage(self, name: str) -> Stage:
        alike: dict[tuple[str, ...], list[Trigger]] = {}
        for trigger in self._written.events[name]:
            alike.setdefault(trigger.occasion, []).append(trigger)
        occasions = [
            Occasion(
                causes=self._causes(name, triggers[0]),
                changes=[
                    {self.ids[state]: self._tree(new) for state, new in trigger.set.items()}
                    for trigger in triggers
                ],
                is_timed=not triggers[0].when,
            )
            for triggers in alike.values()
        ]
        added_up = {self.ids[state] for state in self._written.added_up_in(name)}
        return Stage(_as_id(name), occasions, added_up)

    def _causes(self, name: str, trigger: Trigger) -> dict[str, Event]:
        """Times become conditions. What these events set is only their own bookkeeping."""
        times = [self._tree(time) for time in trigger.at]
        if trigger.when:
            when = self._tree(trigger.when)
            # What is not a number does not hold, so `!= 0` would not do.
            test = when if is_test(when) else filled("abs(x) > 0", x=when)
            causes = [Event(fold(test, self._from_its_time_on), {}, trigger.at_start)]
        elif trigger.every:
            period, count = self._tree(trigger.every), self.draft.add_state(f"{_as_id(name)}_count")
            following = call("+", times[0] if times else period, call("*", count, period))
            causes = [Event(self._has_come(following), {count: call("+", count, 1.0)})]
        else:
            causes = [Event(self._has_come(time), {}) for time in times]
        named = {self.draft.new_name(_as_id(name)): cause for cause in causes}
        for id in named:
            self._describe(id, name, self._model.events[name].about)
        return named

    def _from_its_time_on(self, part: Tree, arguments: list[Tree]) -> Tree:
        """Our row at 5 shows what `t > 5` has set off. SBML's does so only for `t >= 5`."""
        match whole := Call(part.operation, tuple(arguments)) if isinstance(part, Call) else part:
            case Call(">", ("t", time)) | Call("<", (time, "t")):
                is_known = names_of(time) <= self.draft.parameters.keys()
                if is_known and value_at_start(time, self.draft.parameters) > 0:
                    return call(">=", "t", time)
        return whole

    def _has_come(self, time: Tree) -> Tree:
        """A computed time is rounded as in a run, so that 3 * 0.1 is the 0.3 that is meant."""
        if isinstance(time, Call):
            scale = 10.0 ** (_TIME_DIGITS - math.ceil(math.log10(self._model.time.stop)))
            time = filled("round(time * scale) / scale", time=time, scale=scale)
        return call(">=", "t", time)


def _without_flows(equation: Tree) -> Tree:
    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        match part:
            case str(name) | Call("*", (_, str(name))) if name.startswith(_FLOW):
                return 0.0
            case Call(operation, _):
                return Call(operation, tuple(arguments))
        return part

    return tidy(fold(equation, visit))


def _as_id(name: str) -> str:
    """n[1,north] is n_1_north. An accent is dropped, and a Greek letter is spelt out."""
    id = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    id = re.sub(r"\W+", "_", re.sub(r"\W+$", "", id))
    return id if re.match(r"[A-Za-z_]", id) else f"_{id}"


def _in_ascii(letter: str) -> str:
    if letter.isascii():
        return letter
    if unicodedata.combining(letter):
        return ""
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return f"u{ord(letter):04x}"
