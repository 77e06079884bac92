"""Turn SBML's events into ours. `clashes.py` says how the two differ."""

from collections.abc import Mapping
from dataclasses import dataclass

import libsbml

from lamprey.config.model.expression import Call, Tree, fold, parse
from lamprey.remarks import note
from lamprey.sbml.algebra import call, chained, filled
from lamprey.sbml.clashes import clashing, mirrored
from lamprey.sbml.draft import Draft, Event
from lamprey.sbml.importing.quantities import Quantities, assignments_of

# A row of the output shows an event that comes less than 1e-12 of its time later.
_JUST_AFTER, _JUST_BEFORE = "time * (1 + 1e-11)", "t * (1 - 1e-11)"
_PUT_OFF = note(
    "event_put_off",
    "An event at 'time > T' is put just after T, so that a row at T comes before it.",
)


@dataclass
class SbmlEvent(Event):
    """Its `set` is in SBML's terms: it gives a concentration where a formula would read one."""

    uses_trigger_values: bool = True
    is_persistent: bool = True


def read_events(model: libsbml.Model, quantities: Quantities, draft: Draft) -> dict[str, SbmlEvent]:
    events, clocks = {}, _Clocks(draft)
    for number, event in enumerate(model.getListOfEvents(), 1):
        name = quantities.names.get(event.getId()) or draft.new_name(f"event_{number}")
        if not (assignments := assignments_of(event)):
            text = f"The event '{name}' never changes anything, so it is left out."
            draft.add_note("left_out", text)
            continue
        if not event.getId() and event.getName():
            draft.about[name] = event.getName()
        trigger = event.getTrigger()
        events[name] = SbmlEvent(
            when=fold(quantities.formula(trigger), clocks.put_off),
            set={
                quantities.state_of[assignment.getVariable()]: quantities.formula(assignment)
                for assignment in assignments
            },
            at_start=not trigger.getInitialValue(),
            uses_trigger_values=event.getUseValuesFromTriggerTime(),
            is_persistent=trigger.getPersistent(),
        )
    return events


class _Clocks:
    """`t > 5` is still false at 5, so the row at 5 has to show the states before the event."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._drifting = {name for name, rate in draft.net_rates().items() if rate != 0.0}

    def put_off(self, part: Tree, arguments: list[Tree]) -> Tree:
        if not isinstance(part, Call):
            return part
        whole = Call(part.operation, tuple(arguments))
        match whole:
            case Call("<", _):
                later = self._later(mirrored(whole))
            case Call(">", _):
                later = self._later(whole)
            case Call("not", (Call("<=", sides),)):
                later = self._later(Call(">", sides))
            case _:
                later = None
        if later and _PUT_OFF not in self._draft.notes:
            self._draft.notes.append(_PUT_OFF)
        return later or whole

    def _later(self, test: Call) -> Tree | None:
        """None for a test that does not turn true at a time that a row could hit."""
        greater, lesser = test.arguments
        if greater == "t":
            return call(">", "t", filled(_JUST_AFTER, time=lesser)) if lesser != 0.0 else None
        used = self._draft.behind(test)
        if lesser == "t" or "t" not in used or not used.isdisjoint(self._drifting):
            return None
        return call("and", test, self._draft.given(test, {"t": parse(_JUST_BEFORE)}, "_earlier"))


def settle_events(events: Mapping[str, SbmlEvent], quantities: Quantities, draft: Draft) -> None:
    """Give the draft events that do, by lamprey's rules, what these do by SBML's."""
    plain = {
        name: Event(event.when, _changes(event.set, quantities, draft), event.at_start)
        for name, event in events.items()
    }
    needs = {}
    for name, event in events.items():
        trees = list(event.set.values()) if event.uses_trigger_values else []
        if not event.is_persistent:
            trees.append(event.when)
        needs[name] = draft.behind(*trees)
    queued = clashing(draft, plain, needs)
    draft.events = {name: event for name, event in plain.items() if name not in queued}
    if queued:
        _add_queue({name: events[name] for name in events if name in queued}, quantities, draft)


def _changes(assigned: Mapping[str, Tree], quantities: Quantities, draft: Draft) -> dict[str, Tree]:
    """A concentration is set in the compartment as it was. A new size then keeps each amount."""
    changes: dict[str, Tree] = {
        name: call("*", value, quantities.sizes.get(name, 1.0)) for name, value in assigned.items()
    }
    diluted = {}
    for name, size in quantities.concentrations.items():
        if not draft.behind(size).isdisjoint(changes):
            new_size = draft.given(size, changes, "_after")
            diluted[name] = filled(
                "x * old / new", x=changes.get(name, name), old=size, new=new_size
            )
    return changes | diluted


def _add_queue(events: Mapping[str, SbmlEvent], quantities: Quantities, draft: Draft) -> None:
    """A trigger only notes that its event is due. Those that are due then act, one in a round."""
    draft.add_note(
        "events_queued",
        f"The events {', '.join(events)} may fire together and affect each other. So each first "
        "notes that it is due, and they then take turns, as in SBML.",
    )
    turn = draft.add_state("turn")
    dues = {name: draft.add_state(f"{name}_due") for name in events}
    noting: dict[str, Event] = {}
    acting: dict[str, Event] = {}
    for number, (name, event) in enumerate(events.items(), 1):
        due, values = dues[name], dict(event.set)
        noted: dict[str, Tree] = {due: call("+", due, 1.0)}
        for state, value in event.set.items():
            if event.uses_trigger_values and not draft.is_steady(value):
                values[state] = kept = draft.add_state(f"{name}_{state}")
                noted[kept] = value
        noting[draft.new_name(f"{name}_triggered")] = Event(event.when, noted, event.at_start)
        if not event.is_persistent:
            lapses = filled("due and not test", due=due, test=event.when)
            noting[draft.new_name(f"{name}_cancelled")] = Event(lapses, {due: 0.0})
        done: dict[str, Tree] = {due: call("-", due, 1.0), turn: 0.0}
        changes = _changes(values, quantities, draft)
        acting[name] = Event(call("==", turn, float(number)), changes | done)
    first_due: Tree = 0.0
    for number, due in reversed(list(enumerate(dues.values(), 1))):
        first_due = call("where", due, float(number), first_due)
    is_free = call("and", call("==", turn, 0.0), chained("or", dues.values(), 0.0))
    choosing = {draft.new_name("next_turn"): Event(is_free, {turn: first_due})}
    draft.events = noting | draft.events | choosing | acting
