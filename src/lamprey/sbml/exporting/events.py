"""Turn our events and the extinction threshold into SBML's events.

Most become one each. If some clash (see `clashes.py`), a single event does all that is due, round
by round as lamprey does. Priorities would only fix the order, and not when conditions are tested.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lamprey.config.base import Misfit
from lamprey.config.model.expression import Tree, calls_in, names_of
from lamprey.engine.events import ROUNDING
from lamprey.sbml.algebra import call, chained, filled, substituted, tidy
from lamprey.sbml.clashes import clashing, is_due_at_start
from lamprey.sbml.draft import Draft, Event, value_at_start

Changes = dict[str, Tree]


class Occasion(NamedTuple):
    """The elements of an event that always fire together."""

    causes: dict[str, Event]  # any of them makes it fire
    changes: list[Changes]  # of each element
    is_timed: bool  # by `at` or `every`


class Stage(NamedTuple):
    """One event of the model file. All its elements see the same states."""

    name: str
    occasions: list[Occasion]
    added_up: set[str]  # the states to which each element adds its change


def add_events(draft: Draft, stages: list[Stage], threshold: float) -> None:
    _empty_low_starts(draft, threshold)
    plain = {}
    for stage in stages:
        for causes, changes, _ in stage.occasions:
            after = _after(draft, stage, [(1.0, change) for change in changes], {})
            for name, cause in causes.items():
                plain[name] = Event(cause.when, after | cause.set, cause.at_start)
    # The threshold acts on what an event leaves, even if the species was below it before.
    stocks = any(draft.states[state].species for event in plain.values() for state in event.set)
    extinctions = _extinctions(draft, threshold)
    plain |= extinctions
    _require_unbroken_past(draft, plain.values())
    needs = {name: draft.behind(*event.set, *event.set.values()) for name, event in plain.items()}
    if (extinctions and stocks) or clashing(draft, plain, needs):
        _add_rounds(draft, stages, extinctions)
    else:
        draft.events = plain


def _empty_low_starts(draft: Draft, threshold: float) -> None:
    """At time 0, the threshold acts before any event does, and before any condition is tested."""
    starts = draft.start_values()
    for members in draft.species():
        if 0 < sum(starts[name] for name in members) < threshold:
            states = [draft.states[name] for name in members]
            total = chained("+", [state.initial for state in states], 0.0)
            is_too_few = call("<", draft.add_helper(f"{members[0]}_total", total), threshold)
            for state in states:
                state.initial = call("where", is_too_few, 0.0, state.initial)


def _after(
    draft: Draft, stage: Stage, elements: list[tuple[Tree, Changes]], before: Mapping[str, Tree]
) -> Changes:
    """Each element comes with the test of whether it is due."""
    after: Changes = {}
    for is_due, changes in elements:
        for state, tree in changes.items():
            old = before.get(state, state)
            so_far, new = after.get(state, old), draft.given(tree, before, f"_before_{stage.name}")
            if state in stage.added_up and state in after:
                so_far = draft.add_helper(f"{state}_so_far", so_far)
                new = filled("so_far + (new - old)", so_far=so_far, new=new, old=old)
            after[state] = tidy(call("where", is_due, new, so_far))
    for state, new in after.items():
        if draft.states[state].species:
            after[state] = max(new, 0.0) if isinstance(new, float) else call("max", new, 0.0)
    return after


def _extinctions(draft: Draft, threshold: float) -> dict[str, Event]:
    found = {}
    for members in draft.species() if threshold else ():
        is_too_few = call("<", chained("+", members, 0.0), threshold)
        name = draft.new_name(f"{members[0]}_dies_out")
        found[name] = Event(is_too_few, dict.fromkeys(members, 0.0))
    return found


def _require_unbroken_past(draft: Draft, events: Collection[Event]) -> None:
    starts = draft.start_values()
    first = [change for e in events if is_due_at_start(e, starts) for change in e.set.items()]
    changed = {state for state, new in first if value_at_start(new, starts) != starts[state]}
    if any(state not in changed and changed & draft.behind(new) for state, new in first):
        changed |= {state for state, _ in first}  # one may pass its jump on to the next
    if any(not changed.isdisjoint(draft.behind(event.when)) for event in events):
        changed = changed.union(*(event.set for event in events))  # one may set off the next
    lags = [part for tree in draft.trees() for part in calls_in(tree) if part.operation == "lag"]
    if lagged := sorted(name for lag in lags for name in names_of(lag) & changed):
        raise Misfit(
            ("states", lagged[0]),
            "a lag of a state that may jump at time 0 cannot be exported, since SBML's past is "
            "from before the jump and ours from after it. Put the jump into the initial value.",
        )


def _add_rounds(draft: Draft, stages: Iterable[Stage], extinctions: Mapping[str, Event]) -> None:
    draft.add_note(
        "events_joined",
        "Some events may fire together and affect each other. So they are joined into one SBML "
        "event, which keeps their order.",
    )
    rounds = _Rounds(draft)
    states: Changes = {}  # after the stages so far
    for stage in stages:
        elements: list[tuple[Tree, Changes]] = []
        for causes, changes, is_timed in stage.occasions:
            tests = [rounds.watch(name, cause, is_timed) for name, cause in causes.items()]
            is_due = chained("or", tests, 0.0)
            elements += [(is_due, change) for change in changes]
        for state, new in _after(draft, stage, elements, states).items():
            states[state] = draft.add_helper(f"{state}_after_{stage.name}", new)
    final = dict(states)
    for name, extinction in extinctions.items():
        rounds.watch(name, Event(extinction.when, {}), is_timed=False)
        is_too_few = draft.add_helper(f"{name}_now", substituted(extinction.when, states))
        for state in extinction.set:
            final[state] = call("where", is_too_few, 0.0, states.get(state, state))
    # The trigger may still hold after a round, so it is made false for a moment.
    ready = draft.add_state("ready", 1.0)
    when = call("and", ready, chained("or", rounds.turns, 0.0))
    draft.events = {
        draft.new_name("events"): Event(when, final | rounds.bookkeeping | {ready: 0.0}),
        draft.new_name("next_round"): Event(call("not", ready), {ready: 1.0}),
    }


class _Rounds:
    """A round comes whenever a condition turns, and notes which conditions are false."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.turns: list[Tree] = []
        self.bookkeeping: Changes = {}

    def watch(self, name: str, cause: Event, is_timed: bool) -> Tree:
        """Gives the test of whether it is due in a round."""
        armed = self._draft.add_state(f"{name}_armed", float(cause.at_start))
        holds = cause.when
        if is_timed:  # given times count as the same if only rounding parts them
            holds = substituted(holds, {"t": call("*", "t", 1 + ROUNDING)})
        turn = "armed and when or not armed and not holds"
        self.turns.append(filled(turn, armed=armed, when=cause.when, holds=holds))
        is_due = self._draft.add_helper(f"{name}_due", call("and", armed, holds))
        self.bookkeeping[armed] = call("not", holds)
        for state, new in cause.set.items():
            self.bookkeeping[state] = call("where", is_due, new, state)
        return is_due
