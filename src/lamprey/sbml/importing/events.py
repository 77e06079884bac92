"""Turn SBML's events into ours. `clashes.py` says how the two differ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import libsbml

from lamprey.config.model.expression import Call, Tree, fold, names_of, parse
from lamprey.sbml.algebra import call, chained, filled, substituted
from lamprey.sbml.clashes import clashing, is_due_at_start, mirrored, moment_of
from lamprey.sbml.draft import Draft, Event
from lamprey.sbml.importing.quantities import Quantities, assignments_of

# A row of the output shows an event that comes less than 1e-12 of its time later.
_JUST_AFTER, _JUST_BEFORE = "time * (1 + 1e-11)", "t * (1 - 1e-11)"


@dataclass
class SbmlEvent(Event):
    """Its `set` is in SBML's terms: it gives a concentration where a formula would read one."""

    uses_trigger_values: bool = True
    is_persistent: bool = True


def read_events(model: libsbml.Model, quantities: Quantities, draft: Draft) -> dict[str, SbmlEvent]:
    events = {}
    for number, event in enumerate(model.getListOfEvents(), 1):
        name = quantities.names.get(event.getId()) or draft.new_name(f"event_{number}")
        if not (assignments := assignments_of(event)):
            draft.notes.append(f"The event '{name}' never changes anything, so it is left out.")
            continue
        if not event.getId() and event.getName():
            draft.about[name] = event.getName()
        trigger = event.getTrigger()
        events[name] = SbmlEvent(
            when=_with_strict_times(quantities.formula(trigger), draft),
            set={
                quantities.state_of[assignment.getVariable()]: quantities.formula(assignment)
                for assignment in assignments
            },
            fires_at_start=not trigger.getInitialValue(),
            uses_trigger_values=event.getUseValuesFromTriggerTime(),
            is_persistent=trigger.getPersistent(),
        )
    return events


def _with_strict_times(when: Tree, draft: Draft) -> Tree:
    """`t > 5` is still false at 5, so the row at 5 has to show the states before the event."""
    note = "An event at 'time > T' is put just after T, so that a row at T comes before it."

    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if not isinstance(part, Call):
            return part
        whole = Call(part.operation, tuple(arguments))
        match mirrored(whole) if whole.operation == "<" else whole:
            case Call(">", ("t", time)) | Call("not", (Call("<=", ("t", time)),)):
                later = call(">", "t", filled(_JUST_AFTER, time=time)) if time != 0.0 else whole
            case Call(">", (clock, level)) if _follows_time(clock) and "t" not in names_of(level):
                later = call(">", substituted(clock, {"t": parse(_JUST_BEFORE)}), level)
            case _:
                later = whole
        if later is not whole and note not in draft.notes:
            draft.notes.append(note)
        return later

    return fold(when, visit)


def _follows_time(tree: Tree) -> bool:
    """Such as t - last, or the t / factor of a submodel."""
    while isinstance(tree, Call) and tree.operation in ("+", "-", "*", "/"):
        first, last = tree.arguments
        tree = last if last == "t" and tree.operation in ("+", "*") else first
    return tree == "t"


def settle_events(events: Mapping[str, SbmlEvent], quantities: Quantities, draft: Draft) -> None:
    """Give the draft events that do, by lamprey's rules, what these do by SBML's."""
    starts = draft.start_values()
    plain = {
        name: Event(event.when, _changes(event.set, quantities, draft), event.fires_at_start)
        for name, event in events.items()
    }
    needs = {}
    for name, event in events.items():
        trees = list(event.set.values()) if event.uses_trigger_values else []
        if not event.is_persistent or is_due_at_start(event, starts):
            trees.append(event.when)
        needs[name] = draft.behind(*trees)
    queued = clashing(draft, plain, needs)
    draft.events = {name: event for name, event in plain.items() if name not in queued}
    if queued:
        _add_queue({name: events[name] for name in events if name in queued}, quantities, draft)
    _fire_at_start(draft)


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
    draft.notes.append(
        f"The events {', '.join(events)} may fire together and affect each other. So each first "
        "notes that it is due, and they then take turns, as in SBML."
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
        noting[draft.new_name(f"{name}_triggered")] = Event(event.when, noted, event.fires_at_start)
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


def _fire_at_start(draft: Draft) -> None:
    """Our `when` does not fire if it is true from the start, so a second event does that."""
    starts, events = draft.start_values(), {}
    for name, event in draft.events.items():
        if is_due_at_start(event, starts) and not moment_of(draft, event, starts):
            changes: dict[str, Tree] = {
                state: call("where", event.when, new, state) for state, new in event.set.items()
            }
            events[draft.new_name(f"{name}_at_start")] = Event(call(">=", "t", 0.0), changes, True)
            event = replace(event, fires_at_start=False)
        events[name] = event
    draft.events = events
